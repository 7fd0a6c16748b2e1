/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The framing of a message, as docs/reference/formats.md describes it: a header, then records.
 */
#ifndef MROTP_FORMAT_H
#define MROTP_FORMAT_H

#include "core/pad/padfile.h"
#include "lib/io/text.h"

/* The high bit and the newline catch transfers that treat the message as text. */
#define MROTP_MESSAGE_MAGIC "\x89MROTPM\n"
#define MROTP_MESSAGE_MAGIC_SIZE 8

#define MROTP_HEADER_SIZE 28
#define MROTP_FIELDS_SIZE 28
#define MROTP_TAG_SIZE 16
/* A record's fields and tag. Its metadata and body follow. */
#define MROTP_HEAD_SIZE (MROTP_FIELDS_SIZE + MROTP_TAG_SIZE)

/*
 * A record's offset and span are multiples of the mask's size. So the mask at any offset that a
 * forger picks is either a true record's mask or shares no byte with one; the forgery bound does
 * not cover a partial overlap.
 */
static inline u64 mrotp_align(u64 size)
{
	return DIV_ROUND_UP(size, MROTP_TAG_SIZE) * MROTP_TAG_SIZE;
}

/* In format 2, a record's encrypted metadata follows its check: see check.h. */
#define MROTP_CHECK_SIZE 16

static inline size_t mrotp_check_size(unsigned int version)
{
	return version > 1 ? MROTP_CHECK_SIZE : 0;
}

struct mrotp_header {
	u8 version; /* the pad's format */
	u8 side; /* the sender's */
	bool detached; /* the bodies are in another file */
	bool live; /* format 2: its records may end at pauses */
	u8 id[MROTP_PAD_ID_SIZE];
};

struct mrotp_record {
	u64 offset;
	u32 span; /* pad bytes: the tag's mask, check, metadata, secret bases, digits, alignment */
	u32 count;
	u32 meta_size;
	u32 body_size;
	bool last;
	bool pause; /* its piece ends as a last one does, and the next starts at position 0 */

	/* Covered by the tag, but not sent. */
	u64 first_offset;
	u64 index;
};

/* Decoding accepts only what encoding writes, so a tag may be computed from the decoded form. */
void mrotp_header_encode(const struct mrotp_header *header, u8 out[MROTP_HEADER_SIZE]);
bool mrotp_header_decode(struct mrotp_header *header, const u8 in[MROTP_HEADER_SIZE]);
void mrotp_record_encode(const struct mrotp_record *record, u8 out[MROTP_FIELDS_SIZE]);
bool mrotp_record_decode(struct mrotp_record *record, const u8 in[MROTP_FIELDS_SIZE]);

#endif
