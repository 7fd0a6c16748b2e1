/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Multiplication of 64-bit limbs, without branches, on any word size.
 */
#ifndef MROTP_LIMBS_H
#define MROTP_LIMBS_H

#include "core/port.h"

/* Returns the low half of @a * @b and leaves the other in *@high. */
static __always_inline u64 mrotp_mul_wide(u64 a, u64 b, u64 *high)
{
#if defined(__SIZEOF_INT128__) && (!defined(__KERNEL__) || defined(CONFIG_ARCH_SUPPORTS_INT128))
	const __uint128_t product = (__uint128_t)a * b;

	*high = product >> 64;
	return product;
#else
	/* A product of two halves has room for another half. */
	const u64 low = (u64)(u32)a * (u32)b;
	const u64 left = (a >> 32) * (u32)b + (low >> 32);
	const u64 right = (u32)a * (b >> 32) + (u32)left;

	*high = (a >> 32) * (b >> 32) + (left >> 32) + (right >> 32);
	return right << 32 | (u32)low;
#endif
}

/* Whether @a + @b overflows. Comparing 64 bits on a 32-bit machine may take a branch. */
static __always_inline u64 mrotp_carry_of(u64 a, u64 b)
{
#ifdef __LP64__
	return a + b < b;
#else
	return ((a & b) | ((a | b) & ~(a + b))) >> 63;
#endif
}

/* Returns the low half of @a * @b + *@carry and leaves the high half in *@carry. */
static __always_inline u64 mrotp_mul_add(u64 a, u64 b, u64 *carry)
{
	u64 high;
	const u64 low = mrotp_mul_wide(a, b, &high), sum = low + *carry;

	*carry = high + mrotp_carry_of(low, *carry);
	return sum;
}

/* Multiplies @count limbs, most significant first, by @factor. Returns the carry out of the top. */
static __always_inline u64 mrotp_limbs_mul(u64 *limbs, size_t count, u64 factor)
{
	u64 carry = 0;

	while (count--)
		limbs[count] = mrotp_mul_add(limbs[count], factor, &carry);
	return carry;
}

#endif
