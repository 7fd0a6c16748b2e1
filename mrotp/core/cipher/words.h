/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The digit-by-digit steps of the portable path. Sizes are in bytes. The checks return zero if every
 * digit is valid.
 */
#ifndef MROTP_WORDS_H
#define MROTP_WORDS_H

#include "tables.h"

/* These take at most a block. */
void mrotp_words_combine(const struct mrotp_radix *radix, u32 phase, const u8 *key, const u8 *src,
			 u8 *dst, size_t size, bool decrypt);
u64 mrotp_words_check(const struct mrotp_radix *radix, u32 phase, const u8 *digits, size_t size);

/* The same in the constant base 2^@shift, where the key digits are the pad's own bits. */
void mrotp_words_combine_bits(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst,
			      size_t size, bool decrypt);
u64 mrotp_words_check_bits(unsigned int shift, const u8 *digits, size_t size);

#endif
