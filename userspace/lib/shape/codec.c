// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bases in force for a message.
 */
#include "codec.h"

size_t mrotp_codec_secret_size(const struct mrotp_codec *codec)
{
	return 0;
}

void mrotp_codec_set_secret(struct mrotp_codec *codec, const u8 *secret)
{
}

const u32 *mrotp_codec_bases(const struct mrotp_codec *codec, size_t *count)
{
	*count = 1;
	return &codec->base;
}

bool mrotp_shape_is_text(const struct mrotp_shape *shape)
{
	return false;
}

void mrotp_shape_free(struct mrotp_shape *shape)
{
}

void mrotp_preserved_close(struct mrotp_source *source)
{
}

int mrotp_shape_alphabet(struct mrotp_shape **shape, const char *text, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_shape_format(struct mrotp_shape **shape, const char *text, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_shape_bases(struct mrotp_shape **shape, const char *text, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_shape_integer(struct mrotp_shape **shape, const char *text, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_shape_secret_bases(struct mrotp_shape **shape, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_integer_to_digits(const char *bases, const char *in, char **out,
			    struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_digits_to_integer(const char *bases, const char *in, char **out,
			    struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}

int mrotp_preserved_open(struct mrotp_source **source, struct mrotp_source *in,
			 struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_USAGE, "this build knows only bytes");
}
