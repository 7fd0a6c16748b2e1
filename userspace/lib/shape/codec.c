// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bases in force for a message.
 */
#include "codec.h"

size_t mrotp_codec_secret_size(const struct mrotp_codec *codec)
{
	return codec->secret.count * MROTP_SECRET_BASE_SIZE;
}

void mrotp_codec_set_secret(struct mrotp_codec *codec, const u8 *secret)
{
	mrotp_secret_set(&codec->secret, secret);
	mrotp_secret_encode(&codec->secret, codec->data, codec->size, codec->digits);
}

const u32 *mrotp_codec_bases(const struct mrotp_codec *codec, size_t *count)
{
	static const u32 byte_base = 256;

	if (mrotp_codec_is_secret(codec)) {
		*count = codec->secret.count;
		return codec->secret.bases;
	}
	*count = codec->shape ? codec->shape->base_count : 1;
	return codec->shape ? codec->shape->bases : &byte_base;
}
