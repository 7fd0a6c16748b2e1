// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns payloads into digits, and decrypted digits into plaintext. A piece's metadata and payload
 * are checked before any of its text is written.
 */
#include "codec.h"
#include "pack.h"
#include "lib/shape/text/render.h"

struct mrotp_decoder {
	struct mrotp_codec codec;
	struct mrotp_shape *shape;
	struct mrotp_sink *out;
	u8 *digits;
	size_t count;
	size_t size; /* of the plaintext, if it is not text */
	bool preserve, begun, last;

	struct mrotp_scratch layout, unpacked;
	struct mrotp_renderer renderer;
};

int mrotp_decoder_new(struct mrotp_decoder **decoder, struct mrotp_sink *out, bool preserve,
		      struct mrotp_report *report)
{
	*decoder = calloc(1, sizeof(**decoder));
	if (!*decoder)
		return mrotp_no_memory(report);
	(*decoder)->out = out;
	(*decoder)->preserve = preserve;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_decoder_codec(struct mrotp_decoder *decoder)
{
	return &decoder->codec;
}

static int begin_message(struct mrotp_decoder *d, struct mrotp_parser *meta,
			 struct mrotp_report *report)
{
	int err = mrotp_descriptor_read(&d->shape, meta, report);
	enum mrotp_encoding encoding;
	bool bom;

	if (err)
		return err;
	d->begun = true;
	d->codec.shape = d->shape;
	if (mrotp_codec_is_secret(&d->codec))
		mrotp_secret_init(&d->codec.secret, d->count);
	if (!mrotp_shape_is_text(d->shape))
		return d->preserve ? mrotp_shape_malformed(report) : MROTP_OK;
	encoding = mrotp_layout_read_encoding(meta, &bom);
	if (!mrotp_scratch_init(&d->layout, MROTP_RECORD_MAX) ||
	    !mrotp_scratch_init(&d->unpacked, MROTP_RECORD_MAX) ||
	    !mrotp_renderer_init(&d->renderer, d->shape, d->out, encoding, bom))
		return mrotp_no_memory(report);
	return MROTP_OK;
}

static bool begin_bytes(struct mrotp_decoder *d, struct mrotp_parser *meta)
{
	d->size = d->count;
	if (d->shape) {
		/* The first piece fixed how many bases there are, and no group may need more. */
		if (d->count > MROTP_RECORD_MAX / 4 ||
		    min_t(size_t, d->count, MROTP_SECRET_DIGITS) > d->codec.secret.count ||
		    !mrotp_secret_data_size(d->count, mrotp_parser_number(meta, 3), &d->size))
			return false;
	}
	return meta->next == meta->end;
}

static bool begin_text(struct mrotp_decoder *d, struct mrotp_parser *meta)
{
	const struct mrotp_shape *shape = d->shape;

	mrotp_scratch_resize(&d->layout, 0);
	mrotp_scratch_add(&d->layout, meta->next, meta->end - meta->next);
	return d->count <= MROTP_RECORD_MAX / shape->width && !(d->count % shape->base_count) &&
	       mrotp_layout_check(shape, d->layout.data, d->layout.size,
				  d->count / shape->base_count);
}

int mrotp_decoder_begin(struct mrotp_decoder *d, const u8 *meta, size_t meta_size, size_t count,
			bool last, struct mrotp_report *report)
{
	const u8 *start = meta_size ? meta : (const u8 *)"";
	struct mrotp_parser parser = { start, start + meta_size, false };
	bool good;

	if (meta_size > MROTP_RECORD_MAX || count > MROTP_RECORD_MAX)
		return mrotp_shape_malformed(report);
	d->count = count;
	d->last = last;
	if (!d->begun) {
		int err = begin_message(d, &parser, report);

		if (err)
			return err;
	}
	good = mrotp_shape_is_text(d->shape) ? begin_text(d, &parser) : begin_bytes(d, &parser);
	return good && !parser.failed ? MROTP_OK : mrotp_shape_malformed(report);
}

int mrotp_decoder_digits(struct mrotp_decoder *d, u8 *payload, size_t size, u8 **digits,
			 struct mrotp_report *report)
{
	bool good;

	if (!mrotp_shape_is_text(d->shape)) {
		d->digits = payload;
		good = size == (d->shape ? 4 * d->count : d->count);
	} else {
		d->digits = d->unpacked.data;
		mrotp_scratch_resize(&d->unpacked, d->count * d->shape->width);
		if (d->preserve)
			good = mrotp_preserved_parse(d->shape, payload, size, d->digits, d->count);
		else
			good = mrotp_unpack_digits(d->shape, payload, size, d->digits, d->count);
		mrotp_scratch_seal(&d->unpacked);
	}
	*digits = d->digits;
	return good ? MROTP_OK : mrotp_shape_malformed(report);
}

int mrotp_decoder_write(struct mrotp_decoder *d, struct mrotp_report *report)
{
	if (mrotp_shape_is_text(d->shape))
		return mrotp_render_piece(&d->renderer, d->layout.data, d->layout.size, d->digits,
					  d->last, report);
	if (d->shape && !mrotp_secret_decode(&d->codec.secret, d->digits, d->size))
		return mrotp_shape_malformed(report);
	return d->size ? d->out->write(d->out, d->digits, d->size, report) : MROTP_OK;
}

void mrotp_decoder_free(struct mrotp_decoder *d)
{
	if (!d)
		return;
	mrotp_renderer_free(&d->renderer);
	mrotp_secret_free(&d->codec.secret);
	mrotp_scratch_free(&d->layout);
	mrotp_scratch_free(&d->unpacked);
	mrotp_shape_free(d->shape);
	free(d);
}
