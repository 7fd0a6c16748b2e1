/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inside of a radix: what mrotp_radix_new() works out ahead for the transform. A phase is a
 * position modulo the number of bases.
 */
#ifndef MROTP_TABLES_H
#define MROTP_TABLES_H

#include "core/port.h"
#include "simd.h"

/* Digits are taken out of the pad in groups: as many as have a product that fits one limb. */
struct mrotp_grouping {
	unsigned int digits;
	unsigned int bits; /* no group's product exceeds 2^bits */
};

struct mrotp_block {
	u16 cost;
	bool never_rejected; /* its bases multiply to a power of two */
};

/* The limb sizes of the vector paths: a 32 by 32 bit multiplier's, and AVX-512 IFMA's. */
#define MROTP_NARROW_LIMB 32
#define MROTP_WIDE_LIMB 52

struct mrotp_lane_groups {
	struct mrotp_grouping grouping;
	MROTP_LANE *products;
};

struct mrotp_radix {
	size_t allocated;
	u32 count;
	unsigned int width;
	bool small; /* no base is above 128 */
	unsigned int block_digits;
	u32 block_step; /* how far a whole block moves the phase */
	u32 period; /* blocks until the phase repeats */

	/* Nonzero if every base is 2^shift, up to 256. Such a radix has none of what follows. */
	unsigned int shift;

	/* These two go on for a block past the last base, so that no block wraps around. */
	u32 *bases;
	u8 *tops; /* each base less one, laid out as digits are */

	struct mrotp_block *blocks; /* the whole block that starts at each phase */
	struct mrotp_grouping grouping;
	u64 *products; /* of the group that starts at each index of @bases */

	/*
	 * Lanes hold consecutive blocks, each a block_step on from the last. These tables list the
	 * phases in that order, so one load at slots[i] fetches index i's entry for every lane.
	 */
	u16 *slots;
	MROTP_LANE *lane_bases;
	struct mrotp_lane_groups narrow, wide;
};

static inline u32 mrotp_phase(const struct mrotp_radix *radix, u64 position)
{
	u32 phase = 0;

	if (radix->count > 1)
		div_u64_rem(position, radix->count, &phase);
	return phase;
}

static inline u32 mrotp_next_phase(const struct mrotp_radix *radix, u32 phase)
{
	phase += radix->block_step;
	return phase < radix->count ? phase : phase - radix->count;
}

static inline const u8 *mrotp_tops(const struct mrotp_radix *radix, size_t phase)
{
	return radix->tops + phase * radix->width;
}

/* The product of at most one group of bases. */
static inline u64 mrotp_short_product(const u32 *bases, unsigned int digits)
{
	u64 product = 1;

	while (digits--)
		product *= bases[digits];
	return product;
}

#endif
