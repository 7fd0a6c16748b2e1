// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Has the shape's kind cut plaintext into pieces, and turns their encrypted digits into bodies.
 */
#include "codec.h"
#include "lib/shape/base/diagnosis.h"
#include "lib/shape/kinds/kinds.h"

struct mrotp_encoder {
	struct mrotp_codec codec;
	struct mrotp_hiding hiding;
	u8 *room; /* for packing; or for preserving, a copy with slack, and then the body */
	struct {
		struct mrotp_scratch meta, digits;
		u8 *room;
	} before; /* the piece before, if two are kept */
	struct mrotp_span text; /* preserved, with its empty lines */
	bool starts_in_line, ends_in_line; /* of that text */
	struct mrotp_tap tap;
	bool paused; /* at the end of the latest piece */
};

int mrotp_encoder_new(struct mrotp_encoder **encoder, const struct mrotp_shape *shape, u32 format,
		      struct mrotp_source *in, bool preserve, struct mrotp_report *report)
{
	static const struct mrotp_shape no_shape = { .kind = &mrotp_kind_bytes };
	struct mrotp_encoder *e;
	int err;

	*encoder = NULL;
	if (preserve && !mrotp_shape_is_text(shape))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"only text has a shape to preserve; add --alphabet, --format, --bases or --schema");
	if (preserve && shape->step)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"--preserve shows the length of every line, which --hide-length is to hide; drop one of them");
	e = calloc(1, sizeof(*e));
	if (!e)
		return mrotp_no_memory(report);
	e->codec.format = format;
	e->room = malloc((preserve ? MROTP_RECORD_MAX : MROTP_PIECE_SIZE) + MROTP_SLACK);
	mrotp_tap_init(&e->tap, in);
	e->codec.in = &e->tap.source;
	e->codec.live = in->live;
	if (!e->room || !mrotp_codec_init(&e->codec, preserve))
		err = mrotp_no_memory(report);
	else
		err = mrotp_codec_start(&e->codec, shape ?: &no_shape, report);
	if (!err)
		err = mrotp_descriptor_check(e->codec.shape, report);
	if (err) {
		mrotp_encoder_free(e);
		return err;
	}
	*encoder = e;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_encoder_codec(struct mrotp_encoder *encoder)
{
	return &encoder->codec;
}

bool mrotp_encoder_keep_two(struct mrotp_encoder *e)
{
	if (mrotp_scratch_init(&e->before.meta, MROTP_RECORD_MAX) &&
	    mrotp_scratch_init(&e->before.digits, MROTP_RECORD_MAX))
		e->before.room = malloc(MROTP_PIECE_SIZE + MROTP_SLACK);
	return e->before.room;
}

static void swap_buffers(struct mrotp_encoder *e)
{
	typeof(e->before) before = e->before;

	e->before = (typeof(before)){ e->codec.meta, e->codec.digits, e->room };
	e->codec.meta = before.meta;
	e->codec.digits = before.digits;
	e->room = before.room;
}

int mrotp_encoder_next(struct mrotp_encoder *e, struct mrotp_piece *piece,
		       struct mrotp_report *report)
{
	struct mrotp_codec *codec = &e->codec;
	size_t start;
	bool last;
	int err;

	codec->report = report;
	e->starts_in_line = e->ends_in_line;
	if (e->before.room)
		swap_buffers(e);
	/* A kind takes a pause for the input's end, and goes on when it is no longer marked. */
	if (e->paused) {
		e->tap.source.paused = false;
		e->hiding.position = 0;
		codec->last = false;
	}
	mrotp_scratch_resize(&codec->meta, 0);
	if (!codec->begun)
		mrotp_descriptor_write(codec);
	start = codec->meta.size;
	err = codec->shape->kind->scan(codec);
	if (err == MROTP_ERR_INPUT)
		mrotp_diagnose_misfit(&e->tap, report);
	if (err)
		return err;
	codec->begun = true;
	last = codec->shape->step ? mrotp_filler_add(codec, &e->hiding, start) : codec->last;
	e->paused = last && e->tap.source.paused;
	*piece = (struct mrotp_piece){
		.meta = codec->meta.data,
		.meta_size = codec->meta.size,
		.digits = codec->digits.data,
		.count = codec->count + codec->filler,
		.room = e->room,
		.last = last && !e->paused,
		.pause = e->paused,
	};
	return MROTP_OK;
}

/* Editors and spreadsheets add and drop empty lines, so the tags do not cover them. */
static struct mrotp_span without_empty_lines(struct mrotp_encoder *e)
{
	const u8 *text = e->text.data;
	size_t size = 0, length;

	e->ends_in_line = e->starts_in_line;
	for (size_t left = e->text.size; left; text += length, left -= length) {
		const u8 *end = memchr(text, '\n', left);

		length = end ? (size_t)(end - text) + 1 : left;
		if (end != text || e->ends_in_line) {
			memcpy(e->room + size, text, length);
			size += length;
		}
		e->ends_in_line = !end;
	}
	return (struct mrotp_span){ e->room, size };
}

int mrotp_encoder_body(struct mrotp_encoder *e, const struct mrotp_piece *piece, const u8 *cipher,
		       struct mrotp_span *body, struct mrotp_report *report)
{
	struct mrotp_codec *codec = &e->codec;
	size_t size = piece->count * codec->width;
	int err;

	if (!codec->preserve) {
		if (!codec->shape->kind->unpacked) {
			size = mrotp_pack_digits(codec->shape, cipher, piece->count, piece->room);
			cipher = piece->room;
		}
		*body = (struct mrotp_span){ cipher, size };
		return MROTP_OK;
	}
	codec->report = report;
	if (size)
		memcpy(e->room, cipher, size);
	memset(e->room + size, 0, MROTP_SLACK);
	err = codec->shape->kind->preserve(codec, e->room, &e->text);
	if (!err)
		*body = without_empty_lines(e);
	return err;
}

struct mrotp_span mrotp_encoder_text(const struct mrotp_encoder *e)
{
	return e->text;
}

void mrotp_encoder_free(struct mrotp_encoder *e)
{
	if (!e)
		return;
	mrotp_codec_free(&e->codec);
	free(e->room);
	mrotp_scratch_free(&e->before.meta);
	mrotp_scratch_free(&e->before.digits);
	free(e->before.room);
	mrotp_free_secret(e, sizeof(*e));
}
