// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Moves the cursor forward without sending. What it passes is overwritten like used pad.
 */
#include "lane.h"
#include "recover.h"
#include "send.h"
#include "state.h"

/*
 * Moves *@offset past the zeros there and one byte more. Stopping at the first byte that is not
 * zero would make the next key byte one that cannot be zero.
 */
static int pass_zeros(struct mrotp_pad *pad, u64 *offset)
{
	while (*offset < pad->identity.size) {
		size_t size = min_t(u64, MROTP_CHUNK, pad->identity.size - *offset), i;
		int err = mrotp_lane_read(pad, *offset, size, false);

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
		int good = mrotp_lane_read(pad, at, size + MROTP_LOOKAHEAD, false), err;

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
	err = mrotp_state_revalidate(pad);
	if (err)
		return err;
	if (offset > pad->cursor)
		err = pass_zeros(pad, &offset);
	else
		offset = pad->cursor;
	err = err ?: pass_damage(pad, &offset);
	mrotp_pad_wipe(pad);
	if (err || offset == pad->cursor)
		return err;

	pad->cursor = offset;
	pad->send_settled = false;
	return mrotp_send_settle(pad, true);
}
