/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What making, moving and destroying a pad have to do with its anchor. None of these fails.
 */
#ifndef MROTP_ANCHORS_H
#define MROTP_ANCHORS_H

#include "lib/io/report.h"

/* For a pad that has just come to @path: says that it could be anchored, or what its anchor needs. */
void mrotp_tell_of_anchor(const char *path, struct mrotp_report *report);
/* For a file that is about to be destroyed. If it may be a copy, the anchor stays for the true one. */
void mrotp_free_anchor(const char *path, struct mrotp_report *report);

#endif
