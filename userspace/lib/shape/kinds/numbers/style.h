/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * How the numbers of a line are written: what separates them, and how far zeros fill them.
 *
 * A piece's size is public, so it must not show whether a time was 07:05 or 17:25. Each piece
 * therefore spends one bit on every field that could be filled, whatever its values are.
 */
#ifndef MROTP_STYLE_H
#define MROTP_STYLE_H

#include "lib/shape/base/spec.h"

/* Room for numbers aligned in wide columns. */
#define MROTP_MAX_SEPARATOR 32

struct mrotp_field {
	u8 separator[MROTP_MAX_SEPARATOR];
	size_t separator_size;
	size_t width, full_width; /* the latter is that of the largest value */
	bool filled, chosen; /* the field's bit, and whether the scanner has had to choose it */
};

struct mrotp_style {
	struct mrotp_field *fields;
	size_t count; /* 0 for a shape of characters */
	bool has_separator;
};

bool mrotp_style_init(struct mrotp_style *style, const struct mrotp_shape *shape);
void mrotp_style_free(struct mrotp_style *style);

/* The first call also sets all later fields, since most lines are uniform. */
void mrotp_style_separate(struct mrotp_style *style, size_t field, const u8 *text, size_t size);

/* Writes the bits of the piece just scanned, and leaves the next free to choose its own. */
void mrotp_style_write_fills(struct mrotp_style *style, struct mrotp_scratch *out);
void mrotp_style_read_fills(struct mrotp_style *style, const struct mrotp_parser *in);

#endif
