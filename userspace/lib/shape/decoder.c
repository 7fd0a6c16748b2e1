// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns bodies into digits, and has the shape's kind turn decrypted digits into plaintext. A
 * piece's metadata and body are checked before any of its text is written.
 */
#include "codec.h"

struct mrotp_decoder {
	struct mrotp_codec codec;
	struct mrotp_shape *shape;
	struct mrotp_scratch second; /* for every other piece's digits, if two are kept */
	u64 pieces; /* counted only then */
	size_t shape_size;
	struct mrotp_span agreement;
};

int mrotp_decoder_new(struct mrotp_decoder **decoder, u32 format, struct mrotp_sink *out,
		      bool preserve, struct mrotp_report *report)
{
	*decoder = calloc(1, sizeof(**decoder));
	if (!*decoder || !mrotp_codec_init(&(*decoder)->codec, preserve)) {
		mrotp_decoder_free(*decoder);
		*decoder = NULL;
		return mrotp_no_memory(report);
	}
	(*decoder)->codec.out = out;
	(*decoder)->codec.format = format;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_decoder_codec(struct mrotp_decoder *decoder)
{
	return &decoder->codec;
}

void mrotp_decoder_agree(struct mrotp_decoder *decoder, struct mrotp_span agreement)
{
	decoder->agreement = agreement;
}

static int begin_message(struct mrotp_decoder *d, struct mrotp_parser *meta,
			 struct mrotp_report *report)
{
	int err = mrotp_descriptor_read(&d->shape, &d->codec, meta, d->agreement, report);

	if (err)
		return err;
	if (mrotp_shape_format_needed(d->shape) > d->codec.format)
		return mrotp_shape_malformed(report);
	if (d->codec.preserve && (!mrotp_shape_is_text(d->shape) || d->shape->step))
		return mrotp_shape_malformed(report);
	return mrotp_codec_start(&d->codec, d->shape, report);
}

/* The kind points into the metadata, so it gets a copy that lasts. */
static struct mrotp_parser take_meta(struct mrotp_codec *codec, const u8 *meta, size_t size)
{
	mrotp_scratch_resize(&codec->meta, 0);
	if (size)
		mrotp_scratch_add(&codec->meta, meta, size);
	return (struct mrotp_parser){ codec->meta.data, codec->meta.data + size, false };
}

static bool open_kind(struct mrotp_decoder *d, struct mrotp_parser *meta)
{
	bool good = !d->shape->kind->open || d->shape->kind->open(&d->codec, meta);

	d->shape_size = meta->next - d->codec.meta.data;
	return good && !meta->failed;
}

int mrotp_decoder_begin(struct mrotp_decoder *d, const u8 *meta, size_t meta_size, size_t count,
			bool last, struct mrotp_report *report)
{
	struct mrotp_codec *codec = &d->codec;
	struct mrotp_parser parser;

	if (meta_size > MROTP_RECORD_MAX)
		return mrotp_shape_malformed(report);
	parser = take_meta(codec, meta, meta_size);
	codec->report = report;
	codec->count = count;
	codec->last = last;
	if (!codec->begun) {
		int err = begin_message(d, &parser, report);

		if (err)
			return err;
	}
	if (count > MROTP_RECORD_MAX / codec->width ||
	    (d->shape->step && !mrotp_filler_remove(codec, &parser)) ||
	    (!codec->begun && !open_kind(d, &parser)) ||
	    (d->shape->kind->check && !d->shape->kind->check(codec, &parser)))
		return mrotp_shape_malformed(report);
	codec->begun = true;
	return parser.failed || parser.next < parser.end ? mrotp_shape_malformed(report) : MROTP_OK;
}

size_t mrotp_decoder_shape_size(const struct mrotp_decoder *d)
{
	return d->shape_size;
}

int mrotp_decoder_resume(struct mrotp_decoder *d, const u8 *meta, size_t size,
			 struct mrotp_report *report)
{
	struct mrotp_parser parser = take_meta(&d->codec, meta, size);
	int err = begin_message(d, &parser, report);

	if (err)
		return err;
	d->codec.begun = true;
	return open_kind(d, &parser) ? MROTP_OK : mrotp_shape_malformed(report);
}

bool mrotp_decoder_keep_two(struct mrotp_decoder *d)
{
	return mrotp_scratch_init(&d->second, MROTP_RECORD_MAX);
}

int mrotp_decoder_digits(struct mrotp_decoder *d, u8 *body, size_t size, size_t count, u8 **digits,
			 struct mrotp_report *report)
{
	struct mrotp_codec *codec = &d->codec;
	struct mrotp_scratch *into =
		d->second.data && d->pieces++ % 2 ? &d->second : &codec->digits;
	bool good;

	if (count > MROTP_RECORD_MAX / codec->width)
		return mrotp_shape_malformed(report);
	if (d->shape->kind->unpacked) {
		*digits = body;
		return size == count * codec->width ? MROTP_OK : mrotp_shape_malformed(report);
	}
	*digits = into->data;
	mrotp_scratch_resize(into, count * codec->width);
	if (codec->preserve)
		good = d->shape->kind->recover(codec, body, size);
	else
		good = mrotp_unpack_digits(d->shape, body, size, into->data, count);
	mrotp_scratch_seal(into);
	return good ? MROTP_OK : mrotp_shape_malformed(report);
}

int mrotp_decoder_write(struct mrotp_decoder *d, u8 *digits, struct mrotp_report *report)
{
	if (d->shape->step && !mrotp_filler_check(&d->codec, digits))
		return mrotp_shape_malformed(report);
	d->codec.report = report;
	return d->shape->kind->render(&d->codec, digits);
}

void mrotp_decoder_free(struct mrotp_decoder *d)
{
	if (!d)
		return;
	mrotp_codec_free(&d->codec);
	mrotp_scratch_free(&d->second);
	mrotp_shape_free(d->shape);
	free(d);
}
