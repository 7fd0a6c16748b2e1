// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Mixed-radix conversion on GMP's integers. Each pass over the integer handles as many digits as
 * fit in a machine word.
 */
#include "positional.h"

/* GMP asks for a little more than a result needs before it knows the result. */
#define SPARE_LIMBS 4

bool mrotp_positional_split(mpz_t number, const u32 *bases, size_t count, u8 *digits,
			    unsigned int width)
{
	while (count) {
		unsigned long product = 1, next, rest;
		size_t first = count;

		for (; first && !__builtin_mul_overflow(product, bases[first - 1], &next); first--)
			product = next;
		rest = mpz_tdiv_q_ui(number, number, product);
		while (count > first) {
			count--;
			mrotp_digit_put(digits, width, count, rest % bases[count]);
			rest /= bases[count];
		}
	}
	return !mpz_sgn(number);
}

void mrotp_positional_join(mpz_t number, const u32 *bases, size_t count, const u8 *digits,
			   unsigned int width)
{
	mpz_set_ui(number, 0);
	for (size_t i = 0; i < count;) {
		unsigned long product = 1, next, value = 0;

		for (; i < count && !__builtin_mul_overflow(product, bases[i], &next); i++) {
			product = next;
			value = value * bases[i] + mrotp_digit_get(digits, width, i);
		}
		mpz_mul_ui(number, number, product);
		mpz_add_ui(number, number, value);
	}
}

void mrotp_bignum_init(struct mrotp_bignum *number, size_t bits)
{
	number->limbs = bits / GMP_NUMB_BITS + SPARE_LIMBS;
	mpz_init2(number->value, number->limbs * GMP_NUMB_BITS);
}

void mrotp_bignum_free(struct mrotp_bignum *number)
{
	if (!number->limbs)
		return;
	memzero_explicit(mpz_limbs_write(number->value, number->limbs),
			 number->limbs * sizeof(mp_limb_t));
	mpz_clear(number->value);
}
