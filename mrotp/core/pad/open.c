// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opening and closing a pad. All its memory is taken here, so that a request needs none.
 */
#include "open.h"
#include "receive.h"
#include "send.h"
#include "state.h"
#include "sums.h"

static int load_identity(struct mrotp_pad *pad)
{
	int err;

	/* The magic alone tells a pad file that is cut short from some other small file. */
	err = mrotp_pad_read(pad, 0, MROTP_PAD_MAGIC_SIZE, 0);
	if (err)
		return err;
	if (!mrotp_is_pad_file(pad->buffer, MROTP_PAD_MAGIC_SIZE))
		return -EINVAL;
	err = mrotp_pad_read(pad, 0, MROTP_IDENTITY_SIZE, 0);
	if (err)
		return err;
	err = mrotp_identity_decode(&pad->identity, pad->buffer);
	if (err)
		return err;
	if (pad->identity.format > 1) {
		pad->sums = mrotp_zalloc(mrotp_sums_size(pad));
		if (!pad->sums)
			return -ENOMEM;
	}
	return mrotp_pad_read(pad, 0, 1, mrotp_file_size(&pad->identity) - 1);
}

int mrotp_pad_open(struct mrotp_pad *pad, struct mrotp_storage *storage)
{
	int err = -ENOMEM;

	*pad = (struct mrotp_pad){
		.storage = storage,
		.buffer = mrotp_zalloc(MROTP_BUFFER_SIZE),
		.zeros = mrotp_zalloc(MROTP_CHUNK),
	};
	if (pad->buffer && pad->zeros) {
		err = load_identity(pad) ?: mrotp_state_load(pad);
		mrotp_pad_wipe(pad);
	}
	if (err)
		mrotp_pad_close(pad);
	return err;
}

int mrotp_pad_open_raw(struct mrotp_pad *pad, const void *bytes, size_t size)
{
	*pad = (struct mrotp_pad){
		.identity.size = size,
		.raw = mrotp_zalloc(size),
		.send_settled = true,
		.burns_settled = true,
	};
	if (!pad->raw)
		return -ENOMEM;
	memcpy(pad->raw, bytes, size);
	return 0;
}

int mrotp_pad_settle(struct mrotp_pad *pad)
{
	int err = mrotp_send_settle(pad, true) ?: mrotp_receive_settle(pad);

	mrotp_pad_wipe(pad);
	return err;
}

void mrotp_pad_close(struct mrotp_pad *pad)
{
	mrotp_free_secret(pad->raw, pad->identity.size);
	mrotp_free_secret(pad->buffer, pad->buffer_used);
	mrotp_pad_drop_taken(pad);
	mrotp_free(pad->zeros);
	mrotp_free_secret(pad->sums, mrotp_sums_size(pad));
	mrotp_free_secret(pad->burns_buffer, MROTP_BURNS_HEAD(pad->identity.format));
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
		.receive_end = mrotp_ranges_end(ranges),
		.receive_ranges = ranges->count,
		.format = pad->identity.format,
		.pinned = pad->identity.pinned,
		.away = mrotp_pad_is_away(pad),
		.receive_seen = pad->knows.seen,
		.peer_seen = pad->knows.peer_seen,
	};
	memcpy(state->id, pad->identity.id, sizeof(state->id));
}
