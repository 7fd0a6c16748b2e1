/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The key digits of several blocks at once, one in each lane: fraction.c with a vector for every
 * limb. A limb may hold rubbish above its LIMB_BITS, which the multipliers ignore.
 *
 * This is a template. Beyond what vector_digits.h needs, the file that includes it has defined:
 *
 *	LIMB_BITS, LIMB_TABLES	the size of a limb, and the member of a radix that goes with it
 *	PASS_GROUPS		how many groups one pass over the limbs takes out
 *	struct carry		with carry_limb(), which makes a limb of one
 *	mul_add(a, b, &carry)	as mrotp_mul_add()
 *	mul_wide(a, b, &high)	as mrotp_mul_wide()
 *	zip(a, b, pair)		interleaves the lanes of two vectors
 */
#ifndef MROTP_VECTOR_FRACTION_H
#define MROTP_VECTOR_FRACTION_H

#include "fraction.h"
#include "vector_digits.h"

/* Limbs hold the fewest digits when the bases are as large as their width allows. */
#define MOST_GROUPS(width)                       \
	DIV_ROUND_UP(MROTP_BLOCK_SIZE / (width), \
		     ((width) == 4 ? LIMB_BITS : LIMB_BITS - 1) / (8 * (width)))

static_assert(MOST_GROUPS(1) * VECTOR_SIZE <= MROTP_HEADS_SIZE &&
		      MOST_GROUPS(2) * VECTOR_SIZE <= MROTP_HEADS_SIZE &&
		      MOST_GROUPS(4) * VECTOR_SIZE <= MROTP_HEADS_SIZE,
	      "no room for the heads");
static_assert(DIV_ROUND_UP(8 * MROTP_MAX_BLOCK_COST, LIMB_BITS) * VECTOR_SIZE <=
		      MROTP_FRACTIONS_SIZE,
	      "no room for the fractions");
static_assert(LANES * MROTP_BLOCK_SIZE <= MROTP_FRACTIONS_SIZE, "no room for the key digits");
static_assert(LANES <= MROTP_MAX_LANES, "the tables have too few lanes");

static __always_inline VECTOR_TARGET lanes look_up(const MROTP_LANE table[], u16 slot)
{
	return (lanes)load(table + slot);
}

/* Fills one lane of @limbs vectors. A whole block costs at least 16 bytes. */
static __always_inline VECTOR_TARGET void load_lane(MROTP_LANE *lane, size_t limbs, const u8 *pad,
						    size_t cost)
{
	const size_t last = 8 * (cost - 8);
	size_t i = 0, bit = 0;

	/* Two limbs are whole bytes, so the shifts are constants. */
	for (const u8 *p = pad; bit + LIMB_BITS < last;
	     i += 2, bit += 2 * LIMB_BITS, p += LIMB_BITS / 4) {
		lane[i * LANES] = get_unaligned_be64(p) >> (64 - LIMB_BITS);
		lane[(i + 1) * LANES] =
			get_unaligned_be64(p + LIMB_BITS / 8) >> (64 - LIMB_BITS - LIMB_BITS % 8);
	}
	for (; bit < last; i++, bit += LIMB_BITS)
		lane[i * LANES] = get_unaligned_be64(pad + bit / 8) << bit % 8 >> (64 - LIMB_BITS);
	for (; bit < 8 * cost; i++, bit += LIMB_BITS)
		lane[i * LANES] =
			get_unaligned_be64(pad + last / 8) << (bit - last) >> (64 - LIMB_BITS);
	for (; i < limbs; i++)
		lane[i * LANES] = 0;
}

/* Returns the number of limbs, which is that of the costliest block. Idle lanes are left as is. */
static VECTOR_TARGET unsigned int load_fractions(const struct mrotp_radix *radix, lanes *fractions,
						 const struct mrotp_batch *batch)
{
	unsigned int cost = 0, limbs;

	for (size_t lane = 0; lane < batch->blocks; lane++)
		cost = max_t(unsigned int, cost, radix->blocks[batch->phase[lane]].cost);
	limbs = DIV_ROUND_UP(8 * cost, LIMB_BITS);
	for (size_t lane = 0; lane < batch->blocks; lane++)
		load_lane((MROTP_LANE *)fractions + lane, limbs, batch->pad[lane],
			  radix->blocks[batch->phase[lane]].cost);
	return limbs;
}

/*
 * Takes out @groups at once, so that their carry chains overlap. For heads, see fraction.c. clang
 * unrolls the loops only if they have a constant bound before this is inlined.
 */
static __always_inline VECTOR_TARGET void lanes_take_pass(lanes *fractions, size_t limbs,
							  const lanes *products, size_t groups,
							  lanes *heads)
{
	struct carry carries[PASS_GROUPS];
	lanes limb, high;

#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < PASS_GROUPS; i++)
		carries[i] = (struct carry){};
	while (--limbs) {
		limb = fractions[limbs];
#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < PASS_GROUPS; i++)
			if (i < groups)
				limb = mul_add(limb, products[i], &carries[i]);
		fractions[limbs] = limb;
	}
	limb = fractions[0];
#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < PASS_GROUPS; i++) {
		const lanes top = limb;

		if (i == groups)
			break;
		mul_wide(top, products[i], &high);
		limb = mul_add(top, products[i], &carries[i]);
		heads[i] = top - high + carry_limb(carries[i]);
	}
	fractions[0] = limb;
}

/* This and the next stay out of line: under KASAN, one frame for both would be too large. */
static MROTP_NOINLINE VECTOR_TARGET void lanes_take_full_pass(const struct mrotp_radix *radix,
							      const u16 *slots, lanes *fractions,
							      size_t limbs, lanes *heads)
{
	lanes products[PASS_GROUPS];

#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < PASS_GROUPS; i++, slots += radix->LIMB_TABLES.grouping.digits)
		products[i] = look_up(radix->LIMB_TABLES.products, *slots);
	lanes_take_pass(fractions, limbs, products, PASS_GROUPS, heads);
}

/* A block's last group may be short, and then no table has its product. */
static MROTP_NOINLINE VECTOR_TARGET void take_one_group(const struct mrotp_radix *radix,
							const u16 *slots, size_t digits,
							lanes *fractions, size_t limbs, lanes *head)
{
	lanes product = look_up(radix->LIMB_TABLES.products, *slots), high;

	if (digits < radix->LIMB_TABLES.grouping.digits) {
		product = look_up(radix->lane_bases, *slots);
		while (--digits)
			product = mul_wide(product, look_up(radix->lane_bases, *++slots), &high);
	}
	lanes_take_pass(fractions, limbs, &product, 1, head);
}

static VECTOR_TARGET void lanes_take_groups(const struct mrotp_radix *radix, const u16 *slots,
					    lanes *fractions, unsigned int limbs, lanes *heads)
{
	const struct mrotp_grouping grouping = radix->LIMB_TABLES.grouping;
	const u16 *end = slots + radix->block_digits;
	unsigned int groups = DIV_ROUND_UP(radix->block_digits, grouping.digits);

	while (groups > 1) {
		const size_t taken = groups > PASS_GROUPS ? PASS_GROUPS : 1;

		limbs = mrotp_limbs_needed(limbs, LIMB_BITS, grouping, groups);
		if (taken == 1)
			take_one_group(radix, slots, grouping.digits, fractions, limbs, heads);
		else
			lanes_take_full_pass(radix, slots, fractions, limbs, heads);
		heads += taken;
		groups -= taken;
		slots += taken * grouping.digits;
	}
	take_one_group(radix, slots, end - slots, fractions, limbs, heads);
}

/* Two limbs are always kept, for the guard bits and the last group. */
static VECTOR_TARGET unsigned int find_doubt(const struct mrotp_radix *radix,
					     const lanes *fractions,
					     const struct mrotp_batch *batch)
{
	const MROTP_LANE *limbs = (const MROTP_LANE *)fractions;
	unsigned int in_doubt = 0;

	for (size_t lane = 0; lane < batch->blocks; lane++) {
		const u64 first = (u64)limbs[lane] << (64 - LIMB_BITS);
		const u64 second = (u64)limbs[LANES + lane] << (64 - LIMB_BITS);

		if (!radix->blocks[batch->phase[lane]].never_rejected &&
		    mrotp_in_doubt(first | second >> LIMB_BITS))
			in_doubt |= 1U << lane;
	}
	return in_doubt;
}

/* Each lane of @keys gets its block's key digits, as many to a lane as fit. */
static __always_inline VECTOR_TARGET void lanes_split_heads(const struct mrotp_radix *radix,
							    const u16 *slots, const lanes *heads,
							    lanes *keys, unsigned int width)
{
	const unsigned int group = radix->LIMB_TABLES.grouping.digits;
	const MROTP_LANE *bases = radix->lane_bases;
	unsigned int left = 0;
	lanes head = {};

	for (size_t i = 0; i < MROTP_BLOCK_SIZE / sizeof(MROTP_LANE); i++) {
		lanes packed = {}, digit;

#pragma GCC unroll MROTP_FULLY
		for (size_t byte = 0; byte < sizeof(MROTP_LANE); byte += width, left--) {
			if (unlikely(!left)) {
				head = *heads++;
				left = group;
			}
			head = mul_wide(head, look_up(bases, *slots++), &digit);
			packed |= digit << 8 * byte;
		}
		keys[i] = packed;
	}
}

/* Interleaving rotates the bits of an element's index, so enough rounds swap row and lane. */
static __always_inline VECTOR_TARGET void transpose(lanes *square)
{
	lanes rows[LANES], next[LANES];

#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < LANES; i++)
		rows[i] = square[i];
#pragma GCC unroll MROTP_FULLY
	for (size_t run = 1; run < LANES; run *= 2) {
#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < LANES / 2; i++)
			zip(rows[i], rows[LANES / 2 + i], &next[2 * i]);
#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < LANES; i++)
			rows[i] = next[i];
	}
#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < LANES; i++)
		square[i] = rows[i];
}

/* Afterwards every LANES-th vector belongs to the same block, and holds its digits in order. */
static MROTP_NOINLINE VECTOR_TARGET void transpose_keys(lanes *keys)
{
	for (size_t i = 0; i < MROTP_BLOCK_SIZE / VECTOR_SIZE; i++)
		transpose(keys + i * LANES);
}

static __always_inline VECTOR_TARGET void combine_lane(const u8 *tops, const lanes *key,
						       const u8 *src, u8 *dst, unsigned int width,
						       bool decrypt)
{
	for (size_t at = 0; at < MROTP_BLOCK_SIZE; at += VECTOR_SIZE, key += LANES)
		store(combine_vector(load(src + at), (vec8)*key, load(tops + at), width, decrypt),
		      dst + at);
}

static __always_inline VECTOR_TARGET void finish(const struct mrotp_radix *radix,
						 const lanes *heads, lanes *keys,
						 const struct mrotp_batch *batch,
						 unsigned int in_doubt, unsigned int width)
{
	lanes_split_heads(radix, radix->slots + batch->phase[0], heads, keys, width);
	transpose_keys(keys);
	for (size_t lane = 0; lane < batch->blocks; lane++) {
		const u8 *tops = mrotp_tops(radix, batch->phase[lane]);
		const lanes *key = keys + lane;
		const size_t at = lane * MROTP_BLOCK_SIZE;

		if (in_doubt >> lane & 1)
			continue;
		if (batch->decrypt)
			combine_lane(tops, key, batch->src + at, batch->dst + at, width, true);
		else
			combine_lane(tops, key, batch->src + at, batch->dst + at, width, false);
	}
}

static VECTOR_TARGET unsigned int crypt_batch(const struct mrotp_radix *radix,
					      struct mrotp_lane_scratch *scratch,
					      const struct mrotp_batch *batch)
{
	lanes *fractions = (lanes *)scratch->fractions, *heads = (lanes *)scratch->heads;
	unsigned int in_doubt;

	lanes_take_groups(radix, radix->slots + batch->phase[0], fractions,
			  load_fractions(radix, fractions, batch), heads);
	in_doubt = find_doubt(radix, fractions, batch);
	if (radix->width == 1)
		finish(radix, heads, fractions, batch, in_doubt, 1);
	else if (radix->width == 2)
		finish(radix, heads, fractions, batch, in_doubt, 2);
	else
		finish(radix, heads, fractions, batch, in_doubt, 4);
	return in_doubt;
}

#define VECTOR_OPS                                                                        \
	{                                                                                 \
		.lanes = LANES, .crypt_batch = crypt_batch, .combine_bits = combine_bits, \
		.check = check, .check_bits = check_bits,                                 \
	}

#endif
