/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * For a kind in the library, the first of these goes into kinds.h, and the second into mrotp.h.
 */
#ifndef DICE_H
#define DICE_H

#include "lib/shape/base/spec.h"

extern const struct mrotp_kind mrotp_kind_dice;
int mrotp_shape_dice(struct mrotp_shape **shape, const char *throws, struct mrotp_report *report);

#endif
