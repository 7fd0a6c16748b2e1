/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A shape as the rest of this layer sees it, whether it was parsed from an option or a message.
 *
 * Text is made of units: one character of an alphabet, or one whole record of any other shape. A
 * unit has one digit for each of the shape's bases, and pieces hold whole units.
 */
#ifndef MROTP_SPEC_H
#define MROTP_SPEC_H

#include "lib/shape/text/charset.h"
#include "scratch.h"
#include "lib/shape/shape.h"

/* The characters of all a shape's sets together: a digit stays within two bytes. */
#define MROTP_MAX_CHARS 65536
/* Different classes and literals. Each has a lookup table, so this bounds their memory. */
#define MROTP_MAX_SETS 1024
/* A template's length: room for a literal beside each of the most bases there can be. */
#define MROTP_MAX_PLACES (2 * MROTP_MAX_BASES)
/* Four bytes for each character and five for each place and set, at worst. */
#define MROTP_MAX_DESCRIPTOR (4 * MROTP_MAX_CHARS + 5 * (MROTP_MAX_PLACES + MROTP_MAX_SETS))

/* These values are part of the format. */
enum mrotp_shape_kind {
	MROTP_KIND_BYTES,
	MROTP_KIND_SECRET,
	MROTP_KIND_ALPHABET,
	MROTP_KIND_TEMPLATE,
	MROTP_KIND_NUMBERS,
	MROTP_KIND_INTEGER,
};

struct mrotp_shape {
	enum mrotp_shape_kind kind;
	const struct mrotp_named_alphabet *named;
	unsigned int width; /* of a digit */
	size_t base_count, place_count, set_count, char_count;
	u32 bases[MROTP_MAX_BASES];
	/* The set of each character of a unit. A set of one is a literal, and has no base. */
	u16 places[MROTP_MAX_PLACES];
	struct mrotp_charset *sets[MROTP_MAX_SETS];
};

/* Building a shape. These return an enum mrotp_status, and enforce the limits above. */
int mrotp_spec_new(struct mrotp_shape **shape, enum mrotp_shape_kind kind,
		   struct mrotp_report *report);
int mrotp_spec_add_base(struct mrotp_shape *shape, u64 base, struct mrotp_report *report);
int mrotp_spec_add_set(struct mrotp_shape *shape, const u32 *chars, size_t size, size_t *index,
		       struct mrotp_report *report);
int mrotp_spec_add_named(struct mrotp_shape *shape, const struct mrotp_named_alphabet *named,
			 size_t *index, struct mrotp_report *report);
int mrotp_spec_add_places(struct mrotp_shape *shape, size_t index, u64 count,
			  struct mrotp_report *report);
/* Hands @shape over in *@out, or frees it if @err is set. Returns @err. */
int mrotp_spec_finish(struct mrotp_shape **out, struct mrotp_shape *shape, int err);

/* The most bytes that a unit and a line end take in preserved ciphertext. */
size_t mrotp_spec_line_size(const struct mrotp_shape *shape);

/* The shape inside a message. Reading yields a null shape for bytes. */
void mrotp_descriptor_write(struct mrotp_scratch *meta, const struct mrotp_shape *shape);
int mrotp_descriptor_read(struct mrotp_shape **shape, struct mrotp_parser *meta,
			  struct mrotp_report *report);

static inline const struct mrotp_charset *mrotp_spec_place(const struct mrotp_shape *shape,
							   size_t i)
{
	return shape->sets[shape->places[i]];
}

static inline bool mrotp_spec_is_fasta(const struct mrotp_shape *shape)
{
	return shape->named && shape->named->fasta;
}

static inline unsigned int mrotp_spec_padding(const struct mrotp_shape *shape)
{
	return shape->named ? shape->named->padding : 0;
}

/* The most decimal digits in a number, leading zeros included. A base needs ten at most. */
static inline size_t mrotp_spec_number_size(const struct mrotp_shape *shape)
{
	return 20 + (shape->kind == MROTP_KIND_INTEGER ? 10 * shape->base_count : 0);
}

static inline unsigned int mrotp_decimal_size(u32 value)
{
	unsigned int size = 1;

	for (; value >= 10; value /= 10)
		size++;
	return size;
}

static inline u32 mrotp_digit_get(const u8 *digits, unsigned int width, size_t i)
{
	if (width == 1)
		return digits[i];
	return width == 2 ? get_unaligned_le16(digits + 2 * i) : get_unaligned_le32(digits + 4 * i);
}

static inline void mrotp_digit_put(u8 *digits, unsigned int width, size_t i, u32 value)
{
	if (width == 1)
		digits[i] = value;
	else if (width == 2)
		put_unaligned_le16(value, digits + 2 * i);
	else
		put_unaligned_le32(value, digits + 4 * i);
}

/* The tag was right, so this is no damage in transit. */
static inline int mrotp_shape_malformed(struct mrotp_report *report)
{
	mrotp_set_error(
		report,
		"the message's shape or layout is malformed; check that both sides run the same version of mrotp");
	return MROTP_ERR_VERIFY;
}

#endif
