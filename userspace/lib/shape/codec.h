/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the encoder and the decoder share: the shape in force, and its bases.
 */
#ifndef MROTP_CODEC_H
#define MROTP_CODEC_H

#include "lib/shape/kinds/secret.h"

/* The most bytes of digits that the encoder puts in a piece: they and their pad stay in cache. */
#define MROTP_PIECE_SIZE (256 * 1024)

struct mrotp_codec {
	const struct mrotp_shape *shape; /* null for bytes */
	struct mrotp_secret secret;
	/* An encoder's bytes and their digits, which change with the secret bases. */
	const u8 *data;
	size_t size;
	u8 *digits;
};

static inline bool mrotp_codec_is_secret(const struct mrotp_codec *codec)
{
	return codec->shape && codec->shape->kind == MROTP_KIND_SECRET;
}

#endif
