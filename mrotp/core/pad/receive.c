// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Messages arrive in any order, so the receive lane has no cursor but a table of burned ranges. A
 * burn is recorded before it overwrites, so that zeros are never taken for damage.
 */
#include "lane.h"
#include "receive.h"
#include "state.h"

int mrotp_receive_begin(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	if (offset > pad->identity.size || cost > pad->identity.size - offset)
		return -ENOSPC;
	return mrotp_ranges_next(&pad->burns.ranges, offset) < offset + cost ? -EKEYREJECTED : 0;
}

int mrotp_receive_fetch(struct mrotp_pad *pad, u64 offset, size_t size, const u8 **bytes)
{
	int good;

	if (pad->raw) {
		/* It has one lane, so what was read to decrypt must not encrypt later. */
		pad->cursor = max_t(u64, pad->cursor, offset + size);
		*bytes = pad->raw + offset;
		return 0;
	}
	/* A burned neighbour is zeros by right. */
	size = min_t(u64, size + MROTP_LOOKAHEAD,
		     mrotp_ranges_next(&pad->burns.ranges, offset) - offset);
	good = mrotp_lane_read(pad, offset, size, true);
	if (good < 0)
		return good;
	*bytes = pad->buffer;
	return (size_t)good < size ? -EUCLEAN : 0;
}

static int write_copy(struct mrotp_pad *pad)
{
	size_t size = mrotp_burns_encode(&pad->identity, &pad->burns, pad->burns_buffer);

	return mrotp_state_write(pad, pad->burns_buffer, size, MROTP_BURNS_COPIES,
				 &pad->burns_next);
}

/* The overwriting lies between the two copies, so copies that agree prove that it was done. */
static int write_burns(struct mrotp_pad *pad)
{
	int err;

	pad->burns_settled = false;
	/* Also on a second attempt, whose first copy must not match that of the attempt before. */
	pad->burns.generation++;
	err = write_copy(pad);
	if (err)
		return err;
	pad->burns_durable = pad->burns.generation;
	err = mrotp_lane_overwrite(pad, pad->burns.latest, true);
	if (err)
		return err;
	err = mrotp_state_sync(pad) ?: write_copy(pad);
	pad->burns_settled = !err;
	return err;
}

static int prepare_burn(struct mrotp_pad *pad)
{
	int err = mrotp_state_prepare(pad);

	return err || pad->burns_settled ? err : write_burns(pad);
}

int mrotp_receive_settle(struct mrotp_pad *pad)
{
	return pad->burns_settled ? 0 : prepare_burn(pad);
}

int mrotp_receive_burn(struct mrotp_pad *pad, struct mrotp_range range)
{
	int err;

	if (pad->raw)
		return -EOPNOTSUPP;
	if (range.start >= range.end || range.end > pad->identity.size)
		return -EINVAL;

	err = prepare_burn(pad) ?: mrotp_ranges_add(&pad->burns.ranges, range);
	if (err)
		return err;
	pad->burns.latest = range;
	return write_burns(pad);
}
