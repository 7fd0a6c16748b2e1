/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Bytes as text: lower-case hex, and the digits of base64.
 */
#ifndef MROTP_TEXT_H
#define MROTP_TEXT_H

#include <stdio.h>

#include "core/port.h"

static inline void mrotp_to_hex(char *text, const u8 *bytes, size_t size)
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < size; i++) {
		text[2 * i] = digits[bytes[i] >> 4];
		text[2 * i + 1] = digits[bytes[i] & 0xf];
	}
	text[2 * size] = '\0';
}

static inline void mrotp_from_hex(u8 *bytes, const char *text, size_t size)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = strtoul((char[]){ text[2 * i], text[2 * i + 1], '\0' }, NULL, 16);
}

/* -1 for any other character. */
static inline int mrotp_base64_value(int c)
{
	if (c >= 'A' && c <= 'Z')
		return c - 'A';
	if (c >= 'a' && c <= 'z')
		return c - 'a' + 26;
	if (c >= '0' && c <= '9')
		return c - '0' + 52;
	return c == '+' ? 62 : c == '/' ? 63 : -1;
}

#endif
