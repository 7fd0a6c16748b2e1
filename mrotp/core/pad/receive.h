/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The receive lane: reading it at any offset, and burning what has been read.
 */
#ifndef MROTP_RECEIVE_H
#define MROTP_RECEIVE_H

#include "pad.h"

/* As their namesakes for sending, but they change nothing. Burned pad is -EKEYREJECTED. */
int mrotp_receive_begin(struct mrotp_pad *pad, u64 offset, u64 cost);
int mrotp_receive_fetch(struct mrotp_pad *pad, u64 offset, size_t size, const u8 **bytes);

/* Records, then overwrites, a range. -EOVERFLOW: there are too many gaps. */
int mrotp_receive_burn(struct mrotp_pad *pad, struct mrotp_range range);
/* Finishes a burn that was cut short. */
int mrotp_receive_settle(struct mrotp_pad *pad);

#endif
