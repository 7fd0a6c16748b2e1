// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The send state and the table of burned ranges each exist twice, and an update writes one copy,
 * syncs, writes the other, and syncs. So a crash tears at most one copy; and because pad is used
 * only after both are written, either copy alone is safe to go on from. Alternating between two
 * copies would save a sync, but then damage to the newer one would look like a torn write and
 * bring an old cursor back.
 *
 * What is safe to lose is a memo: it goes into one copy, and is not synced.
 *
 * A copy is written only while the other is durable. A new owner cannot see whether the last write
 * was synced, so it must begin with the copy that was written last. If the two do not show which
 * that is, the pair is in doubt, and is synced first.
 */
#include "state.h"
#include "sums.h"

/* In nanoseconds: longer than the gaps in a stream of requests, and shorter than any suspend. */
#define PAUSE (100 * 1000 * 1000)

static const u64 copy_at[MROTP_STATE_COPIES] = { MROTP_SEND_AT(0), MROTP_SEND_AT(1),
						 MROTP_BURNS_AT(0), MROTP_BURNS_AT(1) };

static int read_send_copies(struct mrotp_pad *pad, struct mrotp_send_state copy[2], bool good[2])
{
	for (int i = 0; i < 2; i++) {
		int err = mrotp_pad_read(pad, 0, MROTP_SEND_SIZE(pad->identity.format),
					 MROTP_SEND_AT(i));

		if (err)
			return err;
		pad->checksums[i] = get_unaligned_le64(pad->buffer);
		good[i] = mrotp_send_decode(&pad->identity, &copy[i], pad->buffer);
		if (!good[i])
			copy[i] = (struct mrotp_send_state){};
	}
	return good[0] || good[1] ? 0 : -ENOTRECOVERABLE;
}

/* At one limit, no write has lower figures than the one before. So one that has more came later. */
static bool is_later(const struct mrotp_send_state *a, const struct mrotp_send_state *b)
{
	const u64 ours[] = { a->overwritten, a->knows.seen, a->knows.peer_seen };
	const u64 theirs[] = { b->overwritten, b->knows.seen, b->knows.peer_seen };

	for (size_t i = 0; i < ARRAY_SIZE(ours); i++) {
		if (ours[i] < theirs[i])
			return false;
	}
	return memcmp(ours, theirs, sizeof(ours)) != 0;
}

/* Only in a settled pad: overwriting a backlog needs both copies to be durable. */
static void begin_with_the_later(struct mrotp_pad *pad, const struct mrotp_send_state copy[2])
{
	for (int i = 0; i < 2; i++) {
		if (is_later(&copy[i], &copy[!i])) {
			pad->next[MROTP_SEND_PAIR] = i;
			pad->in_doubt[MROTP_SEND_PAIR] = false;
		}
	}
}

/* When loading again the file may have been set back, so no figure ever goes down. */
static int load_send_state(struct mrotp_pad *pad)
{
	struct mrotp_send_state copy[2], *older, *newer;
	bool good[2], first_is_newer;
	int err = read_send_copies(pad, copy, good);

	if (err)
		return err;
	pad->copies_good = good[0] && good[1];
	first_is_newer = good[0] && (!good[1] || copy[1].limit < copy[0].limit);
	pad->next[MROTP_SEND_PAIR] = first_is_newer;
	pad->in_doubt[MROTP_SEND_PAIR] = true;
	older = &copy[first_is_newer];
	newer = &copy[!first_is_newer];
	mrotp_knowledge_add(&pad->knows, &older->knows);
	mrotp_knowledge_add(&pad->knows, &newer->knows);

	pad->reserved = older->limit;
	pad->overwritten = max_t(u64, copy[0].overwritten, copy[1].overwritten);
	pad->vouched = pad->overwritten;
	/* A page that we left dirty has put back whatever the other machine overwrote in it. */
	if (pad->stale)
		pad->overwritten = min_t(u64, pad->overwritten, pad->overwritten_synced);
	pad->overwritten_synced = pad->overwritten;
	pad->sums_destroyed = mrotp_pages_below(pad->overwritten);
	if (newer->limit >= pad->cursor) {
		pad->cursor = newer->limit;
		mrotp_sums_start(pad, newer->front_sum);
	}
	pad->backlog = pad->overwritten < pad->cursor;
	pad->send_level = pad->copies_good && older->limit == newer->limit &&
			  !memcmp(&older->knows.home, &newer->knows.home, sizeof(pad->knows.home));
	pad->send_settled = pad->copies_good && pad->reserved == pad->cursor && !pad->backlog;
	if (pad->send_level && pad->send_settled)
		begin_with_the_later(pad, copy);
	memzero_explicit(copy, sizeof(copy));
	return 0;
}

/* Returns 1 for a good copy, 0 for a bad one. */
static int load_burns_copy(struct mrotp_pad *pad, unsigned int copy)
{
	size_t head = MROTP_BURNS_HEAD(pad->identity.format), size;
	u8 *buf = pad->burns_buffer;
	int err = mrotp_pad_read_to(pad, buf, head, MROTP_BURNS_AT(copy));

	if (err)
		return err;
	pad->checksums[2 * MROTP_BURNS_PAIR + copy] = get_unaligned_le64(buf);
	size = mrotp_burns_size(&pad->identity, buf);
	if (size > head)
		err = mrotp_pad_read_to(pad, buf + head, size - head, MROTP_BURNS_AT(copy) + head);
	return err ?: mrotp_burns_decode(&pad->identity, &pad->burns, buf);
}

static int load_burns(struct mrotp_pad *pad)
{
	int first = load_burns_copy(pad, 0);
	u64 generation = pad->burns.generation;
	bool first_pending = pad->burns.pending;
	int second = first < 0 ? first : load_burns_copy(pad, 1);

	if (second < 0)
		return second;
	pad->copies_good &= first && second;
	pad->in_doubt[MROTP_BURNS_PAIR] = true;
	if (second && (!first || pad->burns.generation >= generation)) {
		pad->burns_settled = first && pad->burns.generation == generation;
		pad->next[MROTP_BURNS_PAIR] = 0;
		/* A burn ends by writing the copy that is not pending. */
		if (pad->burns_settled && first_pending != pad->burns.pending) {
			pad->next[MROTP_BURNS_PAIR] = first_pending;
			pad->in_doubt[MROTP_BURNS_PAIR] = false;
		}
		pad->burns.pending &= !pad->burns_settled;
		return 0;
	}
	pad->burns_settled = false;
	pad->next[MROTP_BURNS_PAIR] = 1;
	first = load_burns_copy(pad, 0);
	return first > 0 ? 0 : first ?: -ENOTRECOVERABLE;
}

/* Keeps the ranges that are known unless the file's can be read, and are no older. */
static int replace_burns(struct mrotp_pad *pad)
{
	u8 *buffer = pad->burns_buffer, *spare = mrotp_zalloc(MROTP_BURNS_ROOM);
	const struct mrotp_burns known = pad->burns;
	int err;

	if (!spare)
		return -ENOMEM;
	pad->burns_buffer = spare;
	pad->burns_left = (struct mrotp_range){};
	err = load_burns(pad);
	if (err || pad->burns.generation < pad->burns_durable) {
		pad->burns = known;
		pad->burns_buffer = buffer;
		pad->burns_settled = false;
		/* The table has been set back too, and overwriting again must not leave it so. */
		pad->burns.pending =
			pad->identity.format > 1 && known.latest.start < known.latest.end;
		buffer = spare;
	} else {
		pad->burns_durable = pad->burns.generation;
	}
	mrotp_free_secret(buffer, MROTP_BURNS_HEAD(pad->identity.format));
	return err;
}

int mrotp_state_load(struct mrotp_pad *pad)
{
	int err = load_send_state(pad) ?: replace_burns(pad);

	/* A damaged copy may have been the only one with a memo of what was seen. */
	if (!err && !pad->copies_good && pad->identity.format > 1)
		pad->knows.seen =
			max_t(u64, pad->knows.seen, mrotp_burns_seen(&pad->identity, &pad->burns));
	return err;
}

static int read_device_word(struct mrotp_pad *pad, u64 at, u64 *word)
{
	u8 bytes[sizeof(*word)] = {};
	int err = mrotp_storage_read_device(pad->storage, bytes, sizeof(bytes), at);

	*word = get_unaligned_le64(bytes);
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
		/* A copy on a bad sector was loaded as zeros. */
		if (err == -EIO && !pad->checksums[i])
			continue;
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

	err = mrotp_state_load(pad);
	/* The order of writes says nothing across two machines. */
	pad->in_doubt[MROTP_SEND_PAIR] = true;
	pad->in_doubt[MROTP_BURNS_PAIR] = true;
	if (err)
		return err;
	/* The cache keeps a page that is in use, so what was loaded may still be old. */
	pad->stale = false;
	err = compare_with_device(pad);
	pad->stale |= !!err;
	return err ?: pad->stale ? -ESTALE : 0;
}

int mrotp_state_revalidate(struct mrotp_pad *pad)
{
	u64 now = mrotp_clock();

	if (pad->raw)
		return 0;
	if (pad->stale || !pad->last_used || now - pad->last_used > PAUSE)
		return catch_up(pad);
	pad->last_used = now;
	return 0;
}

int mrotp_state_check_storage(struct mrotp_pad *pad)
{
	return pad->storage->check ? pad->storage->check(pad->storage) : 0;
}

int mrotp_state_sync(struct mrotp_pad *pad)
{
	/* On a filesystem that has gone read-only, ext4 and f2fs report success and write nothing. */
	int err = pad->storage->sync(pad->storage) ?: mrotp_state_check_storage(pad);

	if (!err) {
		pad->overwritten_synced = pad->overwritten;
		memset(pad->in_doubt, false, sizeof(pad->in_doubt));
		return 0;
	}
	/* A failed sync may have dropped the dirty pages: those zeros must be written again. */
	pad->backlog |= pad->overwritten > pad->overwritten_synced;
	pad->overwritten = pad->overwritten_synced;
	return err;
}

int mrotp_state_prepare(struct mrotp_pad *pad, enum mrotp_state_pair pair)
{
	int err = mrotp_state_check_storage(pad) ?: catch_up(pad);

	return err || !pad->in_doubt[pair] ? err : mrotp_state_sync(pad);
}

static int write_next(struct mrotp_pad *pad, enum mrotp_state_pair pair, const u8 *buf, size_t size)
{
	pad->last_written = get_unaligned_le64(buf);
	return pad->storage->write(pad->storage, buf, size, copy_at[2 * pair + pad->next[pair]]);
}

/* Worn-out flash acknowledges writes and drops them, and a 9p host may swap the file. */
static int read_back(struct mrotp_pad *pad, enum mrotp_state_pair pair)
{
	unsigned int copy = 2 * pair + pad->next[pair];
	u64 checksum;
	int err = read_device_word(pad, copy_at[copy], &checksum);

	if (err)
		return err;
	if (checksum != pad->last_written)
		return -ESTALE;
	pad->checksums[copy] = checksum;
	return 0;
}

int mrotp_state_write(struct mrotp_pad *pad, enum mrotp_state_pair pair, const u8 *buf, size_t size)
{
	int err = write_next(pad, pair, buf, size);

	if (!err)
		err = mrotp_state_sync(pad) ?: read_back(pad, pair);
	if (!err)
		pad->next[pair] ^= 1;
	return err;
}

/*
 * To read a page from the device, a filesystem first writes it there. So no dirty page stays behind,
 * to be written later over what another machine has done.
 */
int mrotp_state_memo(struct mrotp_pad *pad, enum mrotp_state_pair pair, const u8 *buf, size_t size)
{
	int err = write_next(pad, pair, buf, size);

	if (err || !read_back(pad, pair))
		return err;
	return mrotp_state_sync(pad) ?: read_back(pad, pair);
}
