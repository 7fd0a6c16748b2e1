/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The digit-by-digit steps of the portable path. Sizes are in bytes, and @tops holds each digit's
 * base less one. The checks return zero if every digit is valid.
 */
#ifndef MROTP_WORDS_H
#define MROTP_WORDS_H

#include "port.h"

void mrotp_words_combine(unsigned int width, const u8 *tops, const u8 *key, const u8 *src, u8 *dst,
			 size_t size, bool decrypt);
u64 mrotp_words_check(unsigned int width, const u8 *tops, const u8 *digits, size_t size);

/* The same in the constant base 2^@shift, where the key digits are the pad's own bits. */
void mrotp_words_combine_bits(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst,
			      size_t size, bool decrypt);
u64 mrotp_words_check_bits(unsigned int shift, const u8 *digits, size_t size);

#endif
