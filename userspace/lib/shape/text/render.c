// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs a layout script over digits. Plaintext leaves through a small buffer, since a piece's text
 * has no useful bound; the encoder cuts pieces so that preserved ciphertext has one.
 */
#include <stdio.h>

#include <unistr.h>

#include "render.h"

/* Makes system calls rare, stays in cache, and holds the longest integer twice over. */
#define BUFFER (128 * 1024)

static_assert(BUFFER > 2 * (20 + 10 * MROTP_MAX_BASES), "");

static void flush(struct mrotp_renderer *r)
{
	struct mrotp_scratch *ready = &r->text;
	size_t rest = 0;

	if (r->encoding != MROTP_UTF8) {
		ready = &r->wide;
		mrotp_scratch_resize(ready, 0);
		rest = r->text.size -
		       mrotp_encoding_widen(r->encoding, r->text.data, r->text.size, ready);
	}
	/* A description may be cut within a character, but not be invalid. */
	if (rest >= 4) {
		r->err = r->err ? r->err : mrotp_shape_malformed(r->report);
		rest = 0;
	}
	if (!r->err && ready->size)
		r->err = r->out->write(r->out, ready->data, ready->size, r->report);
	memmove(r->text.data, r->text.data + r->text.size - rest, rest);
	mrotp_scratch_resize(&r->text, rest);
}

/* Makes room for @size bytes, which preserved text always has. Returns how much there is. */
static size_t reserve(struct mrotp_renderer *r, size_t size)
{
	if (r->out && r->capacity - r->text.size < size)
		flush(r);
	return r->capacity - r->text.size;
}

static u8 *text_end(struct mrotp_renderer *r)
{
	return r->text.data + r->text.size;
}

static void put(struct mrotp_renderer *r, const void *text, size_t size)
{
	reserve(r, size);
	mrotp_scratch_add(&r->text, text, size);
}

static void put_char(struct mrotp_renderer *r, u32 c)
{
	reserve(r, 4);
	r->text.size += u8_uctomb(text_end(r), c, 4);
}

bool mrotp_renderer_init(struct mrotp_renderer *r, const struct mrotp_shape *shape,
			 struct mrotp_sink *out, enum mrotp_encoding encoding, bool bom)
{
	*r = (struct mrotp_renderer){
		.shape = shape,
		.out = out,
		.capacity = out ? BUFFER : MROTP_RECORD_MAX,
		.encoding = encoding,
		.ending = { "\n", 1 },
	};
	if (shape->kind == MROTP_KIND_ALPHABET && shape->sets[0]->longest == 1) {
		r->simd = mrotp_simd_best();
		mrotp_map_to_chars(&r->maps[false], shape->sets[0], false);
		mrotp_map_to_chars(&r->maps[true], shape->sets[0], true);
	}
	if (shape->kind == MROTP_KIND_INTEGER)
		mrotp_bignum_init_for(&r->integer, shape);
	if (!mrotp_scratch_init(&r->text, r->capacity) || !mrotp_style_init(&r->style, shape) ||
	    (encoding != MROTP_UTF8 && !mrotp_scratch_init(&r->wide, 4 * r->capacity)))
		return false;
	if (bom)
		put_char(r, MROTP_BOM);
	return true;
}

void mrotp_renderer_free(struct mrotp_renderer *r)
{
	mrotp_scratch_free(&r->text);
	mrotp_scratch_free(&r->wide);
	mrotp_style_free(&r->style);
	mrotp_bignum_free(&r->integer);
	memzero_explicit(r, sizeof(*r));
}

/* Returns how many characters follow in the present case: at least one. */
static size_t follow_case(struct mrotp_renderer *r)
{
	while (!r->until_flip) {
		r->flipped = !r->flipped;
		r->until_flip = mrotp_layout_next_flip(&r->layout);
	}
	return r->until_flip;
}

static void put_run(struct mrotp_renderer *r, size_t count)
{
	while (count) {
		size_t room = reserve(r, 1), same = follow_case(r);
		size_t size = min_t(size_t, count, min_t(size_t, room, same));

		r->simd->map(&r->maps[r->flipped], r->digits, text_end(r), size);
		r->text.size += size;
		r->digits += size;
		r->until_flip -= size;
		count -= size;
	}
}

static void put_places(struct mrotp_renderer *r)
{
	size_t used = 0;

	for (size_t place = 0; place < r->shape->place_count; place++) {
		const struct mrotp_charset *set = mrotp_spec_place(r->shape, place);
		u32 digit = set->size > 1 ? mrotp_digit_get(r->digits, r->shape->width, used++) : 0;

		follow_case(r);
		r->until_flip--;
		put_char(r, mrotp_charset_char(set, digit, r->flipped));
	}
}

static void put_numbers(struct mrotp_renderer *r)
{
	const struct mrotp_field *fields = r->style.fields;
	/* Times keep their look. The width then comes from the base, and not from the plaintext. */
	bool is_time = !r->out && r->style.count > 1 && fields[1].separator[0] == ':';

	for (size_t i = 0; i < r->style.count; i++) {
		u32 value = mrotp_digit_get(r->digits, r->shape->width, i);
		size_t size = is_time ? fields[i].full_width : mrotp_decimal_size(value);

		if (i)
			put(r, fields[i].separator, fields[i].separator_size);
		size = max_t(size_t, size, fields[i].width);
		reserve(r, size);
		for (size_t k = size; k--; value /= 10)
			text_end(r)[k] = '0' + value % 10;
		r->text.size += size;
	}
}

static void put_integer(struct mrotp_renderer *r)
{
	const struct mrotp_shape *shape = r->shape;
	size_t width = r->style.fields[0].width, size;
	char *text;

	mrotp_positional_join(r->integer.value, shape->bases, shape->base_count, r->digits,
			      shape->width);
	reserve(r, mrotp_spec_number_size(shape));
	text = mpz_get_str((char *)text_end(r), 10, r->integer.value);
	size = strlen(text);
	if (size < width) {
		memmove(text + width - size, text, size);
		memset(text, '0', width - size);
		size = width;
	}
	r->text.size += size;
}

static void put_units(struct mrotp_renderer *r, size_t count)
{
	if (count) {
		r->preserved.in_line = true;
		r->preserved.has_record = true;
	}
	if (r->simd) {
		put_run(r, count);
		return;
	}
	for (; count && !r->err; count--) {
		if (r->shape->place_count)
			put_places(r);
		else if (r->shape->kind == MROTP_KIND_NUMBERS)
			put_numbers(r);
		else
			put_integer(r);
		r->digits += r->shape->base_count * r->shape->width;
	}
}

static void end_line(struct mrotp_renderer *r)
{
	if (r->out || r->preserved.in_line)
		put(r, r->ending.bytes, r->ending.size);
	r->preserved.in_line = false;
}

/* Writes as many of @count lines as are in one case and fit in the buffer. */
static size_t put_equal_lines(struct mrotp_renderer *r, size_t length, size_t count)
{
	size_t stride = length + r->ending.size, same = follow_case(r);

	count = min_t(size_t, count, (r->capacity - r->text.size) / stride);
	count = min_t(size_t, count, same / length);
	if (!count)
		return 0;
	r->simd->wrap(&r->maps[r->flipped], r->digits, text_end(r), count, length, &r->ending);
	r->text.size += count * stride;
	r->digits += count * length;
	r->until_flip -= count * length;
	r->preserved.in_line = false;
	return count;
}

static void put_lines(struct mrotp_renderer *r, size_t length, size_t count)
{
	while (count && !r->err) {
		size_t done =
			r->simd && length && count > 1 ? put_equal_lines(r, length, count) : 0;

		if (!done) {
			put_units(r, length);
			end_line(r);
			done = 1;
		}
		count -= done;
	}
}

static void run_plain(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	switch (op->code) {
	case MROTP_OP_ENDING:
		memcpy(r->ending.bytes, op->text, op->size);
		memcpy(r->ending.bytes + op->size, op->newline, strlen(op->newline));
		r->ending.size = op->size + strlen(op->newline);
		break;
	case MROTP_OP_DESCRIPTION:
		put_char(r, '>');
		put(r, op->text, op->size);
		break;
	case MROTP_OP_TEXT:
		put(r, op->text, op->size);
		break;
	case MROTP_OP_SEPARATOR:
		mrotp_style_separate(&r->style, op->value, op->text, op->size);
		break;
	case MROTP_OP_WIDTH:
		r->style.fields[op->value].width = op->count;
		break;
	default:
		break;
	}
}

static void run_preserved(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	if (op->code == MROTP_OP_DESCRIPTION) {
		r->text.size += snprintf((char *)text_end(r), MROTP_PLACEHOLDER_SIZE + 1,
					 MROTP_PLACEHOLDER "%llu\n", ++r->preserved.descriptions);
	} else if (op->code == MROTP_OP_SEPARATOR && !r->preserved.has_record) {
		u8 separator = op->text[0] == '\t' ? '\t' : ' ';

		for (size_t i = 0; i < op->size; i++)
			separator = op->text[i] > '"' ? op->text[i] : separator;
		mrotp_style_separate(&r->style, op->value, &separator, 1);
	}
}

static void run(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	if (op->code == MROTP_OP_LINE) {
		put_lines(r, op->value, op->count);
	} else if (op->code == MROTP_OP_UNITS) {
		put_units(r, op->value);
	} else if (op->code == MROTP_OP_PADDING) {
		for (size_t i = 0; i < op->value; i++)
			put_char(r, '=');
		r->preserved.in_line = true;
	} else if (r->out) {
		run_plain(r, op);
	} else {
		run_preserved(r, op);
	}
}

int mrotp_render_piece(struct mrotp_renderer *r, const u8 *layout, size_t size, const u8 *digits,
		       bool last, struct mrotp_report *report)
{
	struct mrotp_op op;

	r->report = report;
	r->digits = digits;
	mrotp_layout_reader_init(&r->layout, r->shape, layout, size);
	if (r->out) {
		mrotp_style_read_fills(&r->style, &r->layout.head);
		r->flipped = r->layout.starts_flipped;
		r->until_flip = mrotp_layout_next_flip(&r->layout);
	} else {
		r->until_flip = SIZE_MAX;
		mrotp_scratch_resize(&r->text, 0);
		/* The piece with the first record may be rendered again, and must style alike. */
		r->style.has_separator &= r->preserved.has_record;
	}
	while (!r->err && mrotp_layout_next(&r->layout, &op))
		run(r, &op);
	if (!r->out) {
		if (last)
			end_line(r);
		return MROTP_OK;
	}
	flush(r);
	return !r->err && last && r->text.size ? mrotp_shape_malformed(report) : r->err;
}
