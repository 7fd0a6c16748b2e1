/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The Unicode encodings that text is saved in. Inside this layer all text is UTF-8.
 */
#ifndef MROTP_ENCODING_H
#define MROTP_ENCODING_H

#include "lib/shape/base/scratch.h"

/* These values are part of the format. */
enum mrotp_encoding {
	MROTP_UTF8,
	MROTP_UTF16LE,
	MROTP_UTF16BE,
	MROTP_UTF32LE,
	MROTP_UTF32BE,
	MROTP_ENCODINGS,
};

#define MROTP_BOM 0xfeff
/* Stands in UTF-8, which never has this byte, for a damaged code unit of a wider encoding. */
#define MROTP_DAMAGED 0xff

const char *mrotp_encoding_name(enum mrotp_encoding encoding);

/* Judges a text by its start. *@bom is the size of its BOM, or 0. */
enum mrotp_encoding mrotp_encoding_detect(const u8 *text, size_t size, size_t *bom);

/*
 * Both append to @out and return how much of @in they used, which is less than @size where a
 * character is incomplete. Narrowing grows text by half at most, and widening fourfold.
 */
size_t mrotp_encoding_narrow(enum mrotp_encoding from, const u8 *in, size_t size,
			     struct mrotp_scratch *out);
/* Also stops at invalid UTF-8. */
size_t mrotp_encoding_widen(enum mrotp_encoding to, const u8 *in, size_t size,
			    struct mrotp_scratch *out);

#endif
