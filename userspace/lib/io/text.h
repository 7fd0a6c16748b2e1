/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Public bytes, such as a pad's id, as lower-case hex.
 */
#ifndef MROTP_TEXT_H
#define MROTP_TEXT_H

#include <stdio.h>

#include "core/port.h"

static inline void mrotp_to_hex(char *text, const u8 *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		snprintf(text + 2 * i, 3, "%02x", bytes[i]);
}

static inline void mrotp_from_hex(u8 *bytes, const char *text, size_t size)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = strtoul((char[]){ text[2 * i], text[2 * i + 1], '\0' }, NULL, 16);
}

#endif
