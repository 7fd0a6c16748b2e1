/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Wegman-Carter tags: Poly1305 with a secret multiplier and a fresh mask of pad. The multiplier is
 * that of the page where the record starts, or in format 1 that of the whole lane.
 */
#ifndef MROTP_TAG_H
#define MROTP_TAG_H

#include <openssl/types.h>

#include "format.h"
#include "lib/pad/hold.h"

/* Starts zeroed. */
struct mrotp_tagger {
	EVP_MAC_CTX *context;
	u8 key[MROTP_TAG_KEY_SIZE + MROTP_TAG_SIZE];
};

/* Fetches the multiplier for a record of a held pad, through a channel in base 256. An errno. */
int mrotp_tagger_fetch(struct mrotp_tagger *tagger, struct mrotp_handle *handle,
		       struct mrotp_channel *bytes, const struct mrotp_header *header,
		       const struct mrotp_record *record);
/* @front is the encrypted check and metadata. Returns a status. */
int mrotp_tag(struct mrotp_tagger *tagger, const u8 mask[MROTP_TAG_SIZE],
	      const struct mrotp_header *header, const struct mrotp_record *record, const u8 *front,
	      const u8 *body, u8 tag[MROTP_TAG_SIZE], struct mrotp_report *report);
void mrotp_tagger_clear(struct mrotp_tagger *tagger);

#endif
