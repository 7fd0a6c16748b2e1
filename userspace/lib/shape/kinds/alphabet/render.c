// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes an alphabet's lines, in bulk where it is ASCII, and reads preserved ones back. Preserved
 * ciphertext keeps the padding, and has a placeholder for each description.
 */
#include <stdio.h>

#include "alphabet.h"

/* Returns their bytes. */
static size_t put_beyond_ascii(const struct mrotp_renderer *r, const struct mrotp_charset *set,
			       u8 *out, size_t count)
{
	unsigned int width = r->shape->width;
	const u8 *digits = r->digits;
	bool flipped = r->flipped;
	size_t size = 0;

	for (size_t i = 0; i < count; i++)
		size += mrotp_charset_put(set, mrotp_digit_get(digits, width, i), flipped,
					  out + size);
	return size;
}

static void put_units(struct mrotp_renderer *r, size_t count)
{
	const struct mrotp_alphabet *a = r->state;
	/* A letter's partner may be longer than it, but preserved text has none. */
	size_t longest = a->simd || !r->out ? a->set->longest : 4;

	while (count) {
		u8 *out = mrotp_render_reserve(r, longest);
		size_t size = min_t(size_t, count, mrotp_render_case(r));

		if (size * longest > r->capacity - r->text.size)
			size = (r->capacity - r->text.size) / longest;
		if (a->simd)
			r->text.size +=
				a->simd->map(&a->to_chars[r->flipped], r->digits, out, size);
		else
			r->text.size += put_beyond_ascii(r, a->set, out, size);
		r->digits += size * r->shape->width;
		r->until_flip -= size;
		count -= size;
	}
}

/* Writes as many of @count lines as are in one case and fit in the buffer. */
static size_t put_equal_lines(struct mrotp_renderer *r, size_t length, size_t count)
{
	const struct mrotp_alphabet *a = r->state;
	size_t stride = length + r->ending.size;

	if (!a->simd || !length || count < 2)
		return 0;
	count = min_t(size_t, count, (r->capacity - r->text.size) / stride);
	count = min_t(size_t, count, mrotp_render_case(r) / length);
	if (!count)
		return 0;
	a->simd->wrap(&a->to_chars[r->flipped], r->digits, r->text.data + r->text.size, count,
		      length, &r->ending);
	r->text.size += count * stride;
	r->digits += count * length;
	r->until_flip -= count * length;
	return count;
}

static bool read_op(const void *state, struct mrotp_parser *script, struct mrotp_op *op)
{
	const struct mrotp_alphabet *a = state;

	if (op->code == MROTP_OP_PADDING)
		return op->value && op->value <= a->named.padding;
	if (op->code == MROTP_OP_RUNS) {
		op->size = op->value * MROTP_RUN_SIZE;
		return op->value && a->runs.wide;
	}
	op->size = op->value;
	return op->code == MROTP_OP_DESCRIPTION && a->has_descriptions &&
	       op->size <= MROTP_MAX_TEXT;
}

static void run_op(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	if (op->code == MROTP_OP_RUNS)
		return;
	if (op->code == MROTP_OP_PADDING) {
		for (size_t i = 0; i < op->value; i++)
			mrotp_render_put(r, "=", 1);
		r->preserved.in_line = true;
	} else if (r->out) {
		mrotp_render_put(r, ">", 1);
		mrotp_render_put(r, op->text, op->size);
	} else {
		r->text.size +=
			snprintf((char *)r->text.data + r->text.size, MROTP_PLACEHOLDER_SIZE + 1,
				 MROTP_PLACEHOLDER "%llu\n", ++r->preserved.placeholders);
		r->preserved.line_ended = true;
	}
}

const struct mrotp_render_ops mrotp_alphabet_render_ops = {
	.put_units = put_units,
	.put_lines = put_equal_lines,
	.read_op = read_op,
	.run_op = run_op,
};

/* Returns how many bytes of a line are there for the look alone. */
static size_t decoration(const struct mrotp_alphabet *a, const u8 *text, size_t size)
{
	const u8 *end;

	if (*text != '>' || !a->has_descriptions)
		return *text == '\n' || (*text == '=' && a->named.padding);
	end = memchr(text, '\n', size);
	return end ? (size_t)(end - text) : size;
}

/* The tag covers every byte, so decoration is passed over, not compared with the layout. */
bool mrotp_alphabet_recover(struct mrotp_codec *codec, const u8 *text, size_t size)
{
	const struct mrotp_alphabet *a = codec->state;
	size_t done = 0, used;

	for (; size; text += used, size -= used) {
		used = decoration(a, text, size);
		/* The body is the caller's and has no slack, so its end goes the slow way. */
		if (!used && a->simd && size > MROTP_SLACK) {
			used = a->simd->map(&a->to_digits[false], text, codec->digits.data + done,
					    min_t(size_t, size - MROTP_SLACK, codec->count - done));
			done += used;
		}
		used = used ?: mrotp_chars_recover(codec, a->set, text, size, &done);
		if (!used)
			return false;
	}
	return done == codec->count;
}
