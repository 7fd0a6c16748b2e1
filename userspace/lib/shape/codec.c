// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Starts and stops a kind for one message, and tells the message layer which bases are in force.
 */
#include "codec.h"

bool mrotp_codec_init(struct mrotp_codec *codec, bool preserve)
{
	codec->preserve = preserve;
	return mrotp_scratch_init(&codec->meta, MROTP_RECORD_MAX) &&
	       mrotp_scratch_init(&codec->digits, MROTP_RECORD_MAX);
}

int mrotp_codec_start(struct mrotp_codec *codec, const struct mrotp_shape *shape,
		      struct mrotp_report *report)
{
	const struct mrotp_kind *kind = shape->kind;

	codec->shape = shape;
	codec->bases = shape->bases;
	codec->base_count = shape->base_count;
	codec->width = shape->width;
	codec->state = calloc(1, kind->state_size ?: 1);
	if (!codec->state || !kind->start(codec))
		return codec->flaw ? mrotp_kind_flawed(kind, codec->flaw, report) :
				     mrotp_no_memory(report);
	if (!codec->base_count && !kind->set_secret)
		return mrotp_kind_flawed(kind, "has no bases", report);
	if (codec->in && !codec->max_count)
		return mrotp_kind_flawed(
			kind, "needs a start() that sets max_count, as mrotp_text_start() does",
			report);
	return MROTP_OK;
}

void mrotp_codec_free(struct mrotp_codec *codec)
{
	if (codec->state) {
		if (codec->shape->kind->stop)
			codec->shape->kind->stop(codec);
		mrotp_free_secret(codec->state, codec->shape->kind->state_size);
	}
	mrotp_scratch_free(&codec->meta);
	mrotp_scratch_free(&codec->digits);
}

size_t mrotp_codec_secret_size(const struct mrotp_codec *codec)
{
	return codec->secret_size;
}

u64 mrotp_codec_digest(const struct mrotp_codec *codec)
{
	return codec->digest;
}

void mrotp_codec_set_live(struct mrotp_codec *codec)
{
	codec->live = true;
}

void mrotp_codec_set_secret(struct mrotp_codec *codec, const u8 *secret)
{
	if (codec->secret_size)
		codec->shape->kind->set_secret(codec, secret);
}

const u32 *mrotp_codec_bases(const struct mrotp_codec *codec, size_t *count)
{
	*count = codec->base_count;
	return codec->bases;
}

bool mrotp_shape_is_text(const struct mrotp_shape *shape)
{
	return shape && shape->kind->preserve;
}
