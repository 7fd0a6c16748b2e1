/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Overwriting and removing a file that holds a pad, or part of one.
 */
#ifndef MROTP_SHRED_H
#define MROTP_SHRED_H

#include "core/pad/padfile.h"
#include "lib/io/report.h"

/* Of the identity, what comes before the tag keys is public, and outlasts the pad. */
#define MROTP_SIDE_AT 12
#define MROTP_ID_AT 16
#define MROTP_TAG_KEYS_AT 40

/*
 * Returns 0 or a negative errno. After an error, all that could be is overwritten, and the file
 * keeps its name. Its progress goes on from @done_before. With a null @report, a signal handler may
 * call this.
 */
int mrotp_shred(int fd, const char *path, const struct mrotp_identity *identity,
		struct mrotp_report *report, u64 done_before);

#endif
