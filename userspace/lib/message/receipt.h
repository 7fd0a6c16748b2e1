/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The stretches of the receive lane that one verified message used.
 */
#ifndef MROTP_RECEIPT_H
#define MROTP_RECEIPT_H

#include "lib/pad/hold.h"

struct mrotp_receipt {
	struct mrotp_pad_status pad;
	char *path; /* for a peer's handle, which may have gone on to another pad */
	struct mrotp_range *ranges; /* those that are still to be burned, in order */
	size_t count, room;
	u64 size; /* of them all */
	u8 tag[MROTP_PAYLOAD_BYTES]; /* that the pad is to remember them by */
	bool begun; /* pad that is burned may be its own doing */
	bool burned; /* some of the message's pad may be */
	bool stuck; /* the latest burn met the limit on gaps */
};

struct mrotp_receipt *mrotp_receipt_new(const struct mrotp_handle *handle);
/* Empties it for another message. */
void mrotp_receipt_restart(struct mrotp_receipt *receipt);
int mrotp_receipt_set_pad(struct mrotp_receipt *receipt, const struct mrotp_handle *handle,
			  struct mrotp_report *report);
/* These return a status. The latter takes the place of the ranges that start within it. */
int mrotp_receipt_add(struct mrotp_receipt *receipt, struct mrotp_range range,
		      struct mrotp_report *report);
int mrotp_receipt_add_first(struct mrotp_receipt *receipt, struct mrotp_range range,
			    struct mrotp_report *report);
/* Like mrotp_burn(), but the receipt then lists only what could not be burned. */
int mrotp_receipt_burn(struct mrotp_handle *handle, struct mrotp_receipt *receipt,
		       struct mrotp_report *report);

static inline int mrotp_lost_race(struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_CAUSE_LOST_RACE,
		"another command or call began to burn this message's pad since this one read it: it was already opened or forgotten there, unless two messages lie on the same pad");
}

/* Rewords the error of a burn that came after all the plaintext was delivered. Returns its status. */
int mrotp_burn_failed(struct mrotp_report *report);

/* For a held pad. A failure to find out counts as no, and shows at the next request. */
bool mrotp_is_burned_at(struct mrotp_handle *handle, u64 offset);

#endif
