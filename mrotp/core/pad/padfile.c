// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Encodes and checks the parts of a pad file. Whoever owns the file chooses these bytes, so every
 * field is bounded here even when its checksum holds.
 */
#include "padfile.h"

#define FORMAT_VERSION 1

/* The parameters of 64-bit FNV-1a. */
#define FNV_BASIS 0xcbf29ce484222325ULL
#define FNV_PRIME 0x100000001b3ULL

static_assert(MROTP_BURNS_SIZE(MROTP_MAX_RANGES) <= MROTP_BURNS_AT(1) - MROTP_BURNS_AT(0),
	      "a full table fits its pages");

/* Guards against accidents only. Unlike a CRC it needs no table, which the tag keys would index. */
static u64 checksum(u64 sum, const u8 *data, size_t size)
{
	while (size--)
		sum = (sum ^ *data++) * FNV_PRIME;
	return sum;
}

/* Each piece of state begins with the checksum of the rest of it. */
static u64 state_checksum(const struct mrotp_identity *identity, const u8 *state, size_t size)
{
	return checksum(identity->checksum, state + 8, size - 8);
}

bool mrotp_is_pad_file(const void *start, size_t size)
{
	return size >= MROTP_PAD_MAGIC_SIZE &&
	       !memcmp(start, MROTP_PAD_MAGIC, MROTP_PAD_MAGIC_SIZE);
}

void mrotp_identity_encode(struct mrotp_identity *identity, u8 out[MROTP_IDENTITY_SIZE])
{
	put_unaligned_le64(get_unaligned_le64(MROTP_PAD_MAGIC), out);
	put_unaligned_le32(FORMAT_VERSION, out + 8);
	put_unaligned_le32(identity->side, out + 12);
	memcpy(out + 16, identity->id, MROTP_PAD_ID_SIZE);
	put_unaligned_le64(identity->size, out + 32);
	memcpy(out + 40, identity->tag_keys, MROTP_TAG_KEYS_SIZE);
	identity->checksum = checksum(FNV_BASIS, out, 72);
	put_unaligned_le64(identity->checksum, out + 72);
}

int mrotp_identity_decode(struct mrotp_identity *identity, const u8 in[MROTP_IDENTITY_SIZE])
{
	if (!mrotp_is_pad_file(in, MROTP_IDENTITY_SIZE))
		return -EINVAL;
	if (get_unaligned_le32(in + 8) != FORMAT_VERSION)
		return -EPROTONOSUPPORT;

	identity->side = get_unaligned_le32(in + 12);
	memcpy(identity->id, in + 16, MROTP_PAD_ID_SIZE);
	identity->size = get_unaligned_le64(in + 32);
	memcpy(identity->tag_keys, in + 40, MROTP_TAG_KEYS_SIZE);
	identity->checksum = get_unaligned_le64(in + 72);

	if (identity->checksum != checksum(FNV_BASIS, in, 72) || identity->side > 1 ||
	    !identity->size || identity->size > MROTP_MAX_LANE)
		return -EBADMSG;
	return 0;
}

void mrotp_send_encode(const struct mrotp_identity *identity, const struct mrotp_send_state *state,
		       u8 out[MROTP_SEND_SIZE])
{
	put_unaligned_le64(state->limit, out + 8);
	put_unaligned_le64(state->overwritten, out + 16);
	put_unaligned_le64(state_checksum(identity, out, MROTP_SEND_SIZE), out);
}

bool mrotp_send_decode(const struct mrotp_identity *identity, struct mrotp_send_state *state,
		       const u8 in[MROTP_SEND_SIZE])
{
	state->limit = get_unaligned_le64(in + 8);
	state->overwritten = get_unaligned_le64(in + 16);
	return get_unaligned_le64(in) == state_checksum(identity, in, MROTP_SEND_SIZE) &&
	       state->overwritten <= state->limit && state->limit <= identity->size;
}

size_t mrotp_burns_encode(const struct mrotp_identity *identity, const struct mrotp_burns *burns,
			  u8 *buf)
{
	size_t size = MROTP_BURNS_SIZE(burns->ranges.count);

	put_unaligned_le64(burns->generation, buf + 8);
	put_unaligned_le64(burns->latest.start, buf + 16);
	put_unaligned_le64(burns->latest.end, buf + 24);
	put_unaligned_le64(burns->ranges.count, buf + 32);
	put_unaligned_le64(state_checksum(identity, buf, size), buf);
	return size;
}

size_t mrotp_burns_size(const u8 head[MROTP_BURNS_HEAD])
{
	u64 count = get_unaligned_le64(head + 32);

	return count <= MROTP_MAX_RANGES ? MROTP_BURNS_SIZE(count) : 0;
}

bool mrotp_burns_decode(const struct mrotp_identity *identity, struct mrotp_burns *burns, u8 *buf)
{
	size_t size = mrotp_burns_size(buf);

	if (!size || get_unaligned_le64(buf) != state_checksum(identity, buf, size))
		return false;

	burns->generation = get_unaligned_le64(buf + 8);
	burns->latest.start = get_unaligned_le64(buf + 16);
	burns->latest.end = get_unaligned_le64(buf + 24);
	burns->ranges.count = get_unaligned_le64(buf + 32);
	burns->ranges.table = buf + MROTP_BURNS_HEAD;
	return mrotp_ranges_load(&burns->ranges, identity->size) &&
	       burns->latest.start <= burns->latest.end && burns->latest.end <= identity->size;
}

/*
 * Any such run covers one of the 8-byte words that lie 24 bytes apart, so only those are read. A
 * branch is taken on fresh pad once in 2^64 words.
 */
size_t mrotp_find_zero_run(const u8 *pad, size_t size)
{
	size_t word, start, end;

	for (word = 0; word + 8 <= size; word += MROTP_ZERO_RUN - 8) {
		if (likely(get_unaligned_le64(pad + word)))
			continue;
		start = word;
		while (start && !pad[start - 1])
			start--;
		end = word + 8;
		while (end < size && end - start < MROTP_ZERO_RUN && !pad[end])
			end++;
		if (end - start >= MROTP_ZERO_RUN)
			return start;
	}
	return size;
}
