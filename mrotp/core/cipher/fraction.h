/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Key digits from pad bytes: what every path shares. docs/internals/arithmetic.md has the proofs.
 *
 * A block's pad bytes are a binary fraction, held in limbs, most significant first. Multiplying it
 * by the product of a group of bases carries that group's digits out of the top. What is left at
 * the end, the remainder, decides whether the block is rejected.
 */
#ifndef MROTP_FRACTION_H
#define MROTP_FRACTION_H

#include "core/reveal.h"
#include "work.h"

/*
 * Low limbs are dropped once they are this far below the digits still to come. That happens at most
 * 2^8 times in a block, so the remainder falls short by less than 2^-slack in all.
 */
#define MROTP_GUARD_BITS (MROTP_SLACK_BITS + 8)

/* How many of @limbs are still needed when @groups are left. */
static __always_inline unsigned int mrotp_limbs_needed(unsigned int limbs, unsigned int limb_bits,
						       struct mrotp_grouping grouping,
						       unsigned int groups)
{
	return min_t(unsigned int, limbs,
		     DIV_ROUND_UP(groups * grouping.bits + MROTP_GUARD_BITS, limb_bits));
}

/*
 * Whether a block needs the exact path, given the @top 64 bits of its truncated remainder. With
 * the first slack bits all zero it may be below the threshold; with all of them set, the dropped
 * limbs may have carried into the digits. Otherwise it is accepted and its digits are right.
 */
static __always_inline bool mrotp_in_doubt(u64 top)
{
	u64 wrapped = (top + (1ULL << (64 - MROTP_SLACK_BITS))) >> (65 - MROTP_SLACK_BITS);

	return mrotp_reveal((wrapped - 1) >> 63);
}

/* Leaves one block's key digits in work->block.key. Returns 0 or -ERANGE. */
int mrotp_key_digits(const struct mrotp_radix *radix, struct mrotp_work *work, u32 phase,
		     unsigned int digits, struct mrotp_block block, const u8 *pad);

#endif
