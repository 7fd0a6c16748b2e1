// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No shape: each byte is a digit in base 256, and nothing else needs saying.
 */
#include "kinds.h"

/* Reads one byte more, to learn whether the piece is the last, and carries it to the next. */
int mrotp_bytes_read(struct mrotp_codec *codec, struct mrotp_scratch *bytes, size_t most,
		     size_t *size)
{
	size_t carried = bytes->size > most, got = 0;
	int err = MROTP_OK;

	if (carried)
		bytes->data[0] = bytes->data[most];
	if (!codec->last)
		err = codec->in->read(codec->in, bytes->data + carried, most + 1 - carried, &got,
				      codec->report);
	mrotp_scratch_resize(bytes, err ? most + 1 : carried + got);
	codec->last = bytes->size <= most;
	*size = min_t(size_t, bytes->size, most);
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
	return mrotp_bytes_read(codec, &codec->digits, MROTP_PIECE_SIZE, &codec->count);
}

static int render(struct mrotp_codec *codec, u8 *digits)
{
	return mrotp_bytes_write(codec, digits, codec->count);
}

const struct mrotp_kind mrotp_kind_bytes = {
	.number = 0,
	.unpacked = true,
	.start = start,
	.scan = scan,
	.render = render,
};
