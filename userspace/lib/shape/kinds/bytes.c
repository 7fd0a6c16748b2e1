// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No shape: each byte is a digit in base 256, and nothing else needs saying.
 */
#include "kinds.h"

int mrotp_bytes_read(struct mrotp_codec *codec, struct mrotp_carry *carry,
		     struct mrotp_scratch *bytes, size_t most)
{
	size_t carried = carry->full, got = 0;
	int err = MROTP_OK;

	bytes->data[0] = carry->byte;
	if (!codec->last)
		err = codec->in->read(codec->in, bytes->data + carried, most + 1 - carried, &got,
				      codec->report);
	mrotp_scratch_touch(bytes, err ? most + 1 : carried + got);
	mrotp_scratch_resize(bytes, min_t(size_t, carried + got, most));
	codec->last = carried + got <= most;
	*carry = (struct mrotp_carry){ !codec->last, codec->last ? 0 : bytes->data[most] };
	return err;
}

int mrotp_bytes_write(struct mrotp_codec *codec, const u8 *bytes, size_t size)
{
	return size ? codec->out->write(codec->out, bytes, size, codec->report) : MROTP_OK;
}

static bool start(struct mrotp_codec *codec)
{
	static const u32 base = 256;

	codec->bases = &base;
	codec->base_count = 1;
	codec->width = 1;
	codec->max_count = MROTP_PIECE_SIZE;
	return true;
}

static int scan(struct mrotp_codec *codec)
{
	int err = mrotp_bytes_read(codec, codec->state, &codec->digits, MROTP_PIECE_SIZE);

	codec->count = codec->digits.size;
	return err;
}

static int render(struct mrotp_codec *codec, u8 *digits)
{
	return mrotp_bytes_write(codec, digits, codec->count);
}

const struct mrotp_kind mrotp_kind_bytes = {
	.number = 0,
	.state_size = sizeof(struct mrotp_carry),
	.unpacked = true,
	.start = start,
	.scan = scan,
	.render = render,
};
