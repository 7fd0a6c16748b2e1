/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Numbers of up to eight decimal digits, read and written a word at a time and without a branch on
 * their length, which a processor cannot guess. Both directions touch eight bytes.
 */
#ifndef MROTP_DECIMAL_H
#define MROTP_DECIMAL_H

#include "core/port.h"

#define MROTP_DECIMAL_WORD 8
#define MROTP_DECIMAL_LIMIT 100000000U
#define MROTP_EACH_BYTE(byte) (0x0101010101010101ULL * (byte))

/* A bit for each of 64 bytes, set for a digit. The multiplication gathers a word's eight. */
static inline u64 mrotp_decimal_mask(const u8 *text)
{
	u64 mask = 0;

#pragma GCC unroll 8
	for (unsigned int at = 0; at < 64; at += 8) {
		u64 word = get_unaligned_le64(text + at) ^ MROTP_EACH_BYTE('0');
		u64 others = word | ((word & MROTP_EACH_BYTE(0x7f)) + MROTP_EACH_BYTE(0x80 - 10));

		mask |= ((~others & MROTP_EACH_BYTE(0x80)) * 0x0002040810204081ULL >> 56) << at;
	}
	return mask;
}

/* The value of 1 to 8 digits. Neighbours are joined in pairs, then in fours. */
static inline u32 mrotp_decimal_get(const u8 *text, unsigned int size)
{
	u64 word = (get_unaligned_le64(text) & MROTP_EACH_BYTE(0x0f)) << (64 - 8 * size);

	word = (word * (10 << 8 | 1) >> 8) & 0x00ff00ff00ff00ffULL;
	word = (word * (100 << 16 | 1) >> 16) & 0x0000ffff0000ffffULL;
	return word * (10000ULL << 32 | 1) >> 32;
}

/* The same for 1 to 4 digits. */
static inline u32 mrotp_decimal_get_short(const u8 *text, unsigned int size)
{
	u32 word = (get_unaligned_le32(text) & 0x0f0f0f0f) << (32 - 8 * size);

	return ((word * (10 << 8 | 1) >> 8) & 0x00ff00ff) * (100 << 16 | 1) >> 16;
}

/* Writes a value below the limit, filled with zeros to a @width of 1 to 8. Returns its size. */
static inline unsigned int mrotp_decimal_put(u8 *out, u32 value, unsigned int width)
{
	/* The multiplications divide each lane, by 100 and then by 10. */
	u64 fours = value / 10000 | (u64)(value % 10000) << 32;
	u64 high = (fours * 5243 >> 19) & 0x0000007f0000007fULL;
	u64 pairs = high | (fours - 100 * high) << 16;
	u64 tens = (pairs * 103 >> 10) & 0x000f000f000f000fULL;
	u64 word = tens | (pairs - 10 * tens) << 8;
	unsigned int zeros = __builtin_ctzll(word | 1ULL << (64 - 8 * width)) / 8;

	put_unaligned_le64((word | MROTP_EACH_BYTE('0')) >> 8 * zeros, out);
	return MROTP_DECIMAL_WORD - zeros;
}

#endif
