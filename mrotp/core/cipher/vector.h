/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a vector path does. It takes whole blocks, and leaves the rest to the portable code.
 */
#ifndef MROTP_VECTOR_H
#define MROTP_VECTOR_H

#include "work.h"

/* Consecutive whole blocks, one for each of the first @blocks lanes. */
struct mrotp_batch {
	unsigned int blocks;
	u32 phase[MROTP_MAX_LANES];
	const u8 *pad[MROTP_MAX_LANES];
	const u8 *src;
	u8 *dst;
	bool decrypt;
};

/*
 * Below base 256, combine_bits() reads up to 14 pad bytes more than it spends. So it is never given
 * a request's last 128 digits, which spend at least 16.
 */
#define MROTP_BITS_MARGIN 128

/* These run inside mrotp_with_simd(), on whole blocks; combine_bits() on whole margins. */
struct mrotp_vector_ops {
	unsigned int lanes;

	/* Returns a bit for each block that is in doubt, and that it has therefore left alone. */
	unsigned int (*crypt_batch)(const struct mrotp_radix *radix,
				    struct mrotp_lane_scratch *scratch,
				    const struct mrotp_batch *batch);

	/* As their namesakes in words.h. */
	void (*combine_bits)(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst, size_t size,
			     bool decrypt);
	u64 (*check)(const struct mrotp_radix *radix, u32 phase, const u8 *digits, size_t size);
	u64 (*check_bits)(unsigned int shift, const u8 *digits, size_t size);
};

extern const struct mrotp_vector_ops mrotp_avx512_ops, mrotp_avx2_ops, mrotp_neon_ops;

#endif
