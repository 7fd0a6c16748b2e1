/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Multiplication of 64-bit limbs, without branches, on any word size.
 */
#ifndef MROTP_LIMBS_H
#define MROTP_LIMBS_H

#include "port.h"

/* Returns the low half of @a * @b + *@carry and leaves the high half in *@carry. */
static __always_inline u64 mrotp_mul_add(u64 a, u64 b, u64 *carry)
{
#if defined(__SIZEOF_INT128__) && (!defined(__KERNEL__) || defined(CONFIG_ARCH_SUPPORTS_INT128))
	unsigned __int128 sum = (unsigned __int128)a * b + *carry;

	*carry = sum >> 64;
	return sum;
#else
	/* A product of two halves has room for two more halves. */
	u64 low = (u64)(u32)a * (u32)b + (u32)*carry;
	u64 left = (a >> 32) * (u32)b + (low >> 32) + (*carry >> 32);
	u64 right = (u32)a * (b >> 32) + (u32)left;

	*carry = (a >> 32) * (b >> 32) + (left >> 32) + (right >> 32);
	return right << 32 | (u32)low;
#endif
}

static __always_inline u64 mrotp_mul_high(u64 a, u64 b)
{
	u64 high = 0;

	mrotp_mul_add(a, b, &high);
	return high;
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
