/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The highest send offset that this user has seen on a pad, kept apart from the pad file so that
 * restoring an old copy of the file does not restore it. It is one line of decimal digits in
 * $XDG_STATE_HOME/mrotp/ID-SIDE.
 */
#ifndef MROTP_WATERMARK_H
#define MROTP_WATERMARK_H

#include "lib/io/report.h"

struct mrotp_watermark {
	int fd; /* -1 if the mark cannot be kept; also what senders take turns on */
	u64 value;
	bool dirty;
	bool warned;
};

/* Only reads, and creates nothing. */
u64 mrotp_watermark_peek(const struct mrotp_pad_status *pad);

/* The mark is a second line of defence: where it cannot be kept, these say so once and go on. */
void mrotp_watermark_open(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad,
			  struct mrotp_report *report);
void mrotp_watermark_read(struct mrotp_watermark *mark);
void mrotp_watermark_raise(struct mrotp_watermark *mark, u64 value, struct mrotp_report *report);
void mrotp_watermark_sync(struct mrotp_watermark *mark, struct mrotp_report *report);

#endif
