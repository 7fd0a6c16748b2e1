/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * --secret-bases: the bases are read off the pad, and the bytes are rewritten as integers in them.
 *
 * A base is 2^32 - 1 minus 16 bits of pad. Up to 128 such bases multiply to more than half of 2^32n,
 * so the number of digits, their cost and the ciphertext's length are the same for every pad.
 */
#ifndef MROTP_SECRET_H
#define MROTP_SECRET_H

#include "lib/shape/base/positional.h"

/* One integer fills one block of the cipher. It has a bit less than 512 bytes of room. */
#define MROTP_SECRET_DIGITS (MROTP_BLOCK_SIZE / 4)
#define MROTP_SECRET_GROUP (MROTP_BLOCK_SIZE - 1)
/* The paper's beta, in bytes. */
#define MROTP_SECRET_BASE_SIZE 2

struct mrotp_secret {
	u32 bases[MROTP_SECRET_DIGITS];
	size_t count;
	struct mrotp_bignum number;
};

/* Begins with the bases of an all-zero pad, enough of them for a first piece of @digits. */
void mrotp_secret_init(struct mrotp_secret *secret, size_t digits);
void mrotp_secret_set(struct mrotp_secret *secret, const u8 *pad);
void mrotp_secret_free(struct mrotp_secret *secret);

size_t mrotp_secret_digit_count(size_t size);
/* What the digit count leaves open about @size: the last group's bytes, modulo 4. */
u8 mrotp_secret_remainder(size_t size);
/* The inverse of those two. Returns false if no size gives them. */
bool mrotp_secret_data_size(size_t count, u8 remainder, size_t *size);

void mrotp_secret_encode(struct mrotp_secret *secret, const u8 *data, size_t size, u8 *digits);
/* Works in place. Returns false if an integer is too large for its bytes. */
bool mrotp_secret_decode(struct mrotp_secret *secret, u8 *digits, size_t size);

#endif
