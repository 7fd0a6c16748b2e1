/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Integers and their mixed-radix digits, with the paper's weights: the first digit is the most
 * significant, and each weighs the product of the bases after it.
 */
#ifndef MROTP_POSITIONAL_H
#define MROTP_POSITIONAL_H

#include <gmp.h>

#include "spec.h"

/* Consumes @number. Returns false if it was not below the product of the bases. */
bool mrotp_positional_split(mpz_t number, const u32 *bases, size_t count, u8 *digits,
			    unsigned int width);
void mrotp_positional_join(mpz_t number, const u32 *bases, size_t count, const u8 *digits,
			   unsigned int width);

/* An integer that holds plaintext. It never outgrows its memory, which can therefore be wiped. */
struct mrotp_bignum {
	mpz_t value;
	size_t limbs;
};

void mrotp_bignum_init(struct mrotp_bignum *number, size_t bits);
/* Also accepts a zeroed structure. */
void mrotp_bignum_free(struct mrotp_bignum *number);

#endif
