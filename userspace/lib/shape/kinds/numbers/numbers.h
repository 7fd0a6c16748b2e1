/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Lines of numbers: one for each base, or in the variant for --integer one for them all. A line is
 * one unit, and each of its numbers stands in a field.
 */
#ifndef MROTP_NUMBERS_H
#define MROTP_NUMBERS_H

#include "lib/shape/base/positional.h"
#include "lib/shape/text/text.h"

/* Room for numbers aligned in wide columns. */
#define MROTP_MAX_SEPARATOR 32

struct mrotp_field {
	u8 separator[MROTP_MAX_SEPARATOR];
	size_t separator_size;
	size_t width, full_width; /* the latter is that of the largest value */
	/* For the scanner: the piece's first width, or 0 while open; and the shortest number so far. */
	size_t first_width, shortest;
};

struct mrotp_style {
	struct mrotp_field *fields;
	size_t count, wide_count; /* the latter of fields whose base needs three digits or more */
	bool has_separator, noted;
};

static inline unsigned int mrotp_decimal_size(u32 value)
{
	unsigned int size = 1;

	for (; value >= 10; value /= 10)
		size++;
	return size;
}

/* A line has a field for each base, or one in all for an @integer. */
bool mrotp_style_init(struct mrotp_style *style, const struct mrotp_shape *shape, bool integer);
void mrotp_style_free(struct mrotp_style *style);

/* The first call also sets all later fields, since most lines are uniform. */
void mrotp_style_separate(struct mrotp_style *style, size_t field, const u8 *text, size_t size);

/* Writes the first widths of the piece just scanned, and leaves the next free to choose its own. */
int mrotp_style_write_fills(struct mrotp_scanner *s);
void mrotp_style_read_fills(struct mrotp_style *style, const struct mrotp_parser *in);

struct mrotp_numbers {
	struct mrotp_text text;
	bool is_integer;
	size_t max_digits; /* decimal digits in a number, leading zeros included */
	struct mrotp_style scanned, rendered;
	struct mrotp_scratch decimal;
	struct mrotp_bignum integer;
};

extern const struct mrotp_scan_ops mrotp_numbers_scan_ops;
extern const struct mrotp_render_ops mrotp_numbers_render_ops;

void mrotp_numbers_scan_lines(struct mrotp_scanner *s, size_t most);
size_t mrotp_numbers_put_lines(struct mrotp_renderer *r, size_t length, size_t count);
bool mrotp_numbers_recover(struct mrotp_codec *codec, const u8 *text, size_t size);

#endif
