/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Checks a record's tag against the pad, and says what it means when that cannot be done.
 */
#ifndef MROTP_VERIFY_H
#define MROTP_VERIFY_H

#include "reader.h"
#include "tag.h"

/* Starts zeroed but for the first two, and ends with mrotp_verifier_clear(). */
struct mrotp_verifier {
	struct mrotp_handle *handle;
	const struct mrotp_header *header;
	const struct mrotp_frame *frame;
	struct mrotp_channel bytes;
	struct mrotp_tagger tagger;
	u64 verified; /* the end of the latest record whose tag was right */
	u64 offset; /* of the next pad byte of this record */
};

/*
 * These return a status. The two after the first go on with its frame. Burned pad is
 * MROTP_ERR_OPENED, for the caller to explain.
 */

/* Holds the pad and checks the tag. */
int mrotp_verify(struct mrotp_verifier *verifier, const struct mrotp_frame *frame,
		 struct mrotp_report *report);
/* Decrypts the record's next part in place. */
int mrotp_decrypt_next(struct mrotp_verifier *verifier, struct mrotp_channel *channel, u64 position,
		       u8 *data, size_t size, struct mrotp_report *report);
/* Reads its next bytes of pad as they are. */
int mrotp_read_pad(struct mrotp_verifier *verifier, u8 *pad, size_t size,
		   struct mrotp_report *report);

/*
 * An offset that the sender may be told to skip to: the end of the page up to which messages have
 * verified. A figure from a header would let a forger have the whole lane destroyed.
 */
u64 mrotp_advised_offset(const struct mrotp_verifier *verifier);

/* The error for a message from the pad's own side, which may prove the file to be a copy. */
int mrotp_refuse_own(struct mrotp_verifier *verifier, struct mrotp_reader *reader,
		     struct mrotp_report *report);

void mrotp_verifier_clear(struct mrotp_verifier *verifier);

#endif
