// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * How the numbers of a line are written: what separates them, and how far zeros fill them.
 *
 * A piece's size is public, so it must not show whether a time was 07:05 or 17:25. Each piece
 * therefore spends one bit on every field that could be filled, whatever its values are.
 */
#include "numbers.h"

static size_t largest_integer_size(const struct mrotp_shape *shape)
{
	mpz_t product, power;
	size_t size;

	mpz_init_set_ui(product, 1);
	mpz_init(power);
	for (size_t i = 0; i < shape->base_count; i++)
		mpz_mul_ui(product, product, shape->bases[i]);
	size = mpz_sizeinbase(product, 10);
	/* GMP may count one too many, and the largest integer is one below the product. */
	for (mpz_ui_pow_ui(power, 10, size - 1); mpz_cmp(power, product) >= 0; size--)
		mpz_tdiv_q_ui(power, power, 10);
	mpz_clears(product, power, NULL);
	return size;
}

bool mrotp_style_init(struct mrotp_style *style, const struct mrotp_shape *shape, bool integer)
{
	size_t count = integer ? 1 : shape->base_count;

	style->fields = malloc(count * sizeof(*style->fields));
	if (!style->fields)
		return false;
	for (; style->count < count; style->count++) {
		u32 largest = shape->bases[style->count] - 1;

		style->fields[style->count] = (struct mrotp_field){
			.separator = ",",
			.separator_size = 1,
			.width = 1,
			.full_width = mrotp_decimal_size(largest),
		};
	}
	if (integer)
		style->fields[0].full_width = largest_integer_size(shape);
	return true;
}

void mrotp_style_free(struct mrotp_style *style)
{
	mrotp_free_secret(style->fields, style->count * sizeof(*style->fields));
}

void mrotp_style_separate(struct mrotp_style *style, size_t field, const u8 *text, size_t size)
{
	size_t end = style->has_separator ? field + 1 : style->count;

	for (; field < end; field++) {
		memcpy(style->fields[field].separator, text, size);
		style->fields[field].separator_size = size;
	}
	style->has_separator = true;
}

void mrotp_style_write_fills(struct mrotp_style *style, struct mrotp_scratch *out)
{
	size_t bit = 0;

	for (size_t i = 0; i < style->count; i++) {
		struct mrotp_field *field = &style->fields[i];

		if (field->full_width > 1) {
			if (bit % 8 == 0)
				out->data[out->size++] = 0;
			out->data[out->size - 1] |= field->filled << bit++ % 8;
		}
		field->width = 1;
		field->filled = false;
		field->chosen = false;
	}
}

void mrotp_style_read_fills(struct mrotp_style *style, const struct mrotp_parser *in)
{
	size_t bit = 0, bits = 8 * (in->end - in->next);

	for (size_t i = 0; i < style->count; i++) {
		struct mrotp_field *field = &style->fields[i];
		bool filled = bit < bits && in->next[bit / 8] >> bit % 8 & 1;

		field->width = filled ? field->full_width : 1;
		bit += field->full_width > 1;
	}
}
