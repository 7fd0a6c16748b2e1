/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Moving the cursor past pad that is damaged, or that another copy of the file has used.
 */
#ifndef MROTP_RECOVER_H
#define MROTP_RECOVER_H

#include "pad.h"

/*
 * Gives up the send lane below @offset, and damage that is near. Format 2 also gives up the rest of
 * that page and all that the peer has seen, and makes this file the pad's home.
 */
int mrotp_pad_recover(struct mrotp_pad *pad, u64 offset);

/*
 * Format 2: moves the cursor to the next place with @size sound bytes. -EUCLEAN, and nothing is
 * given up, if there is none within MROTP_MAX_RESERVE.
 */
int mrotp_pad_pass_damage(struct mrotp_pad *pad, u64 size);

/*
 * Whether the send lane has @mask at the start of @range, which proves that another file has sent
 * with it. The pad then refuses to send; in format 1, until it is closed. -ENOMSG: it does not, or that pad is gone.
 */
int mrotp_pad_prove_used(struct mrotp_pad *pad, struct mrotp_range range, const u8 *mask);

#endif
