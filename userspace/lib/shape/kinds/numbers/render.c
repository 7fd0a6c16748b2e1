// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes lines of numbers. Of their style, preserved ciphertext keeps only the punctuation of the
 * first line.
 */
#include "numbers.h"

static void put_numbers(struct mrotp_renderer *r, struct mrotp_numbers *n)
{
	const struct mrotp_field *fields = n->rendered.fields;
	/* Times keep their look. The width then comes from the base, and not from the plaintext. */
	bool is_time = !r->out && n->rendered.count > 1 && fields[1].separator[0] == ':';

	for (size_t i = 0; i < n->rendered.count; i++) {
		u32 value = mrotp_digit_get(r->digits, r->shape->width, i);
		size_t size = is_time ? fields[i].full_width : mrotp_decimal_size(value);
		u8 *out;

		if (i)
			mrotp_render_put(r, fields[i].separator, fields[i].separator_size);
		size = max_t(size_t, size, fields[i].width);
		out = mrotp_render_reserve(r, size);
		for (size_t k = size; k--; value /= 10)
			out[k] = '0' + value % 10;
		r->text.size += size;
	}
}

static void put_integer(struct mrotp_renderer *r, struct mrotp_numbers *n)
{
	const struct mrotp_shape *shape = r->shape;
	size_t width = n->rendered.fields[0].width, size;
	char *text = (char *)mrotp_render_reserve(r, n->max_digits);

	mrotp_positional_join(n->integer.value, shape->bases, shape->base_count, r->digits,
			      shape->width);
	size = strlen(mpz_get_str(text, 10, n->integer.value));
	if (size < width) {
		memmove(text + width - size, text, size);
		memset(text, '0', width - size);
		size = width;
	}
	r->text.size += size;
}

static void put_units(struct mrotp_renderer *r, size_t count)
{
	struct mrotp_numbers *n = r->state;

	for (; count && !r->err; count--) {
		if (n->is_integer)
			put_integer(r, n);
		else
			put_numbers(r, n);
		r->digits += r->shape->base_count * r->shape->width;
	}
}

static void begin_piece(struct mrotp_renderer *r)
{
	struct mrotp_numbers *n = r->state;

	if (r->out)
		mrotp_style_read_fills(&n->rendered, &r->layout.head);
	else /* The piece with the first line may be rendered again, and must style alike. */
		n->rendered.has_separator &= r->preserved.has_unit;
}

static bool read_op(const void *state, struct mrotp_parser *script, struct mrotp_op *op)
{
	const struct mrotp_numbers *n = state;

	if (op->value >= n->rendered.count)
		return false;
	if (op->code == MROTP_OP_WIDTH) {
		op->count = mrotp_parser_number(script, n->max_digits);
		return true;
	}
	op->size = mrotp_parser_number(script, MROTP_MAX_SEPARATOR);
	return op->code == MROTP_OP_SEPARATOR && op->value && op->size;
}

static void run_op(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	struct mrotp_numbers *n = r->state;

	if (r->out && op->code == MROTP_OP_WIDTH) {
		n->rendered.fields[op->value].width = op->count;
	} else if (r->out) {
		mrotp_style_separate(&n->rendered, op->value, op->text, op->size);
	} else if (op->code == MROTP_OP_SEPARATOR && !r->preserved.has_unit) {
		u8 separator = op->text[0] == '\t' ? '\t' : ' ';

		for (size_t i = 0; i < op->size; i++)
			separator = op->text[i] > '"' ? op->text[i] : separator;
		mrotp_style_separate(&n->rendered, op->value, &separator, 1);
	}
}

const struct mrotp_render_ops mrotp_numbers_render_ops = {
	.put_units = put_units,
	.put_lines = mrotp_numbers_put_lines,
	.begin_piece = begin_piece,
	.read_op = read_op,
	.run_op = run_op,
};
