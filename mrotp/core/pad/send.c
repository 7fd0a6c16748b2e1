// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sending is write-ahead: the file's limit is raised before any pad below it is used, and after a
 * crash the cursor starts at the limit. It is raised further than needed, by the reserve, so that
 * most requests need no sync.
 */
#include "lane.h"
#include "send.h"
#include "state.h"

/* The least reserve: enough for the rest of a short message. */
#define MIN_RESERVE 512
/* It is never over an eighth of what is left, so that a crash cannot empty a small pad. */
#define RESERVE_SHIFT 3

/* Sets the limit to @limit or the cursor, whichever is higher. */
static int write_send_state(struct mrotp_pad *pad, u64 limit)
{
	int err, i;

	limit = max_t(u64, limit, pad->cursor);
	pad->send_settled = false;
	pad->reserved = min_t(u64, pad->reserved, limit);
	for (i = 0; i < 2; i++) {
		struct mrotp_send_state state = { .limit = limit,
						  .overwritten = pad->overwritten_synced };

		mrotp_send_encode(&pad->identity, &state, pad->buffer);
		err = mrotp_state_write(pad, pad->buffer, MROTP_SEND_SIZE, MROTP_SEND_COPIES,
					&pad->send_next);
		if (err)
			return err;
	}
	pad->reserved = limit;
	return 0;
}

static int overwrite_sent(struct mrotp_pad *pad)
{
	int err = mrotp_lane_overwrite(pad, (struct mrotp_range){ pad->overwritten, pad->cursor },
				       false);

	if (err)
		return err;
	pad->overwritten = pad->cursor;
	pad->backlog = false;
	return 0;
}

int mrotp_send_settle(struct mrotp_pad *pad, bool backlog_too)
{
	int err;

	pad->recent = 0;
	/* Overwriting may take long, so each round looks at the device again before it ends. */
	while (mrotp_send_is_unsettled(pad, backlog_too)) {
		err = mrotp_state_prepare(pad);
		if (err || !mrotp_send_is_unsettled(pad, backlog_too))
			return err;
		if (pad->reserved < pad->cursor) {
			err = write_send_state(pad, 0);
		} else if (pad->overwritten < pad->cursor) {
			err = overwrite_sent(pad);
		} else {
			err = write_send_state(pad, 0);
			pad->send_settled = !err;
		}
		if (err)
			return err;
	}
	return 0;
}

static int reserve(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	u64 end = offset + cost, ahead;
	int err;

	if (end <= pad->reserved)
		return mrotp_state_check_storage(pad);
	err = mrotp_state_prepare(pad);
	if (err)
		return err;
	if (pad->cursor != offset)
		return -EKEYREJECTED;
	ahead = min_t(u64, max_t(u64, pad->recent + cost, MIN_RESERVE), MROTP_MAX_RESERVE);
	ahead = min_t(u64, ahead, (pad->identity.size - end) >> RESERVE_SHIFT);
	return write_send_state(pad, end + ahead);
}

int mrotp_send_begin(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	int err;

	if (offset != pad->cursor)
		return offset < pad->cursor ? -EKEYREJECTED : -EINVAL;
	if (cost > pad->identity.size - offset)
		return -ENOSPC;
	if (pad->raw || !cost)
		return 0;
	err = reserve(pad, offset, cost);
	if (!err)
		pad->recent += cost;
	return err;
}

int mrotp_send_fetch(struct mrotp_pad *pad, size_t size, const u8 **bytes)
{
	int good;

	if (pad->raw) {
		*bytes = pad->raw + pad->cursor;
		pad->cursor += size;
		return 0;
	}
	good = mrotp_lane_read(pad, pad->cursor, size + MROTP_LOOKAHEAD, false);
	if (good < 0)
		return good;
	/* The cursor stays before the zeros: inside them, their last few would pass for pad. */
	if ((size_t)good < size + MROTP_LOOKAHEAD)
		return -EUCLEAN;
	*bytes = pad->buffer;
	pad->cursor += size;
	return overwrite_sent(pad);
}
