/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The stretches of the receive lane that one verified message used.
 */
#ifndef MROTP_RECEIPT_H
#define MROTP_RECEIPT_H

#include "lib/pad/hold.h"

struct mrotp_receipt *mrotp_receipt_new(const struct mrotp_handle *handle);
int mrotp_receipt_add(struct mrotp_receipt *receipt, struct mrotp_range range, const u8 *tag,
		      struct mrotp_report *report);

/* The pad that it lists, in bytes. */
u64 mrotp_receipt_size(const struct mrotp_receipt *receipt);
/* Empties it for more of the same message. */
void mrotp_receipt_restart(struct mrotp_receipt *receipt);

#endif
