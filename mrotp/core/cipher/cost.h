/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a request or one of its blocks spends.
 */
#ifndef MROTP_CIPHER_COST_H
#define MROTP_CIPHER_COST_H

#include "core/port.h"

/* No block spends more: 512 bytes of digits, and 41 bits beyond their product rounded up. */
#define MROTP_MAX_BLOCK_COST (MROTP_BLOCK_SIZE + 6)

/*
 * A block spends this many bits beyond its product, so it is rejected with probability below
 * 2^-40. Part of the format: only the test that tries every possible pad makes it smaller.
 */
#ifndef MROTP_SLACK_BITS
#define MROTP_SLACK_BITS 40
#endif

/* 64-bit limbs that hold a block's pad bytes, or the product of its bases. */
#define MROTP_MAX_LIMBS DIV_ROUND_UP(MROTP_MAX_BLOCK_COST, 8)

struct mrotp_radix;

/* Pad bytes spent by a request of @size bytes, a whole number of digits, from @position. */
u64 mrotp_radix_cost(const struct mrotp_radix *radix, u64 position, u64 size);

/*
 * Writes @scale times the product of @digits bases from @phase into @count limbs, most significant
 * first, which must have room for it. Returns its length in bits.
 */
unsigned int mrotp_block_product(const struct mrotp_radix *radix, u32 phase, unsigned int digits,
				 u64 scale, u64 *limbs, size_t count);

struct mrotp_block mrotp_block_measure(const struct mrotp_radix *radix, u32 phase,
				       unsigned int digits);

#endif
