/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Making a pair whose id the caller has drawn, so that a file can be named for it.
 */
#ifndef MROTP_GENERATE_H
#define MROTP_GENERATE_H

#include "lib/io/report.h"

/* Otherwise it is mrotp_make_pair(), with options that are not null. @id may be. */
int mrotp_make_pair_as(const u8 *id, const char *first, const char *second, u64 size,
		       struct mrotp_pad_options *options, struct mrotp_report *report);

#endif
