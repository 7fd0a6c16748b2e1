// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The send state and the table of burned ranges each exist twice, and an update writes one copy,
 * syncs, writes the other, and syncs. So a crash tears at most one copy; and because pad is used
 * only after both are written, either copy alone is safe to go on from. Alternating between two
 * copies would save a sync, but then damage to the newer one would look like a torn write and
 * bring an old cursor back.
 */
#include "pad.h"
#include "transform.h"

/* A fetch looks this far past its end, to see every run of zeros that starts inside it. */
#define LOOKAHEAD (MROTP_ZERO_RUN - 1)
#define BUFFER_SIZE (MROTP_CHUNK / MROTP_BLOCK_SIZE * MROTP_MAX_BLOCK_COST + LOOKAHEAD)
#define BURNS_BUFFER_SIZE MROTP_BURNS_SIZE(MROTP_MAX_RANGES)

/* The reserve: enough for the rest of a short message, up to 16 updates a GiB for a stream. */
#define MIN_RESERVE 512
#define MAX_RESERVE (64 * 1024 * 1024)
/* And never over an eighth of what is left, so that a crash cannot empty a small pad. */
#define RESERVE_SHIFT 3

static u64 lane_at(const struct mrotp_pad *pad, bool receive)
{
	return mrotp_lane_at(&pad->identity, pad->identity.side ^ receive);
}

static int read_at(struct mrotp_pad *pad, void *buf, size_t size, u64 at)
{
	return pad->storage->read(pad->storage, buf, size, at);
}

/* Reads a part of the header into the pad's buffer. */
static int read_header(struct mrotp_pad *pad, size_t size, u64 at)
{
	pad->buffer_used = max_t(size_t, pad->buffer_used, size);
	return read_at(pad, pad->buffer, size, at);
}

static int sync_storage(struct mrotp_pad *pad)
{
	int err = pad->storage->sync(pad->storage);

	if (!err) {
		pad->wiped_synced = pad->wiped;
		return 0;
	}
	/* A failed sync may have dropped the dirty pages: those zeros must be written again. */
	pad->backlog |= pad->wiped - pad->wiped_synced > 2ULL * MAX_RESERVE;
	pad->wiped = pad->wiped_synced;
	return err;
}

static int overwrite(struct mrotp_pad *pad, u64 at, u64 size)
{
	while (size) {
		size_t n = min_t(u64, size, MROTP_CHUNK);
		int err = pad->storage->write(pad->storage, pad->zeros, n, at);

		if (err)
			return err;
		at += n;
		size -= n;
		cond_resched();
	}
	return 0;
}

/* Comes before each update of the state. */
static int prepare_update(struct mrotp_pad *pad)
{
	int err;

	/* Do not write our state into some other pad that was copied over this one. */
	err = read_header(pad, 8, MROTP_IDENTITY_SIZE - 8);
	if (err)
		return err;
	if (get_unaligned_le64(pad->buffer) != pad->identity.checksum)
		return -EBADMSG;

	/* A killed owner may have left one copy unsynced, which could tear along with the other. */
	if (!pad->synced) {
		err = sync_storage(pad);
		pad->synced = !err;
	}
	return err;
}

static int write_copy(struct mrotp_pad *pad, const u8 *buf, size_t size, u64 at, unsigned int *next)
{
	int err = pad->storage->write(pad->storage, buf, size, at) ?: sync_storage(pad);

	if (!err)
		*next ^= 1;
	return err;
}

static int write_send_state(struct mrotp_pad *pad, u64 mark)
{
	int err = prepare_update(pad), i;

	pad->send_settled = false;
	pad->reserved = min_t(u64, pad->reserved, mark);
	for (i = 0; i < 2 && !err; i++) {
		struct mrotp_send_state state = { .mark = mark, .wiped = pad->wiped_synced };

		mrotp_send_encode(&pad->identity, &state, pad->buffer);
		err = write_copy(pad, pad->buffer, MROTP_SEND_SIZE, MROTP_SEND_AT(pad->send_next),
				 &pad->send_next);
	}
	if (!err)
		pad->reserved = mark;
	return err;
}

static int wipe_sent(struct mrotp_pad *pad)
{
	int err = overwrite(pad, lane_at(pad, false) + pad->wiped, pad->cursor - pad->wiped);

	if (err)
		return err;
	pad->wiped = pad->cursor;
	pad->backlog = false;
	return 0;
}

static int settle_send(struct mrotp_pad *pad)
{
	int err = 0;

	pad->recent = 0;
	if (pad->send_settled)
		return 0;
	if (pad->reserved < pad->cursor)
		err = write_send_state(pad, pad->cursor);
	else if (pad->wiped < pad->cursor)
		err = prepare_update(pad);
	err = err ?: wipe_sent(pad) ?: write_send_state(pad, pad->cursor);
	pad->send_settled = !err;
	return err;
}

/* The overwriting lies between the two copies, so copies that agree prove that it was done. */
static int settle_burns(struct mrotp_pad *pad)
{
	const struct mrotp_range *latest = &pad->burns.latest;
	unsigned int *next = &pad->burns_next;
	size_t size;
	int err;

	if (pad->burns_settled)
		return 0;
	/* Also on a second attempt, whose first copy must not match that of the attempt before. */
	pad->burns.generation++;
	size = mrotp_burns_encode(&pad->identity, &pad->burns, pad->burns_buffer);
	err = prepare_update(pad);
	err = err ?: write_copy(pad, pad->burns_buffer, size, MROTP_BURNS_AT(*next), next);
	err = err   ?:
		      overwrite(pad, lane_at(pad, true) + latest->start,
				latest->end - latest->start);
	err = err ?: sync_storage(pad);
	err = err ?: write_copy(pad, pad->burns_buffer, size, MROTP_BURNS_AT(*next), next);
	pad->burns_settled = !err;
	return err;
}

int mrotp_pad_settle(struct mrotp_pad *pad)
{
	return pad->raw ? 0 : settle_send(pad) ?: settle_burns(pad);
}

int mrotp_pad_rest(struct mrotp_pad *pad)
{
	return mrotp_pad_is_resting(pad) ? 0 : settle_send(pad);
}

static int load_identity(struct mrotp_pad *pad)
{
	int err;

	/* The magic alone tells a pad file that is cut short from some other small file. */
	err = read_header(pad, MROTP_PAD_MAGIC_SIZE, 0);
	if (err)
		return err;
	if (!mrotp_is_pad_file(pad->buffer, MROTP_PAD_MAGIC_SIZE))
		return -EINVAL;
	err = read_header(pad, MROTP_IDENTITY_SIZE, 0);
	if (err)
		return err;
	err = mrotp_identity_decode(&pad->identity, pad->buffer);
	return err ?: read_header(pad, 1, mrotp_lane_at(&pad->identity, 2) - 1);
}

static int load_send_state(struct mrotp_pad *pad)
{
	struct mrotp_send_state copy[2];
	bool good[2];
	int i;

	for (i = 0; i < 2; i++) {
		int err = read_header(pad, MROTP_SEND_SIZE, MROTP_SEND_AT(i));

		if (err)
			return err;
		good[i] = mrotp_send_decode(&pad->identity, &copy[i], pad->buffer);
		if (!good[i])
			copy[i] = (struct mrotp_send_state){};
	}
	if (!good[0] && !good[1])
		return -ENOTRECOVERABLE;

	pad->cursor = max_t(u64, copy[0].mark, copy[1].mark);
	pad->reserved = min_t(u64, copy[0].mark, copy[1].mark);
	pad->wiped = max_t(u64, copy[0].wiped, copy[1].wiped);
	pad->wiped_synced = pad->wiped;
	pad->backlog = pad->wiped < pad->cursor;
	pad->send_next = good[0] && (!good[1] || copy[1].mark < copy[0].mark);
	pad->send_settled =
		good[0] && good[1] && pad->reserved == pad->cursor && pad->wiped == pad->cursor;
	return 0;
}

/* Returns 1 for a good copy, 0 for a bad one. */
static int load_burns_copy(struct mrotp_pad *pad, unsigned int copy)
{
	u8 *buf = pad->burns_buffer;
	int err = read_at(pad, buf, MROTP_BURNS_HEAD, MROTP_BURNS_AT(copy));
	size_t size = err ? 0 : mrotp_burns_size(buf);

	if (size > MROTP_BURNS_HEAD)
		err = read_at(pad, buf + MROTP_BURNS_HEAD, size - MROTP_BURNS_HEAD,
			      MROTP_BURNS_AT(copy) + MROTP_BURNS_HEAD);
	return err ?: mrotp_burns_decode(&pad->identity, &pad->burns, buf);
}

static int load_burns(struct mrotp_pad *pad)
{
	int first = load_burns_copy(pad, 0);
	u64 generation = pad->burns.generation;
	int second = first < 0 ? first : load_burns_copy(pad, 1);

	if (second < 0)
		return second;
	if (second && (!first || pad->burns.generation >= generation)) {
		pad->burns_settled = first && pad->burns.generation == generation;
		return 0;
	}
	pad->burns_next = 1;
	first = load_burns_copy(pad, 0);
	return first > 0 ? 0 : first ?: -ENOTRECOVERABLE;
}

int mrotp_pad_open(struct mrotp_pad *pad, struct mrotp_storage *storage)
{
	int err = -ENOMEM;

	*pad = (struct mrotp_pad){
		.storage = storage,
		.work = mrotp_work_new(),
		.buffer = mrotp_zalloc(BUFFER_SIZE),
		.zeros = mrotp_zalloc(MROTP_CHUNK),
		.burns_buffer = mrotp_zalloc(BURNS_BUFFER_SIZE),
	};
	if (pad->work && pad->buffer && pad->zeros && pad->burns_buffer)
		err = load_identity(pad) ?: load_send_state(pad) ?: load_burns(pad);
	if (err)
		mrotp_pad_close(pad);
	else
		mrotp_pad_end(pad);
	return err;
}

int mrotp_pad_open_raw(struct mrotp_pad *pad, const void *bytes, size_t size)
{
	*pad = (struct mrotp_pad){ .identity.size = size };
	pad->work = mrotp_work_new();
	pad->raw = mrotp_zalloc(size);
	if (!pad->work || !pad->raw) {
		mrotp_pad_close(pad);
		return -ENOMEM;
	}
	memcpy(pad->raw, bytes, size);
	return 0;
}

void mrotp_pad_close(struct mrotp_pad *pad)
{
	if (pad->work)
		mrotp_work_free(pad->work);
	mrotp_free_secret(pad->raw, pad->identity.size);
	mrotp_free_secret(pad->buffer, pad->buffer_used);
	mrotp_free(pad->zeros);
	mrotp_free(pad->burns_buffer);
	memzero_explicit(pad, sizeof(*pad));
}

void mrotp_pad_get_state(const struct mrotp_pad *pad, struct mrotp_pad_state *state)
{
	const struct mrotp_ranges *ranges = &pad->burns.ranges;
	size_t i;

	*state = (struct mrotp_pad_state){ .cursor = pad->cursor, .receive_ranges = ranges->count };
	for (i = 0; i < ranges->count; i++) {
		struct mrotp_range range = mrotp_ranges_get(ranges, i);

		state->receive_burned += range.end - range.start;
		state->receive_end = range.end;
	}
}

static int reserve(struct mrotp_pad *pad, u64 cost)
{
	u64 end = pad->cursor + cost, ahead;
	int err = 0;

	if (end > pad->reserved) {
		ahead = min_t(u64, max_t(u64, pad->recent + cost, MIN_RESERVE), MAX_RESERVE);
		ahead = min_t(u64, ahead, (pad->identity.size - end) >> RESERVE_SHIFT);
		err = write_send_state(pad, end + ahead);
	}
	if (!err)
		pad->recent += cost;
	return err;
}

int mrotp_pad_begin(struct mrotp_pad *pad, u64 offset, u64 cost, bool decrypt)
{
	if (!decrypt && offset != pad->cursor)
		return offset < pad->cursor ? -EKEYREJECTED : -EINVAL;
	if (offset > pad->identity.size || cost > pad->identity.size - offset)
		return -ENOSPC;
	if (pad->raw || !cost)
		return 0;
	if (!decrypt)
		return reserve(pad, cost);
	return mrotp_ranges_next(&pad->burns.ranges, offset) < offset + cost ? -EKEYREJECTED : 0;
}

/* Reads pad into the buffer, and returns where zeros start in it: @size if they do not. */
static int read_lane(struct mrotp_pad *pad, u64 offset, size_t size, bool receive)
{
	int err;

	pad->buffer_used = max_t(size_t, pad->buffer_used, size);
	err = read_at(pad, pad->buffer, size, lane_at(pad, receive) + offset);
	return err ?: (int)mrotp_find_zero_run(pad->buffer, size);
}

int mrotp_pad_fetch(struct mrotp_pad *pad, u64 offset, size_t size, bool decrypt, const u8 **bytes)
{
	size_t window = size + LOOKAHEAD;
	int good;

	if (pad->raw) {
		/* It has one lane, so what was read to decrypt must not encrypt later. */
		pad->cursor = max_t(u64, pad->cursor, offset + size);
		*bytes = pad->raw + offset;
		return 0;
	}

	/* A burned neighbour is zeros by right. */
	if (decrypt)
		window = min_t(u64, window, mrotp_ranges_next(&pad->burns.ranges, offset) - offset);
	good = read_lane(pad, offset, window, decrypt);
	if (good < 0)
		return good;
	/* The cursor stays before the zeros: inside them, their last few would pass for pad. */
	if ((size_t)good < window)
		return -EUCLEAN;

	*bytes = pad->buffer;
	if (decrypt)
		return 0;
	pad->cursor = offset + size;
	return wipe_sent(pad);
}

void mrotp_pad_end(struct mrotp_pad *pad)
{
	if (pad->buffer_used)
		memzero_explicit(pad->buffer, pad->buffer_used);
	pad->buffer_used = 0;
	mrotp_work_wipe(pad->work);
}

int mrotp_pad_burn(struct mrotp_pad *pad, struct mrotp_range range)
{
	int err;

	if (pad->raw)
		return -EOPNOTSUPP;
	if (range.start >= range.end || range.end > pad->identity.size)
		return -EINVAL;

	err = settle_burns(pad) ?: mrotp_ranges_add(&pad->burns.ranges, range);
	if (err)
		return err;
	pad->burns.latest = range;
	pad->burns_settled = false;
	return settle_burns(pad);
}

/*
 * Moves *@offset past the zeros there and one byte more. Stopping at the first byte that is not
 * zero would make the next key byte one that cannot be zero.
 */
static int pass_zeros(struct mrotp_pad *pad, u64 *offset)
{
	while (*offset < pad->identity.size) {
		size_t size = min_t(u64, MROTP_CHUNK, pad->identity.size - *offset), i;
		int err = read_lane(pad, *offset, size, false);

		if (err < 0)
			return err;
		for (i = 0; i < size; i++) {
			++*offset;
			if (pad->buffer[i])
				return 0;
		}
	}
	return 0;
}

static int pass_damage(struct mrotp_pad *pad, u64 *offset)
{
	u64 at = *offset;

	while (at < pad->identity.size && at < *offset + 2ULL * MROTP_CHUNK) {
		size_t size = min_t(u64, MROTP_CHUNK, pad->identity.size - at);
		int good = read_lane(pad, at, size + LOOKAHEAD, false), err;

		if (good < 0)
			return good;
		if ((size_t)good >= size) {
			at += size;
			continue;
		}
		at += good;
		err = pass_zeros(pad, &at);
		if (err)
			return err;
		*offset = at;
	}
	return 0;
}

int mrotp_pad_skip(struct mrotp_pad *pad, u64 offset)
{
	int err = 0;

	if (pad->raw || offset > pad->identity.size)
		return -EINVAL;
	if (offset > pad->cursor)
		err = pass_zeros(pad, &offset);
	else
		offset = pad->cursor;
	err = err ?: pass_damage(pad, &offset);
	mrotp_pad_end(pad);
	if (err || offset == pad->cursor)
		return err;

	pad->cursor = offset;
	pad->send_settled = false;
	return settle_send(pad);
}
