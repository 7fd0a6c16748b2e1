// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Encodes and checks the parts of a pad file. Whoever owns the file chooses these bytes, so every
 * field is bounded here even when its checksum holds.
 */
#include "padfile.h"

#ifdef __KERNEL__
#include <linux/xxhash.h>
#else
#include <xxhash.h>
#define xxh64 XXH64
#endif

#define PINNED 1

/* The parameters of 64-bit FNV-1a. */
#define FNV_BASIS 0xcbf29ce484222325ULL
#define FNV_PRIME 0x100000001b3ULL

static_assert(MROTP_BURNS_HEAD(2) + MROTP_MAX_RANGES * MROTP_RANGE_SIZE <= MROTP_BURNS_ROOM,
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

bool mrotp_may_hold_pad(const void *start, size_t size)
{
	if (size < MROTP_PAD_MAGIC_SIZE)
		return false;
	return mrotp_is_pad_file(start, size) ||
	       !memcmp(start, MROTP_ARRIVING, MROTP_PAD_MAGIC_SIZE) ||
	       !memcmp(start, MROTP_RETIRED, MROTP_PAD_MAGIC_SIZE);
}

void mrotp_identity_encode(struct mrotp_identity *identity, u8 out[MROTP_IDENTITY_SIZE])
{
	put_unaligned_le64(get_unaligned_le64(MROTP_PAD_MAGIC), out);
	put_unaligned_le32(identity->format, out + 8);
	put_unaligned_le16(identity->side, out + 12);
	put_unaligned_le16(identity->pinned ? PINNED : 0, out + 14);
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
	identity->format = get_unaligned_le32(in + 8);
	if (!identity->format || identity->format > MROTP_NEWEST_FORMAT)
		return -EPROTONOSUPPORT;

	identity->side = get_unaligned_le16(in + 12);
	identity->pinned = get_unaligned_le16(in + 14);
	memcpy(identity->id, in + 16, MROTP_PAD_ID_SIZE);
	identity->size = get_unaligned_le64(in + 32);
	memcpy(identity->tag_keys, in + 40, MROTP_TAG_KEYS_SIZE);
	identity->checksum = get_unaligned_le64(in + 72);

	if (identity->checksum != checksum(FNV_BASIS, in, 72) || identity->side > 1 ||
	    get_unaligned_le16(in + 14) > (identity->format == 1 ? 0 : PINNED) || !identity->size ||
	    identity->size > MROTP_MAX_LANE)
		return -EBADMSG;
	return 0;
}

static void put_words(u8 *state, const u64 *words, size_t size)
{
	for (size_t i = 1; i < size / 8; i++)
		put_unaligned_le64(words[i - 1], state + 8 * i);
}

/* Word @index of a state, or 0 past its @size: format 1 has only the first few. */
static u64 get_word(const u8 *state, size_t size, size_t index)
{
	return 8 * index < size ? get_unaligned_le64(state + 8 * index) : 0;
}

void mrotp_send_encode(const struct mrotp_identity *identity, const struct mrotp_send_state *state,
		       u8 *out)
{
	const struct mrotp_knowledge *knows = &state->knows;
	const u64 words[] = { state->limit,	state->overwritten, state->front_sum, knows->seen,
			      knows->peer_seen, knows->home.birth,  knows->home.inode };
	size_t size = MROTP_SEND_SIZE(identity->format);

	put_words(out, words, size);
	put_unaligned_le64(state_checksum(identity, out, size), out);
}

bool mrotp_send_decode(const struct mrotp_identity *identity, struct mrotp_send_state *state,
		       const u8 *in)
{
	size_t size = MROTP_SEND_SIZE(identity->format);

	*state = (struct mrotp_send_state){
		.limit = get_word(in, size, 1),
		.overwritten = get_word(in, size, 2),
		.front_sum = get_word(in, size, 3),
		.knows.seen = get_word(in, size, 4),
		.knows.peer_seen = get_word(in, size, 5),
		.knows.home = { get_word(in, size, 6), get_word(in, size, 7) },
	};
	return get_unaligned_le64(in) == state_checksum(identity, in, size) &&
	       state->overwritten <= state->limit && state->limit <= identity->size &&
	       state->knows.seen <= identity->size && state->knows.peer_seen <= identity->size;
}

/* The part of the head before the ring of opened messages. */
static size_t burns_words_size(const struct mrotp_identity *identity)
{
	return identity->format == 1 ? 40 : 80;
}

size_t mrotp_burns_encode(const struct mrotp_identity *identity, const struct mrotp_burns *burns,
			  u8 *buf)
{
	const u64 words[] = { burns->generation,
			      burns->latest.start,
			      burns->latest.end,
			      burns->ranges.count,
			      burns->pending,
			      burns->pending ? burns->edge_sums[0] : 0,
			      burns->pending ? burns->edge_sums[1] : 0,
			      burns->forgotten,
			      burns->opened_count };
	size_t size;

	put_words(buf, words, burns_words_size(identity));
	size = mrotp_burns_size(identity, buf);
	put_unaligned_le64(state_checksum(identity, buf, size), buf);
	return size;
}

size_t mrotp_burns_size(const struct mrotp_identity *identity, const u8 *head)
{
	u64 count = get_unaligned_le64(head + 32);

	if (count > MROTP_MAX_RANGES)
		return 0;
	return MROTP_BURNS_HEAD(identity->format) + MROTP_RANGE_SIZE * count;
}

bool mrotp_burns_decode(const struct mrotp_identity *identity, struct mrotp_burns *burns, u8 *buf)
{
	size_t size = mrotp_burns_size(identity, buf), words = burns_words_size(identity);

	if (!size || get_unaligned_le64(buf) != state_checksum(identity, buf, size))
		return false;

	*burns = (struct mrotp_burns){
		.generation = get_word(buf, words, 1),
		.latest = { get_word(buf, words, 2), get_word(buf, words, 3) },
		.ranges.count = get_word(buf, words, 4),
		.ranges.table = buf + MROTP_BURNS_HEAD(identity->format),
		.pending = get_word(buf, words, 5),
		.edge_sums = { get_word(buf, words, 6), get_word(buf, words, 7) },
		.forgotten = get_word(buf, words, 8),
		.opened_count = get_word(buf, words, 9),
		.opened = buf + words,
	};
	return mrotp_ranges_load(&burns->ranges, identity->size) &&
	       burns->latest.start <= burns->latest.end && burns->latest.end <= identity->size &&
	       (!burns->pending || burns->latest.start < burns->latest.end);
}

/* What was given up without a tag lies below @forgotten, and may never have been sent. */
u64 mrotp_burns_seen(const struct mrotp_identity *identity, const struct mrotp_burns *burns)
{
	u64 end = mrotp_ranges_end(&burns->ranges), seen = 0;

	if (end > burns->forgotten)
		return end;
	/* The ring has only where each message began, with a mask as long as a tag key. */
	for (size_t i = 0; i < min_t(u64, burns->opened_count, MROTP_MAX_OPENED); i++) {
		u64 start = get_unaligned_le64(burns->opened + i * MROTP_OPENED_SIZE);

		if (start < identity->size)
			seen = max_t(u64, seen, start + MROTP_TAG_KEY_SIZE);
	}
	return min_t(u64, seen, identity->size);
}

/* xxHash has no table for pad bytes to index. */
u64 mrotp_page_sum(const struct mrotp_identity *identity, unsigned int lane, u64 sum, u64 offset,
		   const u8 *bytes, size_t size)
{
	u64 seed = xxh64(identity->id, MROTP_PAD_ID_SIZE, 2 * offset + lane);

	return xxh64(bytes, size, seed + sum) | 1;
}

/* As if the key lay past the end of the longest lane. */
u64 mrotp_page_key_sum(const struct mrotp_identity *identity, unsigned int lane, u64 page,
		       const u8 *key)
{
	return mrotp_page_sum(identity, lane, 0, MROTP_MAX_LANE + page, key, MROTP_TAG_KEY_SIZE);
}

/*
 * Any such run covers one of the 8-byte words that lie 24 bytes apart, so only those are read. A
 * branch is taken on fresh pad once in 2^56 words.
 */
size_t mrotp_find_run(const u8 *pad, size_t size)
{
	size_t word, start, end;

	for (word = 0; word + 8 <= size; word += MROTP_RUN - 8) {
		u64 bytes = get_unaligned_le64(pad + word);

		if (likely(bytes != (bytes << 8 | bytes >> 56)))
			continue;
		start = word;
		while (start && pad[start - 1] == pad[word])
			start--;
		end = word + 8;
		while (end < size && end - start < MROTP_RUN && pad[end] == pad[word])
			end++;
		if (end - start >= MROTP_RUN)
			return start;
	}
	return size;
}
