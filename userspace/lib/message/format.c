// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Encodes and checks the fixed parts of a message. A forger chooses these, so each is bounded.
 */
#include "format.h"
#include "lib/shape/shape.h"

/* No digits cost more than twice their size, even with the slack of a short last block. */
#define MAX_SPAN (4 * MROTP_RECORD_MAX)

void mrotp_header_encode(const struct mrotp_header *header, u8 out[MROTP_HEADER_SIZE])
{
	put_unaligned_le64(get_unaligned_le64(MROTP_MESSAGE_MAGIC), out);
	out[8] = header->version;
	out[9] = header->side;
	put_unaligned_le16(header->detached | header->live << 1, out + 10);
	memcpy(out + 12, header->id, MROTP_PAD_ID_SIZE);
}

bool mrotp_header_decode(struct mrotp_header *header, const u8 in[MROTP_HEADER_SIZE])
{
	header->version = in[8];
	header->side = in[9];
	header->detached = in[10] == 1;
	header->live = in[10] == 2;
	memcpy(header->id, in + 12, MROTP_PAD_ID_SIZE);
	return !memcmp(in, MROTP_MESSAGE_MAGIC, MROTP_MESSAGE_MAGIC_SIZE) && header->version &&
	       header->version <= MROTP_NEWEST_FORMAT && header->side <= 1 &&
	       get_unaligned_le16(in + 10) <= header->version;
}

void mrotp_record_encode(const struct mrotp_record *record, u8 out[MROTP_FIELDS_SIZE])
{
	put_unaligned_le64(record->offset, out);
	put_unaligned_le32(record->span, out + 8);
	put_unaligned_le32(record->count, out + 12);
	put_unaligned_le32(record->meta_size, out + 16);
	put_unaligned_le32(record->body_size, out + 20);
	put_unaligned_le32(record->last | record->pause << 1, out + 24);
}

bool mrotp_record_decode(struct mrotp_record *record, const u8 in[MROTP_FIELDS_SIZE])
{
	record->offset = get_unaligned_le64(in);
	record->span = get_unaligned_le32(in + 8);
	record->count = get_unaligned_le32(in + 12);
	record->meta_size = get_unaligned_le32(in + 16);
	record->body_size = get_unaligned_le32(in + 20);
	record->last = in[24] == 1;
	record->pause = in[24] == 2;
	return record->offset <= MROTP_MAX_LANE && record->offset == mrotp_align(record->offset) &&
	       record->span <= MAX_SPAN &&
	       record->span >= (u64)MROTP_TAG_SIZE + record->meta_size &&
	       record->count <= MROTP_RECORD_MAX &&
	       (u64)record->meta_size + record->body_size <= MROTP_RECORD_MAX &&
	       get_unaligned_le32(in + 24) <= 2;
}
