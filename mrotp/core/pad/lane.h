/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Reading and overwriting the two lanes of a pad file.
 */
#ifndef MROTP_LANE_H
#define MROTP_LANE_H

#include "pad.h"

/* A read looks this far past the pad that it needs, to see every run of zeros that starts inside. */
#define MROTP_LOOKAHEAD (MROTP_ZERO_RUN - 1)

/* Reads pad into the buffer, and returns where zeros start in it: @size if they do not. */
int mrotp_lane_read(struct mrotp_pad *pad, u64 offset, size_t size, bool receive);
int mrotp_lane_overwrite(struct mrotp_pad *pad, struct mrotp_range range, bool receive);

#endif
