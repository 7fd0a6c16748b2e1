// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What a request spends. It depends on the bases and the length alone, so both ends know it.
 *
 * A block whose bases multiply to N spends log2(N) bits if N is a power of two, and otherwise N's
 * length plus the slack, in whole bytes. N is multiplied out in full: it can lie closer to a power
 * of two than a sum of logarithms could tell.
 */
#include "cost.h"
#include "limbs.h"
#include "tables.h"

unsigned int mrotp_block_product(const struct mrotp_radix *radix, u32 phase, unsigned int digits,
				 u64 scale, u64 *limbs, size_t count)
{
	const unsigned int group = radix->grouping.digits;
	size_t top = count - 1;

	memset(limbs, 0, top * sizeof(*limbs));
	limbs[top] = scale;
	for (unsigned int i = 0; i < digits; i += group) {
		u64 factor = digits - i >= group ?
				     radix->products[phase + i] :
				     mrotp_short_product(radix->bases + phase + i, digits - i);
		u64 carry = mrotp_limbs_mul(limbs + top, count - top, factor);

		if (carry)
			limbs[--top] = carry;
	}
	return (count - 1 - top) * 64 + fls64(limbs[top]);
}

struct mrotp_block mrotp_block_measure(const struct mrotp_radix *radix, u32 phase,
				       unsigned int digits)
{
	/* No base exceeds 256^width, so the product has at most one bit more than the digits. */
	const size_t count = digits * radix->width / 8 + 1;
	u64 limbs[MROTP_MAX_LIMBS];
	unsigned int bits = mrotp_block_product(radix, phase, digits, 1, limbs, count);
	u32 extra_bits = 0;

	memzero_explicit(limbs, count * sizeof(*limbs));
	for (unsigned int i = 0; i < digits && !extra_bits; i++)
		extra_bits = radix->bases[phase + i] & (radix->bases[phase + i] - 1);
	bits = extra_bits ? bits + MROTP_SLACK_BITS : bits - 1;
	return (struct mrotp_block){ .cost = DIV_ROUND_UP(bits, 8), .never_rejected = !extra_bits };
}

/* The cost of @blocks whole blocks, at most a period of them. Moves *@phase past them. */
static u32 walk(const struct mrotp_radix *radix, u32 *phase, u32 blocks)
{
	u32 cost = 0;

	while (blocks--) {
		cost += radix->blocks[*phase].cost;
		*phase = mrotp_next_phase(radix, *phase);
	}
	return cost;
}

u64 mrotp_radix_cost(const struct mrotp_radix *radix, u64 position, u64 size)
{
	u32 phase, blocks, tail = size % MROTP_BLOCK_SIZE;
	u64 periods, cost = 0;

	if (radix->shift)
		return size / 8 * radix->shift + DIV_ROUND_UP(tail % 8 * radix->shift, 8);

	phase = mrotp_phase(radix, position);
	periods = div_u64_rem(size / MROTP_BLOCK_SIZE, radix->period, &blocks);
	if (periods)
		cost = periods * walk(radix, &phase, radix->period);
	cost += walk(radix, &phase, blocks);
	if (tail)
		cost += mrotp_block_measure(radix, phase, tail / radix->width).cost;
	return cost;
}
