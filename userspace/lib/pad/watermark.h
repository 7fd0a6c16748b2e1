/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The high-water mark: how far this account has seen a pad send, kept apart from the pad file so
 * that restoring an old copy of the file does not restore it. docs/reference/formats.md has its bytes.
 */
#ifndef MROTP_WATERMARK_H
#define MROTP_WATERMARK_H

#include <stdatomic.h>

#include "lib/io/report.h"

/* Under the home directory, which cron sets too, and under $XDG_STATE_HOME. */
#define MROTP_MARK_PLACES 2

struct mrotp_watermark {
	atomic_int
		fds[MROTP_MARK_PLACES]; /* -1 where it is not kept. Commands take turns on these. */
	u64 value;
	u64 seen; /* how far this account has verified the other side */
	u64 unchecked; /* a higher value that fails its check: damage, or release 1.0 wrote it */
	bool damaged; /* some place could not be read at all */
	bool in_step; /* every place holds just @value and @seen */
	bool dirty;
	bool warned;
};

void mrotp_watermark_init(struct mrotp_watermark *mark);
void mrotp_watermark_close(struct mrotp_watermark *mark);

/* The mark is a second line of defence: where it cannot be kept, these say so once and go on. */
void mrotp_watermark_open(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad,
			  struct mrotp_report *report);
/* It need not be open, and nothing is created. */
void mrotp_watermark_read(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad);
void mrotp_watermark_raise(struct mrotp_watermark *mark, u64 value, u64 seen,
			   struct mrotp_report *report);
void mrotp_watermark_sync(struct mrotp_watermark *mark, struct mrotp_report *report);

/* An empty file beside the mark notes that the pad is anchored. No key outlasts a crash, so it is not synced. */
bool mrotp_watermark_has_note(const struct mrotp_pad_status *pad);
void mrotp_watermark_set_note(const struct mrotp_pad_status *pad, bool anchored);

#endif
