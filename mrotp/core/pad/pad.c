// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The send state and the table of burned ranges each exist twice, and an update writes one copy,
 * syncs, writes the other, and syncs. So a crash tears at most one copy; and because pad is used
 * only after both are written, either copy alone is safe to go on from. Alternating between two
 * copies would save a sync, but then damage to the newer one would look like a torn write and
 * bring an old cursor back.
 */
#include "pad.h"
#include "core/cipher/transform.h"

/* A fetch looks this far past its end, to see every run of zeros that starts inside it. */
#define LOOKAHEAD (MROTP_ZERO_RUN - 1)
#define BUFFER_SIZE (MROTP_CHUNK / MROTP_BLOCK_SIZE * MROTP_MAX_BLOCK_COST + LOOKAHEAD)
#define BURNS_BUFFER_SIZE MROTP_BURNS_SIZE(MROTP_MAX_RANGES)

/* The reserve: enough for the rest of a short message, up to 16 updates a GiB for a stream. */
#define MIN_RESERVE 512
#define MAX_RESERVE (64 * 1024 * 1024)
/* And never over an eighth of what is left, so that a crash cannot empty a small pad. */
#define RESERVE_SHIFT 3

/* In nanoseconds: longer than the gaps in a stream of requests, and shorter than any suspend. */
#define PAUSE (100 * 1000 * 1000)

static const u64 copy_at[MROTP_STATE_COPIES] = { MROTP_SEND_AT(0), MROTP_SEND_AT(1),
						 MROTP_BURNS_AT(0), MROTP_BURNS_AT(1) };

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
		pad->checksums[i] = get_unaligned_le64(pad->buffer);
		good[i] = mrotp_send_decode(&pad->identity, &copy[i], pad->buffer);
		if (!good[i])
			copy[i] = (struct mrotp_send_state){};
	}
	if (!good[0] && !good[1])
		return -ENOTRECOVERABLE;

	/* When loading again, the file may have been set back. */
	pad->cursor = max_t(u64, pad->cursor, max_t(u64, copy[0].mark, copy[1].mark));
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

	pad->checksums[2 + copy] = get_unaligned_le64(buf);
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
		pad->burns_next = 0;
		return 0;
	}
	pad->burns_settled = false;
	pad->burns_next = 1;
	first = load_burns_copy(pad, 0);
	return first > 0 ? 0 : first ?: -ENOTRECOVERABLE;
}

/* Keeps the ranges that are known unless the file's can be read, and are no older. */
static int reload_burns(struct mrotp_pad *pad)
{
	u8 *buffer = pad->burns_buffer, *spare = mrotp_zalloc(BURNS_BUFFER_SIZE);
	const struct mrotp_burns known = pad->burns;
	int err;

	if (!spare)
		return -ENOMEM;
	pad->burns_buffer = spare;
	err = load_burns(pad);
	if (err || pad->burns.generation < known.generation) {
		pad->burns = known;
		pad->burns_buffer = buffer;
		pad->burns_settled = false;
		buffer = spare;
	}
	mrotp_free(buffer);
	return err;
}

static int read_device_word(struct mrotp_pad *pad, u64 at, u64 *word)
{
	struct mrotp_storage *storage = pad->storage;
	int err = (storage->read_device ?: storage->read)(storage, pad->buffer, sizeof(*word), at);

	*word = get_unaligned_le64(pad->buffer);
	return err;
}

/* Sets pad->stale if the device holds state that this owner has neither read nor written. */
static int compare_with_device(struct mrotp_pad *pad)
{
	u64 checksum;
	int err, i;

	err = read_device_word(pad, MROTP_IDENTITY_SIZE - sizeof(checksum), &checksum);
	if (err)
		return err;
	/* Some other pad was copied over this one. */
	if (checksum != pad->identity.checksum)
		return -EBADMSG;

	for (i = 0; i < MROTP_STATE_COPIES; i++) {
		err = read_device_word(pad, copy_at[i], &checksum);
		if (err)
			return err;
		if (checksum == pad->last_written)
			pad->checksums[i] = checksum;
		pad->stale |= checksum != pad->checksums[i];
	}
	return 0;
}

static int catch_up(struct mrotp_pad *pad)
{
	int err = compare_with_device(pad);

	if (err)
		return err;
	/* Cached lanes are old too, and overwriting part of a page would put the rest back. */
	if ((pad->stale || !pad->last_used) && pad->storage->drop_cache)
		pad->storage->drop_cache(pad->storage);
	pad->last_used = mrotp_clock();
	if (!pad->stale)
		return 0;

	pad->synced = false;
	err = load_send_state(pad) ?: reload_burns(pad);
	if (err)
		return err;
	/* The cache keeps a page that is in use, so what was loaded may still be old. */
	pad->stale = false;
	err = compare_with_device(pad);
	pad->stale |= !!err;
	return err ?: pad->stale ? -EIO : 0;
}

int mrotp_pad_revalidate(struct mrotp_pad *pad)
{
	u64 now = mrotp_clock();

	if (pad->raw)
		return 0;
	if (pad->stale || !pad->last_used || now - pad->last_used > PAUSE)
		return catch_up(pad);
	pad->last_used = now;
	return 0;
}

static int check_storage(struct mrotp_pad *pad)
{
	return pad->storage->check ? pad->storage->check(pad->storage) : 0;
}

static int sync_storage(struct mrotp_pad *pad)
{
	/* On a filesystem that has gone read-only, ext4 and f2fs report success and write nothing. */
	int err = pad->storage->sync(pad->storage) ?: check_storage(pad);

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

/* Comes before each update of the state, however short the pause. It may move the cursor up. */
static int prepare_update(struct mrotp_pad *pad)
{
	int err = check_storage(pad) ?: catch_up(pad);

	/* A killed owner may have left one copy unsynced, which could tear along with the other. */
	if (!err && !pad->synced) {
		err = sync_storage(pad);
		pad->synced = !err;
	}
	return err;
}

/* Writes the next of the two copies that begin at copy_at[@first]. */
static int write_copy(struct mrotp_pad *pad, const u8 *buf, size_t size, unsigned int first,
		      unsigned int *next)
{
	int err;

	pad->last_written = get_unaligned_le64(buf);
	err = pad->storage->write(pad->storage, buf, size, copy_at[first + *next]);
	if (err)
		return err;
	err = sync_storage(pad);
	if (err)
		return err;
	pad->checksums[first + *next] = pad->last_written;
	*next ^= 1;
	return 0;
}

/* Sets the mark to @mark or the cursor, whichever is higher. */
static int write_send_state(struct mrotp_pad *pad, u64 mark)
{
	int err, i;

	mark = max_t(u64, mark, pad->cursor);
	pad->send_settled = false;
	pad->reserved = min_t(u64, pad->reserved, mark);
	for (i = 0; i < 2; i++) {
		struct mrotp_send_state state = { .mark = mark, .wiped = pad->wiped_synced };

		mrotp_send_encode(&pad->identity, &state, pad->buffer);
		err = write_copy(pad, pad->buffer, MROTP_SEND_SIZE, 0, &pad->send_next);
		if (err)
			return err;
	}
	pad->reserved = mark;
	return 0;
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

static int settle_send(struct mrotp_pad *pad, bool backlog_too)
{
	int err;

	pad->recent = 0;
	/* Overwriting may take long, so each round looks at the device again before it ends. */
	while (!pad->send_settled) {
		err = prepare_update(pad);
		if (err || pad->send_settled || (pad->backlog && !backlog_too))
			return err;
		if (pad->reserved < pad->cursor) {
			err = write_send_state(pad, 0);
		} else if (pad->wiped < pad->cursor) {
			err = wipe_sent(pad);
		} else {
			err = write_send_state(pad, 0);
			pad->send_settled = !err;
		}
		if (err)
			return err;
	}
	return 0;
}

/* The overwriting lies between the two copies, so copies that agree prove that it was done. */
static int write_burns(struct mrotp_pad *pad)
{
	const struct mrotp_range *latest = &pad->burns.latest;
	size_t size;
	int err;

	pad->burns_settled = false;
	/* Also on a second attempt, whose first copy must not match that of the attempt before. */
	pad->burns.generation++;
	size = mrotp_burns_encode(&pad->identity, &pad->burns, pad->burns_buffer);
	err = write_copy(pad, pad->burns_buffer, size, 2, &pad->burns_next);
	if (err)
		return err;
	err = overwrite(pad, lane_at(pad, true) + latest->start, latest->end - latest->start);
	if (err)
		return err;
	err = sync_storage(pad) ?: write_copy(pad, pad->burns_buffer, size, 2, &pad->burns_next);
	pad->burns_settled = !err;
	return err;
}

static int settle_burns(struct mrotp_pad *pad)
{
	int err = prepare_update(pad);

	return err || pad->burns_settled ? err : write_burns(pad);
}

int mrotp_pad_settle(struct mrotp_pad *pad)
{
	int err = pad->raw ? 0 : settle_send(pad, true);

	return err || pad->raw || pad->burns_settled ? err : settle_burns(pad);
}

int mrotp_pad_rest(struct mrotp_pad *pad)
{
	return mrotp_pad_is_resting(pad) ? 0 : settle_send(pad, false);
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

	*state = (struct mrotp_pad_state){
		.raw = pad->raw,
		.side = pad->identity.side,
		.size = pad->identity.size,
		.cursor = pad->cursor,
		.receive_burned = ranges->total,
		.receive_end = ranges->count ? mrotp_ranges_get(ranges, ranges->count - 1).end : 0,
		.receive_ranges = ranges->count,
	};
	memcpy(state->id, pad->identity.id, sizeof(state->id));
}

static int reserve(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	u64 end = offset + cost, ahead;
	int err;

	if (end <= pad->reserved)
		return check_storage(pad);
	err = prepare_update(pad);
	if (err)
		return err;
	if (pad->cursor != offset)
		return -EKEYREJECTED;
	ahead = min_t(u64, max_t(u64, pad->recent + cost, MIN_RESERVE), MAX_RESERVE);
	ahead = min_t(u64, ahead, (pad->identity.size - end) >> RESERVE_SHIFT);
	return write_send_state(pad, end + ahead);
}

int mrotp_pad_begin(struct mrotp_pad *pad, u64 offset, u64 cost, bool decrypt)
{
	int err = mrotp_pad_revalidate(pad);

	if (err)
		return err;
	if (!decrypt && offset != pad->cursor)
		return offset < pad->cursor ? -EKEYREJECTED : -EINVAL;
	if (offset > pad->identity.size || cost > pad->identity.size - offset)
		return -ENOSPC;
	if (pad->raw || !cost)
		return 0;
	if (decrypt)
		return mrotp_ranges_next(&pad->burns.ranges, offset) < offset + cost ?
			       -EKEYREJECTED :
			       0;
	err = reserve(pad, offset, cost);
	if (!err)
		pad->recent += cost;
	return err;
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
	return write_burns(pad);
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
	int err;

	if (pad->raw || offset > pad->identity.size)
		return -EINVAL;
	err = mrotp_pad_revalidate(pad);
	if (err)
		return err;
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
	return settle_send(pad, true);
}
