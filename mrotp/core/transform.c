// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Cuts a request into blocks, and takes each from pad bytes to key digits to finished digits.
 */
#include "fraction.h"
#include "words.h"

void mrotp_transform_init(void)
{
}

const char *mrotp_transform_path(void)
{
	return "portable";
}

bool mrotp_digits_valid(const struct mrotp_radix *radix, u64 position, const u8 *digits,
			size_t size)
{
	u32 phase = mrotp_phase(radix, position);
	u64 invalid = 0;

	if (radix->shift)
		return radix->shift == 8 ||
		       mrotp_reveal(!mrotp_words_check_bits(radix->shift, digits, size));
	for (size_t at = 0; at < size; at += MROTP_BLOCK_SIZE) {
		invalid |=
			mrotp_words_check(radix->width, radix->tops + phase * radix->width,
					  digits + at, min_t(size_t, size - at, MROTP_BLOCK_SIZE));
		phase = mrotp_next_phase(radix, phase);
	}
	return mrotp_reveal(!invalid);
}

int mrotp_transform(const struct mrotp_radix *radix, struct mrotp_work *work, u64 position,
		    const u8 *pad, const u8 *src, u8 *dst, size_t size, bool decrypt)
{
	u32 phase = mrotp_phase(radix, position);

	if (radix->shift) {
		mrotp_words_combine_bits(radix->shift, pad, src, dst, size, decrypt);
		return 0;
	}
	for (size_t at = 0; at + radix->width <= size; at += MROTP_BLOCK_SIZE) {
		unsigned int digits = min_t(size_t, size - at, MROTP_BLOCK_SIZE) / radix->width;
		struct mrotp_block block = digits == radix->block_digits ?
						   radix->blocks[phase] :
						   mrotp_block_measure(radix, phase, digits);
		int err = mrotp_key_digits(radix, work, phase, digits, block, pad);

		if (err)
			return err;
		mrotp_words_combine(radix->width, radix->tops + phase * radix->width,
				    work->block.key, src + at, dst + at, digits * radix->width,
				    decrypt);
		pad += block.cost;
		phase = mrotp_next_phase(radix, phase);
	}
	return 0;
}
