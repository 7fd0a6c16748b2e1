/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of one call that decrypts, and what it learns of the two pads on the way.
 */
#ifndef MROTP_RECEIVER_H
#define MROTP_RECEIVER_H

#include "digits.h"
#include "lib/io/screen.h"
#include "lib/peer/find.h"
#include "receipt.h"
#include "verify.h"

/* What the pad shows to have happened to a message before. */
enum mrotp_history {
	MROTP_UNOPENED,
	MROTP_BROKEN_OFF, /* a live stream, of which some records were written and burned */
	MROTP_OPENED, /* its first mask is burned, so at most some burning is left to do */
};

/* The message that is being read. It starts as zeros. */
struct mrotp_message {
	enum mrotp_history history;
	int recalled; /* for one that was opened: the pad's answer when asked for its tag */
	struct mrotp_range first; /* the pad of the first record */
	u8 first_tag[MROTP_TAG_SIZE];

	u64 written, passed; /* records; the latter lay on burned pad */
	u64 reached; /* the end of the latest one, verified or not */
	bool passing; /* it lay on burned pad */
	bool doubt; /* such a record is unverified, and may stand for one that is not burned */
	bool ended; /* its last record has been dealt with */
	bool explained; /* its error needs no word on what was burned */
};

struct mrotp_receiver {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_screen screen;
	struct mrotp_reader reader;
	struct mrotp_verifier verifier;

	struct mrotp_message message;
	struct mrotp_decoder *decoder;
	struct mrotp_digits digits;
	struct mrotp_receipt *receipt;
	bool live; /* no receipt is wanted at the end */
	bool burns; /* what a live stream has written, and what is left of an opened message */
	bool released; /* some plaintext */
	bool name_synced;
	bool foreign; /* the message is for another pad, or from this side */
	bool warned; /* that the file has missed messages */

	/* For a peer's handle. */
	struct mrotp_glances found;
	const char *sender; /* if the message verifies */
	char strangers[200]; /* the ids of the pads that were not found */

	u64 starts_at; /* in the input, for a message that follows a stream; else 0 */
	u64 least_offset; /* for such a one to be in order */

	u64 seen, peer_seen; /* what the pad has yet to be told */
	u8 check[MROTP_CHECK_SIZE]; /* as it should be */
	u64 sum; /* of what the check covers so far */
	u8 secret[MROTP_SECRET_MAX];
};

static inline struct mrotp_range mrotp_range_of(const struct mrotp_record *record)
{
	return (struct mrotp_range){ record->offset, record->offset + record->span };
}

/* Tells the pad what was verified. A failure costs a warning about copies, and stops nothing. */
void mrotp_tell_pad(struct mrotp_receiver *receiver, struct mrotp_report *report);

#endif
