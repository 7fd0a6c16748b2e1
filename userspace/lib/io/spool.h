/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Writes a long output to a regular file from a second thread. Filling the page cache takes longer
 * than all the rest of a message's work, so the two are overlapped.
 */
#ifndef MROTP_SPOOL_H
#define MROTP_SPOOL_H

#include "fd.h"

struct mrotp_spool {
	struct mrotp_sink sink;
	struct mrotp_fd *out;
	u64 direct; /* bytes written without the thread */
	struct mrotp_ring *ring;
};

/* Any other kind of output passes straight through. */
void mrotp_spool_start(struct mrotp_spool *spool, struct mrotp_fd *out);
/*
 * Waits for all to be written; more may follow. Returns @status if that is an error, and else how
 * writing went.
 */
int mrotp_spool_finish(struct mrotp_spool *spool, int status, struct mrotp_report *report);

#endif
