// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Bytes to digits in secret bases, and back, one group at a time.
 */
#include "secret.h"

static_assert(MROTP_SECRET_DIGITS * MROTP_SECRET_BASE_SIZE == MROTP_SECRET_MAX, "");

void mrotp_secret_init(struct mrotp_secret *secret, size_t digits)
{
	secret->count = digits ? min_t(size_t, digits, MROTP_SECRET_DIGITS) : 1;
	for (size_t i = 0; i < secret->count; i++)
		secret->bases[i] = U32_MAX;
	mrotp_bignum_init(&secret->number, 8 * MROTP_BLOCK_SIZE);
}

void mrotp_secret_set(struct mrotp_secret *secret, const u8 *pad)
{
	for (size_t i = 0; i < secret->count; i++)
		secret->bases[i] = U32_MAX - get_unaligned_le16(pad + MROTP_SECRET_BASE_SIZE * i);
}

void mrotp_secret_free(struct mrotp_secret *secret)
{
	memzero_explicit(secret->bases, sizeof(secret->bases));
	mrotp_bignum_free(&secret->number);
}

size_t mrotp_secret_digit_count(size_t size)
{
	size_t rest = size % MROTP_SECRET_GROUP;

	return size / MROTP_SECRET_GROUP * MROTP_SECRET_DIGITS + (rest ? rest / 4 + 1 : 0);
}

u8 mrotp_secret_remainder(size_t size)
{
	return size ? ((size - 1) % MROTP_SECRET_GROUP + 1) % 4 : 0;
}

bool mrotp_secret_data_size(size_t count, u8 remainder, size_t *size)
{
	size_t before = count ? count - 1 : 0;

	*size = before / MROTP_SECRET_DIGITS * MROTP_SECRET_GROUP +
		before % MROTP_SECRET_DIGITS * 4 + remainder;
	return mrotp_secret_digit_count(*size) == count &&
	       mrotp_secret_remainder(*size) == remainder;
}

void mrotp_secret_encode(struct mrotp_secret *secret, const u8 *data, size_t size, u8 *digits)
{
	for (size_t done = 0; done < size; done += MROTP_SECRET_GROUP) {
		size_t group = min_t(size_t, size - done, MROTP_SECRET_GROUP);

		mpz_import(secret->number.value, group, 1, 1, 0, 0, data + done);
		mrotp_positional_split(secret->number.value, secret->bases, group / 4 + 1, digits,
				       4);
		digits += MROTP_BLOCK_SIZE;
	}
}

bool mrotp_secret_decode(struct mrotp_secret *secret, u8 *digits, size_t size)
{
	u8 *data = digits;

	for (size_t done = 0; done < size; done += MROTP_SECRET_GROUP) {
		size_t group = min_t(size_t, size - done, MROTP_SECRET_GROUP), used;

		mrotp_positional_join(secret->number.value, secret->bases, group / 4 + 1, digits,
				      4);
		used = mpz_sizeinbase(secret->number.value, 256);
		if (used > group)
			return false;
		memset(data + done, 0, group);
		mpz_export(data + done + group - used, NULL, 1, 1, 0, 0, secret->number.value);
		digits += MROTP_BLOCK_SIZE;
	}
	return true;
}
