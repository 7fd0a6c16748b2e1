/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Cells that are decimal numbers, held as integers in steps of 10^-decimals. The reader is inline,
 * because scanning spends most of its time there.
 */
#ifndef MROTP_TABLE_NUMBER_H
#define MROTP_TABLE_NUMBER_H

#include "style.h"

/* So that the difference of any two numbers fits 63 bits. */
#define MROTP_NUMBER_DIGITS 18
#define MROTP_NUMBER_LIMIT 1000000000000000000LL
/* The options of MROTP_FORM reach this far. */
#define MROTP_MAX_DECIMALS 15
/* A sign, digits with their group marks, a point and decimals. */
#define MROTP_NUMBER_ROOM 48

#define MROTP_EACH_BYTE(value) (0x0101010101010101ULL * (value))

struct mrotp_decimal {
	u8 decimals;
	bool comma; /* the schema's decimalChar */
	u8 group; /* its groupChar, or 0 */
};

extern const u64 mrotp_powers_of_ten[MROTP_NUMBER_DIGITS + 1];

static inline bool mrotp_is_digit(u8 c)
{
	return (u8)(c - '0') < 10;
}

static __always_inline const u8 *mrotp_digits_read(const u8 *p, u64 *value)
{
	for (; mrotp_is_digit(*p); p++)
		*value = *value * 10 + (*p - '0');
	return p;
}

static __always_inline bool mrotp_is_point(const struct mrotp_decimal *d, const u8 *p, bool comma)
{
	return (*p == '.' || (*p == ',' && comma)) && *p != d->group && mrotp_is_digit(p[1]);
}

/* The bytes of @word are @whole digits, one other byte and @places digits. Joins those in pairs. */
static __always_inline u64 mrotp_word_value(u64 word, size_t whole, size_t places)
{
	u64 fraction = U64_MAX << 8 * whole;

	word = ((word & ~fraction) | (word >> 8 & fraction)) << (64 - 8 * (whole + places));
	word = (word * (10 << 8 | 1)) >> 8 & 0x00ff00ff00ff00ff;
	word = (word * (100 << 16 | 1)) >> 16 & 0x0000ffff0000ffff;
	return (word * (10000ULL << 32 | 1)) >> 32;
}

/* The least widths that give @count digits: any up to that, unless the outermost is a zero. */
static inline u64 mrotp_widths_for(size_t count, bool zero)
{
	return (2ULL << count) - (1ULL << (count & -(size_t)zero));
}

/*
 * Reads the number that begins at @p, in which a comma is a decimal point if @comma. Returns its
 * end, or null if there is none or it falls between two steps. The text needs slack.
 */
static __always_inline const u8 *mrotp_decimal_read(const struct mrotp_decimal *d, const u8 *p,
						    bool comma, s64 *value, u64 *styles)
{
	bool minus = *p == '-', plus = *p == '+';
	const u8 *first = p + (minus | plus);
	size_t whole, places = 0;
	u64 size = 0, word, others;
	bool brief;

	*styles = mrotp_styles_among(MROTP_SIGN, (1 + plus) | minus << 1);
	word = get_unaligned_le64(first) ^ MROTP_EACH_BYTE('0');
	others = ((word + MROTP_EACH_BYTE(0x80 - 10)) | word) & MROTP_EACH_BYTE(0x80);
	/* Most numbers end within eight bytes, and take no branch that depends on their length. */
	brief = others & (others - 1) ||
		(others && !mrotp_is_point(d, first + __builtin_ctzll(others) / 8, comma));
	p = likely(brief) ? first + __builtin_ctzll(others) / 8 : mrotp_digits_read(first, &size);
	whole = p - first;
	if (mrotp_is_point(d, p, comma)) {
		*styles &= mrotp_styles_with(MROTP_POINT, *p == ',');
		p = likely(brief) ? first + __builtin_ctzll(others & (others - 1)) / 8 :
				    mrotp_digits_read(p + 1, &size);
		places = p - first - whole - 1;
	}
	if (whole + places - 1 >= MROTP_NUMBER_DIGITS)
		return NULL;
	if (likely(brief))
		size = mrotp_word_value(word, whole, places);
	*styles &= mrotp_styles_among(MROTP_ZEROS, mrotp_widths_for(whole, *first == '0')) &
		   mrotp_styles_among(MROTP_FORM, mrotp_widths_for(places, p[-1] == '0'));
	if (d->group && whole > 3)
		*styles &= mrotp_styles_with(MROTP_GROUPS, 0);
	if (places < d->decimals) {
		if (size > mrotp_powers_of_ten[MROTP_NUMBER_DIGITS - d->decimals + places])
			return NULL;
		size *= mrotp_powers_of_ten[d->decimals - places];
	} else if (places > d->decimals) {
		if (size % mrotp_powers_of_ten[places - d->decimals])
			return NULL;
		size /= mrotp_powers_of_ten[places - d->decimals];
	}
	/* No style has a negative zero. */
	*styles &= -(u64)(size >= minus);
	*value = (s64)((size ^ -(u64)minus) + minus);
	return p;
}

/* Takes all of @text, which a zero follows. It may also have group marks or an exponent. */
bool mrotp_decimal_read_rare(const struct mrotp_decimal *d, const u8 *text, size_t size, s64 *value,
			     u64 *styles);
u8 *mrotp_decimal_write(const struct mrotp_decimal *d, s64 value, u64 style, u8 *out);
/* As the schema spells it. */
u64 mrotp_decimal_style(const struct mrotp_decimal *d);

#endif
