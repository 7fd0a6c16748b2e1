// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sending is write-ahead: the file's limit is raised before any pad below it is used, and after a
 * crash the cursor starts at the limit. It is raised further than needed, by the reserve, so that
 * most requests need no sync.
 *
 * A caller that knows what it needs can take that pad instead. It then moves from the file into
 * memory under the two syncs that raise the limit, and nothing is left to hand back.
 */
#include "lane.h"
#include "send.h"
#include "state.h"
#include "sums.h"

/* The least reserve: enough for the rest of a short message. */
#define MIN_RESERVE 512
/* It is never over an eighth of what is left, so that a crash cannot empty a small pad. */
#define RESERVE_SHIFT 3

/* Format 2: the checksum for the rest of the page in which @limit lies. Damage stays damage. */
static int find_front_sum(struct mrotp_pad *pad, u64 limit, u64 *sum)
{
	const u8 *bytes;
	int err;

	*sum = 0;
	if (!pad->sums || !(limit % MROTP_PAD_PAGE) || limit == pad->identity.size)
		return 0;
	if (limit == pad->cursor) {
		*sum = get_unaligned_le64(mrotp_sums_find(pad, limit / MROTP_PAD_PAGE));
		return 0;
	}
	err = mrotp_lane_fetch(pad, false, limit, 1, &bytes);
	if (!err)
		*sum = mrotp_lane_sum(pad, false, limit, bytes);
	return err == -EUCLEAN ? 0 : err;
}

/* Into the buffer. Returns the size. */
static size_t encode(struct mrotp_pad *pad, struct mrotp_send_state *state)
{
	size_t size = MROTP_SEND_SIZE(pad->identity.format);

	state->overwritten = max_t(u64, pad->overwritten_synced, pad->vouched);
	state->knows = pad->knows;
	pad->buffer_used = max_t(size_t, pad->buffer_used, size);
	mrotp_send_encode(&pad->identity, state, pad->buffer);
	return size;
}

static bool says_settled(const struct mrotp_pad *pad, const struct mrotp_send_state *state)
{
	return state->overwritten == state->limit && pad->overwritten_synced == state->limit;
}

/* The higher copy counts after a crash, so checksums are put back before this one. */
static int write_first_copy(struct mrotp_pad *pad, struct mrotp_send_state *state)
{
	int err;

	pad->send_level = false;
	pad->send_settled = false;
	if (state->limit != pad->reserved)
		pad->vouched = 0;
	pad->reserved = min_t(u64, pad->reserved, state->limit);
	err = mrotp_sums_prepare(pad, state->limit);
	if (!err)
		err = find_front_sum(pad, state->limit, &state->front_sum);
	if (!err)
		err = mrotp_state_write(pad, MROTP_SEND_PAIR, pad->buffer, encode(pad, state));
	if (!err)
		mrotp_sums_commit(pad, state->limit);
	return err;
}

/* Destroys the checksums too, from that of @offset on. A backlog's wait until it is overwritten. */
static int write_second_copy(struct mrotp_pad *pad, struct mrotp_send_state *state, u64 offset)
{
	u64 first = max_t(u64, pad->sums_destroyed, offset / MROTP_PAD_PAGE);
	int err = mrotp_sums_destroy(pad, first, state->limit);

	if (!err)
		err = mrotp_state_write(pad, MROTP_SEND_PAIR, pad->buffer, encode(pad, state));
	if (err)
		return err;
	if (first == pad->sums_destroyed)
		pad->sums_destroyed = mrotp_pages_below(state->limit);
	pad->reserved = state->limit;
	pad->send_level = true;
	pad->send_settled = says_settled(pad, state);
	return 0;
}

/* Sets the limit to @limit or the cursor, whichever is higher. */
static int write_send_state(struct mrotp_pad *pad, u64 limit)
{
	struct mrotp_send_state state = { .limit = max_t(u64, limit, pad->cursor) };

	return write_first_copy(pad, &state) ?: write_second_copy(pad, &state, pad->cursor);
}

static bool memo_will_do(const struct mrotp_pad *pad)
{
	return pad->send_level && pad->reserved >= pad->cursor;
}

/* Leaves the limit as it is. */
static int write_memo(struct mrotp_pad *pad)
{
	struct mrotp_send_state state = { .limit = pad->reserved };
	int err = find_front_sum(pad, state.limit, &state.front_sum);

	if (!err)
		err = mrotp_state_memo(pad, MROTP_SEND_PAIR, pad->buffer, encode(pad, &state));
	pad->send_level = !err;
	pad->send_settled = !err && says_settled(pad, &state);
	return err;
}

static struct mrotp_range next_step(const struct mrotp_pad *pad)
{
	return mrotp_lane_step(pad, false, (struct mrotp_range){ pad->overwritten, pad->cursor });
}

static int destroy_sums_below(struct mrotp_pad *pad, u64 end)
{
	u64 limit = end < pad->cursor ? end : pad->reserved;
	int err;

	if (!pad->sums || pad->sums_destroyed >= mrotp_pages_below(end))
		return 0;
	err = mrotp_sums_destroy(pad, pad->sums_destroyed, limit) ?: mrotp_state_sync(pad);
	if (!err)
		pad->sums_destroyed = mrotp_pages_below(limit);
	return err;
}

/* Takes one step, and leaves any more as a backlog. Needs the limit at or above the cursor. */
static int overwrite_sent(struct mrotp_pad *pad)
{
	struct mrotp_range step = next_step(pad);
	int err = destroy_sums_below(pad, step.end) ?: mrotp_lane_overwrite(pad, false, step);

	if (!err)
		pad->overwritten = step.end;
	pad->backlog = pad->overwritten < pad->cursor;
	return err;
}

int mrotp_send_settle(struct mrotp_pad *pad, bool backlog_too)
{
	int err;

	pad->recent = 0;
	mrotp_pad_drop_taken(pad);
	/* Overwriting may take long, so each round looks at the device again before it ends. */
	while (mrotp_send_is_unsettled(pad, backlog_too)) {
		err = mrotp_state_prepare(pad, MROTP_SEND_PAIR);
		if (err || !mrotp_send_is_unsettled(pad, backlog_too))
			return err;
		if (backlog_too && pad->backlog && pad->reserved >= pad->cursor) {
			err = overwrite_sent(pad);
			/* Recorded, so that even the pad's next owner goes on from here. */
			if (!err && pad->backlog)
				err = write_send_state(pad, 0) ?: -EAGAIN;
		} else if (memo_will_do(pad) && pad->overwritten_synced == pad->reserved) {
			err = write_memo(pad);
		} else {
			err = write_send_state(pad, 0);
		}
		if (err)
			return err;
	}
	return 0;
}

int mrotp_send_learn(struct mrotp_pad *pad, const struct mrotp_knowledge *news, bool durably)
{
	int err;

	if (pad->raw || pad->identity.format == 1)
		return -EOPNOTSUPP;
	if (news->seen > pad->identity.size || news->peer_seen > pad->identity.size)
		return -EINVAL;
	err = mrotp_state_prepare(pad, MROTP_SEND_PAIR);
	if (err)
		return err;
	mrotp_knowledge_add(&pad->knows, news);
	/* An old copy keeps no reserve, or a crash could carry it past what the peer has seen. */
	if (pad->knows.peer_seen > pad->cursor)
		return write_send_state(pad, 0);
	if (durably || !memo_will_do(pad))
		return write_send_state(pad, pad->reserved);
	return write_memo(pad);
}

/* Comes before the limit is raised for pad at the cursor. */
static int prepare_to_raise(struct mrotp_pad *pad)
{
	u64 offset = pad->cursor;
	int err = mrotp_state_prepare(pad, MROTP_SEND_PAIR) ?: mrotp_pad_check_not_a_copy(pad);

	if (err)
		return err;
	if (pad->cursor != offset)
		return -EKEYREJECTED;
	if (pad->identity.format > 1 && !mrotp_pad_has_home(pad))
		pad->knows.home = pad->storage->here;
	return 0;
}

/* Comes before the use of pad that lies below the limit. */
static int check_still_usable(struct mrotp_pad *pad)
{
	return mrotp_pad_check_not_a_copy(pad) ?: mrotp_state_check_storage(pad);
}

/* Makes sure of @cost bytes at the cursor, or of as many as may be reserved at once. */
static int reserve(struct mrotp_pad *pad, u64 cost)
{
	u64 offset = pad->cursor, end = offset + min_t(u64, cost, MROTP_MAX_RESERVE), ahead;
	int err;

	if (end <= pad->reserved)
		return check_still_usable(pad);
	err = prepare_to_raise(pad);
	if (err)
		return err;
	ahead = max_t(u64, pad->recent + cost, MIN_RESERVE);
	ahead = min_t(u64, ahead, (pad->identity.size - end) >> RESERVE_SHIFT);
	return write_send_state(pad, min_t(u64, end + ahead, offset + MROTP_MAX_RESERVE));
}

static int check_at_cursor(const struct mrotp_pad *pad, u64 offset, u64 cost)
{
	if (offset != pad->cursor)
		return offset < pad->cursor ? -EKEYREJECTED : -EINVAL;
	return cost > pad->identity.size - offset ? -ENOSPC : 0;
}

/*
 * The zeros share a sync with the second copy. A power cut may then keep them and an old checksum
 * too, which tells nothing: this pad has not been used yet, and now never will be.
 */
static int spend_at_once(struct mrotp_pad *pad, struct mrotp_range range)
{
	struct mrotp_send_state state = { .limit = range.end };
	int err = write_first_copy(pad, &state);

	if (err)
		return err;
	pad->cursor = range.end;
	pad->recent = range.end - range.start;
	mrotp_sums_start(pad, state.front_sum);
	err = mrotp_lane_overwrite(pad, false, range);
	if (!err) {
		pad->overwritten = range.end;
		err = write_second_copy(pad, &state, range.start);
	}
	memzero_explicit(&state, sizeof(state));
	if (err) {
		pad->overwritten = range.start;
		pad->overwritten_synced = range.start;
		pad->backlog = true;
	}
	return err;
}

int mrotp_send_take(struct mrotp_pad *pad, u64 offset, u64 size)
{
	struct mrotp_range range = { offset, offset + size };
	int err = check_at_cursor(pad, offset, size);
	const u8 *bytes;

	/* If one copy is then lost, only a checksum keeps a few zeros from passing for pad. */
	if (err || pad->raw || pad->identity.format == 1)
		return err;
	if (!size || size > MROTP_CHUNK || pad->recent || !pad->send_settled)
		return 0;
	err = prepare_to_raise(pad);
	if (!err)
		err = mrotp_lane_fetch(pad, false, offset, size, &bytes);
	if (err || !pad->send_settled)
		return err;
	mrotp_pad_drop_taken(pad);
	pad->taken.bytes = mrotp_zalloc(size);
	if (!pad->taken.bytes)
		return -ENOMEM;
	memcpy(pad->taken.bytes, bytes, size);
	pad->taken.range = range;
	pad->taken.next = offset;
	err = spend_at_once(pad, range);
	if (err)
		mrotp_pad_drop_taken(pad);
	return err;
}

int mrotp_send_begin(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	const struct mrotp_taken *taken = &pad->taken;
	int err;

	if (taken->bytes && offset == taken->next && cost <= taken->range.end - offset)
		return check_still_usable(pad);
	err = check_at_cursor(pad, offset, cost);
	if (err || pad->raw || !cost)
		return err;
	mrotp_pad_drop_taken(pad);
	pad->stepped = false;
	err = reserve(pad, cost);
	if (!err)
		pad->recent += cost;
	return err;
}

int mrotp_send_fetch(struct mrotp_pad *pad, size_t size, const u8 **bytes)
{
	int err = 0;

	if (pad->raw) {
		*bytes = pad->raw + pad->cursor;
		pad->cursor += size;
		return 0;
	}
	if (pad->taken.bytes) {
		*bytes = pad->taken.bytes + (pad->taken.next - pad->taken.range.start);
		pad->taken.next += size;
		return 0;
	}
	if (pad->cursor + size > pad->reserved)
		err = reserve(pad, size);
	/* The cursor stays before damage: inside a run, its last few bytes would pass for pad. */
	if (!err)
		err = mrotp_lane_fetch(pad, false, pad->cursor, size, bytes);
	if (err)
		return err;
	pad->cursor += size;
	if (pad->sums && pad->cursor % MROTP_PAD_PAGE)
		put_unaligned_le64(mrotp_lane_sum(pad, false, pad->cursor, *bytes + size),
				   mrotp_sums_find(pad, pad->cursor / MROTP_PAD_PAGE));
	/* What is about to be used does not wait behind a long backlog. */
	if (next_step(pad).end < pad->cursor) {
		pad->backlog = true;
		err = mrotp_lane_overwrite(pad, false,
					   (struct mrotp_range){ pad->cursor - size, pad->cursor });
		if (err || pad->stepped)
			return err;
		pad->stepped = true;
	}
	return overwrite_sent(pad);
}
