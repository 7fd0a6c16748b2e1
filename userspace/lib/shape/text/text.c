// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A piece of text: its size, and its metadata, which is the encoding once and then a layout.
 */
#include "text.h"

/* Added to the encoding's number if the text begins with a BOM. */
#define BOM_FLAG 8
/* Hidden in any record: a description of a line's length, beside line ends and number styles. */
#define ALLOWANCE 160
/* And a byte for so many symbols, which is enough for a list of words of uneven length. */
#define SYMBOLS_PER_BYTE 8
/* A body, and the empty lines that are no part of it. */
#define PRESERVED_BUFFER (MROTP_RECORD_MAX + MROTP_LINES_TARGET)

static size_t units_in_a_piece(const struct mrotp_shape *shape, size_t line_size, size_t flips_size)
{
	size_t units = min_t(size_t, MROTP_PIECE_SIZE / (shape->width * shape->base_count),
			     MROTP_PRESERVED_MAX / line_size);

	if (flips_size)
		units = min_t(size_t, units, MROTP_LAYOUT_TARGET / 2 / flips_size);
	/* A short block at the end of a piece wastes as much pad as a whole one. */
	return units < MROTP_BLOCK_SIZE ? units : units - units % MROTP_BLOCK_SIZE;
}

bool mrotp_text_start(struct mrotp_codec *codec, const struct mrotp_scan_ops *scan,
		      const struct mrotp_render_ops *render, const struct mrotp_places *places,
		      size_t line_size)
{
	struct mrotp_text *t = codec->state;

	if (!scan->step || !scan->starts_unit || !scan->unit || !scan->misfit ||
	    !render->put_units) {
		codec->flaw = "needs step(), starts_unit(), unit(), misfit() and put_units()";
		return false;
	}
	t->scanner = (struct mrotp_scanner){
		.ops = scan,
		.state = t,
		.shape = codec->shape,
		.places = places,
		.digits = &codec->digits,
		.max_units = units_in_a_piece(codec->shape, line_size, t->flips_size),
		.line = 1,
		.column = 1,
	};
	t->renderer = (struct mrotp_renderer){
		.ops = render,
		.state = t,
		.shape = codec->shape,
		.out = codec->out,
		.capacity = codec->out ? MROTP_RENDER_BUFFER : PRESERVED_BUFFER,
		.keeps_empty_lines = codec->format > 1,
		.layout = { .read_op = render->read_op, .state = t },
		.ending = { "\n", 1 },
	};
	codec->max_count = t->scanner.max_units * codec->base_count;
	if (!mrotp_scratch_init(&t->renderer.text, t->renderer.capacity))
		return false;
	if (!codec->in)
		return mrotp_scratch_init(&t->renderer.wide, 4 * t->renderer.capacity);
	return mrotp_window_init(&t->scanner.in, codec->in) &&
	       mrotp_layout_writer_init(&t->scanner.layout);
}

void mrotp_text_stop(struct mrotp_codec *codec)
{
	struct mrotp_text *t = codec->state;

	mrotp_window_free(&t->scanner.in);
	mrotp_layout_writer_free(&t->scanner.layout);
	mrotp_scratch_free(&t->renderer.text);
	mrotp_scratch_free(&t->renderer.wide);
}

int mrotp_text_scan(struct mrotp_codec *codec)
{
	struct mrotp_text *t = codec->state;
	struct mrotp_scanner *s = &t->scanner;
	size_t start;
	int err;

	/* A stream that broke off is taken up at any piece, when those before it are burned. */
	if (codec->live) {
		mrotp_layout_restate(&s->layout);
		if (s->ops->restate)
			s->ops->restate(s);
	}
	err = mrotp_lines_scan(s, &codec->last, codec->report);
	if (!err && s->ops->end_piece)
		err = s->ops->end_piece(s);
	if (err)
		return err;
	if (!codec->begun)
		mrotp_scratch_add_number(&codec->meta, s->in.encoding | (s->in.bom ? BOM_FLAG : 0));
	start = codec->meta.size;
	mrotp_layout_finish(&s->layout, &codec->meta);
	t->layout = (struct mrotp_span){ codec->meta.data + start, codec->meta.size - start };
	t->before_piece = t->renderer.preserved;
	codec->count = s->units * codec->base_count;
	return MROTP_OK;
}

size_t mrotp_text_allowance(const struct mrotp_codec *codec, size_t count)
{
	const struct mrotp_text *t = codec->state;

	return ALLOWANCE + count / SYMBOLS_PER_BYTE + count / codec->base_count * t->flips_size;
}

bool mrotp_text_open(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	unsigned int value = mrotp_parser_number(meta, 2 * BOM_FLAG - 1);
	struct mrotp_text *t = codec->state;

	if (value % BOM_FLAG >= MROTP_ENCODINGS)
		return false;
	t->renderer.encoding = value % BOM_FLAG;
	if (value & BOM_FLAG && !codec->begun)
		mrotp_render_put(&t->renderer, "\xef\xbb\xbf", 3);
	return true;
}

bool mrotp_text_check(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	struct mrotp_text *t = codec->state;
	const struct mrotp_places *places = t->scanner.places;

	t->layout = (struct mrotp_span){ meta->next, meta->end - meta->next };
	meta->next = meta->end;
	mrotp_layout_open(&t->renderer.layout, t->layout);
	return !(codec->count % codec->base_count) &&
	       mrotp_layout_check(&t->renderer.layout, codec->count / codec->base_count,
				  places ? places->count : 0);
}

int mrotp_text_render(struct mrotp_codec *codec, u8 *digits)
{
	struct mrotp_text *t = codec->state;

	return mrotp_render_piece(&t->renderer, t->layout, digits, codec->last, codec->report);
}

int mrotp_text_preserve(struct mrotp_codec *codec, const u8 *cipher, struct mrotp_span *body)
{
	struct mrotp_text *t = codec->state;
	int err;

	t->renderer.preserved = t->before_piece;
	err = mrotp_render_piece(&t->renderer, t->layout, cipher, codec->last, codec->report);
	*body = (struct mrotp_span){ t->renderer.text.data, t->renderer.text.size };
	return err;
}
