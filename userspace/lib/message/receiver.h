/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of one call that decrypts.
 */
#ifndef MROTP_RECEIVER_H
#define MROTP_RECEIVER_H

#include "digits.h"
#include "lib/io/screen.h"
#include "receipt.h"
#include "verify.h"

struct mrotp_receiver {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_screen screen;
	struct mrotp_reader reader;
	struct mrotp_verifier verifier;

	struct mrotp_decoder *decoder;
	struct mrotp_digits digits;
	struct mrotp_receipt *receipt;
	bool live; /* no receipt is wanted at the end */
	bool burns; /* as it goes */
	bool released; /* some plaintext */
	bool name_synced;
	bool foreign; /* the message is for another pad, or from this side */

	u64 seen, peer_seen; /* what the pad has yet to be told */
	u8 check[MROTP_CHECK_SIZE]; /* as it should be */
	u64 sum; /* of what the check covers so far */
	u8 secret[MROTP_SECRET_MAX];
};

int mrotp_receive_records(struct mrotp_receiver *receiver, struct mrotp_report *report);
void mrotp_tell_pad(struct mrotp_receiver *receiver, struct mrotp_report *report);
int mrotp_catch_up(struct mrotp_receiver *receiver, struct mrotp_report *report);

#endif
