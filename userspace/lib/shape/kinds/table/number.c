// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes decimal numbers in any style, and reads those that few tables have.
 */
#include "number.h"

const u64 mrotp_powers_of_ten[MROTP_NUMBER_DIGITS + 1] = {
	1e0,  1e1,  1e2,  1e3,	1e4,  1e5,  1e6,  1e7,	1e8,  1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
};

bool mrotp_decimal_read_rare(const struct mrotp_decimal *d, const u8 *text, size_t size, s64 *value,
			     u64 *styles)
{
	struct mrotp_decimal plain = { .decimals = d->decimals };
	char copy[MROTP_NUMBER_ROOM + sizeof(u64)] = "", *end;
	size_t length = 0;
	bool good = true;

	if (size >= MROTP_NUMBER_ROOM || memchr(text, 0, size))
		return false;
	for (size_t i = 0; i < size; i++) {
		if (text[i] != d->group)
			copy[length++] = text[i];
	}
	end = copy + strcspn(copy, "eE");
	if (*end) {
		char *last;
		long exponent = strtol(end + 1, &last, 10);

		good = last > end + 1 && !*last && exponent >= -d->decimals &&
		       exponent <= MROTP_NUMBER_DIGITS - d->decimals;
		plain.decimals += good ? exponent : 0;
	}
	good = good && mrotp_decimal_read(&plain, (u8 *)copy, true, value, styles) == (u8 *)end;
	if (good)
		*styles &= *end ? 0 : mrotp_styles_with(MROTP_GROUPS, 1);
	return good;
}

/* Writes backwards, as division yields the digits, and then turns them round. */
u8 *mrotp_decimal_write(const struct mrotp_decimal *d, s64 value, u64 style, u8 *out)
{
	unsigned int least = mrotp_style_option(style, MROTP_FORM), places = d->decimals;
	unsigned int width = mrotp_style_option(style, MROTP_ZEROS);
	bool grouped = d->group && mrotp_style_option(style, MROTP_GROUPS);
	u64 size = value < 0 ? -value : value;
	u8 *p = out;

	for (; places > least && !(size % 10); places--)
		size /= 10;
	for (; least > places; least--)
		*p++ = '0';
	for (; places; places--, size /= 10)
		*p++ = '0' + size % 10;
	if (p > out)
		*p++ = mrotp_style_option(style, MROTP_POINT) ? ',' : '.';
	for (unsigned int i = 0; size || i < width; i++, size /= 10) {
		if (grouped && i && !(i % 3))
			*p++ = d->group;
		*p++ = '0' + size % 10;
	}
	if (value < 0 || mrotp_style_option(style, MROTP_SIGN))
		*p++ = value < 0 ? '-' : '+';
	for (u8 *low = out, *high = p; low + 1 < high; low++) {
		u8 c = *--high;

		*high = *low;
		*low = c;
	}
	return p;
}

u64 mrotp_decimal_style(const struct mrotp_decimal *d)
{
	return mrotp_styles_with(MROTP_FORM, d->decimals) & mrotp_styles_with(MROTP_ZEROS, 1) &
	       mrotp_styles_with(MROTP_POINT, d->comma);
}
