// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Detects and converts UTF-16 and UTF-32. iconv would load a module for each, and could not carry
 * on past damage so that the scanner can say where it is.
 */
#include <unistr.h>

#include "encoding.h"

/* This many characters of ASCII in a row, or one line end, are taken as UTF-16 without a BOM. */
#define TELLING_UNITS 4

static const struct {
	const char *name;
	unsigned int unit; /* bytes in a code unit */
	bool big_endian;
} encodings[MROTP_ENCODINGS] = {
	[MROTP_UTF8] = { "UTF-8", 1, false },	 [MROTP_UTF16LE] = { "UTF-16", 2, false },
	[MROTP_UTF16BE] = { "UTF-16", 2, true }, [MROTP_UTF32LE] = { "UTF-32", 4, false },
	[MROTP_UTF32BE] = { "UTF-32", 4, true },
};

const char *mrotp_encoding_name(enum mrotp_encoding encoding)
{
	return encodings[encoding].name;
}

static u32 get_unit(enum mrotp_encoding encoding, const u8 *in)
{
	bool big_endian = encodings[encoding].big_endian;

	if (encodings[encoding].unit == 4)
		return big_endian ? get_unaligned_be32(in) : get_unaligned_le32(in);
	return big_endian ? in[0] << 8 | in[1] : in[1] << 8 | in[0];
}

static void put_unit(enum mrotp_encoding encoding, u32 value, struct mrotp_scratch *out)
{
	unsigned int unit = encodings[encoding].unit;

	for (unsigned int i = 0; i < unit; i++)
		out->data[out->size++] =
			value >> 8 * (encodings[encoding].big_endian ? unit - 1 - i : i);
}

static bool starts_with_ascii(enum mrotp_encoding encoding, const u8 *text, size_t size)
{
	size_t units = min_t(size_t, size / 2, TELLING_UNITS);

	for (size_t i = 0; i < units; i++) {
		if (get_unit(encoding, text + 2 * i) - 1 >= 0x7f)
			return false;
	}
	return units;
}

static enum mrotp_encoding guess(const u8 *text, size_t size)
{
	/* A FASTA description is the one place where UTF-8 may hold a NUL. */
	if (size % 2 || !memchr(text, 0, size) || (text[0] == '>' && text[1]))
		return MROTP_UTF8;
	for (enum mrotp_encoding e = MROTP_UTF16LE; e <= MROTP_UTF16BE; e++) {
		if (starts_with_ascii(e, text, size))
			return e;
	}
	for (size_t i = 0; i < size; i += 2) {
		for (enum mrotp_encoding e = MROTP_UTF16LE; e <= MROTP_UTF16BE; e++) {
			if (get_unit(e, text + i) == '\n' || get_unit(e, text + i) == '\r')
				return e;
		}
	}
	return MROTP_UTF8;
}

enum mrotp_encoding mrotp_encoding_detect(const u8 *text, size_t size, size_t *bom)
{
	*bom = 3;
	if (size >= *bom && !memcmp(text, "\xef\xbb\xbf", *bom))
		return MROTP_UTF8;
	/* Widest first: the BOM of UTF-32LE begins with that of UTF-16LE. */
	for (enum mrotp_encoding e = MROTP_UTF32BE; e > MROTP_UTF8; e--) {
		*bom = encodings[e].unit;
		if (size >= *bom && get_unit(e, text) == MROTP_BOM)
			return e;
	}
	*bom = 0;
	return guess(text, size);
}

size_t mrotp_encoding_narrow(enum mrotp_encoding from, const u8 *in, size_t size,
			     struct mrotp_scratch *out)
{
	size_t unit = encodings[from].unit, used;

	for (used = 0; size - used >= unit; used += unit) {
		ucs4_t c = get_unit(from, in + used);
		int n;

		if (unit == 2 && c >= 0xd800 && c < 0xdc00) {
			u16 pair[2] = { c };

			if (size - used < sizeof(pair))
				break;
			pair[1] = get_unit(from, in + used + unit);
			if (u16_mbtoucr(&c, pair, 2) == 2)
				used += unit;
			else
				c = pair[0];
		}
		n = u8_uctomb(out->data + out->size, c, 4);
		if (n > 0)
			out->size += n;
		else
			out->data[out->size++] = MROTP_DAMAGED;
	}
	return used;
}

size_t mrotp_encoding_widen(enum mrotp_encoding to, const u8 *in, size_t size,
			    struct mrotp_scratch *out)
{
	size_t used = 0;

	while (used < size) {
		ucs4_t c = in[used];
		int n = c < 0x80 ? 1 : u8_mbtoucr(&c, in + used, size - used);
		u16 pair[2];

		if (n < 0)
			break;
		used += n;
		if (encodings[to].unit == 2 && u16_uctomb(pair, c, 2) == 2) {
			put_unit(to, pair[0], out);
			c = pair[1];
		}
		put_unit(to, c, out);
	}
	return used;
}
