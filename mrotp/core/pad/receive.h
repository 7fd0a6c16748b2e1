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

/*
 * Records, then overwrites, a range. Format 2 remembers @tag, if any, as that of a message that
 * was opened there. -EOVERFLOW: there are too many gaps.
 */
int mrotp_receive_burn(struct mrotp_pad *pad, struct mrotp_range range, const u8 *tag);
/* 0: all of the range is burned, and overwritten too by now. -ENOMSG: some of it is not. */
int mrotp_receive_confirm(struct mrotp_pad *pad, struct mrotp_range range);
/* 0: that message was opened. -ENOMSG: it was not. -ETIME: it can no longer be known. */
int mrotp_receive_recall(const struct mrotp_pad *pad, u64 offset, const u8 *tag);
/* Finishes a burn that was cut short. */
int mrotp_receive_settle(struct mrotp_pad *pad);

#endif
