// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * How the numbers of a line are written: what separates them, and how far zeros fill them.
 *
 * A piece's size is public, so it must not show whether a time was 07:05 or 17:25. Each piece
 * therefore spends one bit on every field that could be filled, whatever its values are. A wide
 * field, of three digits or more, could also be filled part of the way, so it states its width.
 */
#include "numbers.h"

/* Their widths take up to 40 bytes. Those of a long list would take more pad than its numbers. */
#define MAX_WIDE_FIELDS 16

static size_t largest_integer_size(const struct mrotp_shape *shape)
{
	struct mrotp_bignum product;
	mpz_t power;
	size_t size;

	mrotp_bignum_init(&product, 32 * shape->base_count);
	mpz_set_ui(product.value, 1);
	mpz_init(power);
	for (size_t i = 0; i < shape->base_count; i++)
		mpz_mul_ui(product.value, product.value, shape->bases[i]);
	size = mpz_sizeinbase(product.value, 10);
	/* GMP may count one too many, and the largest integer is one below the product. */
	for (mpz_ui_pow_ui(power, 10, size - 1); mpz_cmp(power, product.value) >= 0; size--)
		mpz_tdiv_q_ui(power, power, 10);
	mpz_clear(power);
	mrotp_bignum_free(&product);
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
		style->wide_count += style->fields[style->count].full_width > 2;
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

static void write_width(struct mrotp_scanner *s, struct mrotp_style *style, size_t i)
{
	size_t width = style->fields[i].first_width ?: 1, full = style->fields[i].full_width;
	bool always = full > 2 && style->wide_count <= MAX_WIDE_FIELDS;
	struct mrotp_scratch *out = &s->layout.opening;

	if (!always && (width == 1 || width == full))
		return;
	if (!always && width < full && !style->noted) {
		style->noted = true;
		mrotp_note(
			s->report,
			"number %zu is filled with zeros to %zu of its %zu digits, so the message's size may show that it was small; fill numbers fully or not at all",
			i + 1, width, full);
	}
	mrotp_layout_add_op(out, MROTP_OP_WIDTH, i);
	mrotp_scratch_add_number(out, width);
	/* An integer's narrow widths take as many bytes as its full one. */
	for (size_t size = mrotp_number_size(width); size < mrotp_number_size(full); size++) {
		out->data[out->size - 1] |= 0x80;
		mrotp_scratch_add_zeros(out, 1);
	}
}

int mrotp_style_write_fills(struct mrotp_scanner *s)
{
	struct mrotp_style *style = &((struct mrotp_numbers *)s->state)->scanned;
	struct mrotp_scratch *head = &s->layout.head;
	size_t bit = 0;

	for (size_t i = 0; i < style->count; i++) {
		struct mrotp_field *field = &style->fields[i];
		bool filled = field->first_width == field->full_width;

		if (field->full_width > 1) {
			mrotp_scratch_add_zeros(head, bit % 8 == 0);
			head->data[head->size - 1] |= filled << bit++ % 8;
		}
		write_width(s, style, i);
		field->first_width = 0;
		field->shortest = 0;
	}
	return MROTP_OK;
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
