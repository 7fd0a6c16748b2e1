// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One block's key digits, in 64-bit limbs: the portable path, and the exact path that every other
 * one falls back on.
 */
#include "fraction.h"
#include "limbs.h"

/* A product and a carry for each fit the registers of x86-64. */
#define PASS_GROUPS 4
/* A multiplication takes three or four cycles, and one can start in each. */
#define SPLIT_GROUPS 4

/* Returns the number of limbs. The last is filled up with zeros. */
static unsigned int load_fraction(u64 *fraction, const u8 *pad, unsigned int cost)
{
	unsigned int limbs = cost / 8;

	for (size_t i = 0; i < limbs; i++)
		fraction[i] = get_unaligned_be64(pad + 8 * i);
	if (cost % 8) {
		u64 last = 0;

		for (unsigned int i = 8 * limbs; i < cost; i++)
			last = last << 8 | pad[i];
		fraction[limbs++] = last << (64 - cost % 8 * 8);
	}
	return limbs;
}

/*
 * Multiplies the top limb, given the carry from below, and returns the group's head: a one-limb
 * fraction with the same digits as the whole one. That is the old top limb, plus one if the lower
 * limbs changed the group.
 */
static __always_inline u64 take_head(u64 *top, u64 product, u64 carry)
{
	const u64 old = *top, low = old * product;

	*top = low + carry;
	return old + mrotp_carry_of(low, carry);
}

/* Several groups in one pass save loads and stores, and their carry chains overlap. */
static __always_inline void take_pass(u64 *fraction, size_t limbs, const u64 *products,
				      size_t groups, u64 *heads)
{
	u64 carries[PASS_GROUPS] = {};

	for (u64 *limb = fraction + limbs - 1; limb != fraction; limb--) {
		u64 value = *limb;

#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < groups; i++)
			value = mrotp_mul_add(value, products[i], &carries[i]);
		*limb = value;
	}
#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < groups; i++)
		heads[i] = take_head(fraction, products[i], carries[i]);
}

/* Out of line, so that the inner loop has every register. */
static MROTP_NOINLINE void take_full_pass(u64 *fraction, size_t limbs, const u64 *table,
					  size_t group, u64 *heads)
{
	u64 products[PASS_GROUPS];

#pragma GCC unroll MROTP_FULLY
	for (size_t i = 0; i < PASS_GROUPS; i++)
		products[i] = table[i * group];
	take_pass(fraction, limbs, products, PASS_GROUPS, heads);
}

/* Fills in the head of each group and leaves the remainder in the fraction. */
static void take_groups(const struct mrotp_radix *radix, struct mrotp_block_scratch *scratch,
			size_t phase, unsigned int digits, unsigned int limbs, bool truncate)
{
	const size_t group = radix->grouping.digits, end = phase + digits;
	unsigned int groups = DIV_ROUND_UP(digits, radix->grouping.digits);
	u64 *heads = scratch->heads, last;

	while (groups > 1) {
		const size_t taken = groups > PASS_GROUPS ? PASS_GROUPS : 1;

		if (truncate)
			limbs = mrotp_limbs_needed(limbs, 64, radix->grouping, groups);
		if (taken == 1)
			take_pass(scratch->fraction, limbs, radix->products + phase, 1, heads);
		else
			take_full_pass(scratch->fraction, limbs, radix->products + phase, group,
				       heads);
		heads += taken;
		groups -= taken;
		phase += taken * group;
	}

	/* The last group may be short. */
	last = mrotp_short_product(radix->bases + phase, end - phase);
	take_pass(scratch->fraction, limbs, &last, 1, heads);
}

static __always_inline u64 take_digit(u64 head, u32 base, u8 *key, size_t width)
{
	u64 digit;

	head = mrotp_mul_wide(head, base, &digit);
	if (width == 1)
		*key = digit;
	else if (width == 2)
		put_unaligned_le16(digit, key);
	else
		put_unaligned_le32(digit, key);
	return head;
}

/* Within a group each digit waits for the one before, so several groups are split side by side. */
static __always_inline void split_heads(const u64 *heads, const u32 *bases, u8 *key, size_t digits,
					size_t group, size_t width)
{
	for (; digits >= SPLIT_GROUPS * group; digits -= SPLIT_GROUPS * group) {
		const u32 *end = bases + group;
		u64 head[SPLIT_GROUPS];

#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < SPLIT_GROUPS; i++)
			head[i] = *heads++;
		for (; bases != end; bases++, key += width) {
#pragma GCC unroll MROTP_FULLY
			for (size_t i = 0; i < SPLIT_GROUPS; i++)
				head[i] = take_digit(head[i], bases[i * group],
						     key + i * group * width, width);
		}
		bases += (SPLIT_GROUPS - 1) * group;
		key += (SPLIT_GROUPS - 1) * group * width;
	}
	for (; digits; digits -= group) {
		u64 head = *heads++;

		group = min_t(size_t, group, digits);
		for (size_t i = 0; i < group; i++, key += width)
			head = take_digit(head, *bases++, key, width);
	}
}

/* The common width, out of line for the same reason as a full pass. */
static MROTP_NOINLINE void split_bytes(const u64 *heads, const u32 *bases, u8 *key, size_t digits,
				       size_t group)
{
	split_heads(heads, bases, key, digits, group, 1);
}

/* Stores @a - @b in @difference, which may be either of them, and returns the borrow. */
static u64 subtract(u64 *difference, const u64 *a, const u64 *b, size_t limbs)
{
	u64 borrow = 0;

	while (limbs--) {
		u64 x = a[limbs], y = b[limbs], d = x - y - borrow;

		borrow = ((~x & y) | (~(x ^ y) & d)) >> 63;
		difference[limbs] = d;
	}
	return borrow;
}

static bool is_below(const u64 *a, const u64 *b, size_t limbs)
{
	size_t i = 0;

	while (i < limbs - 1 && a[i] == b[i])
		i++;
	return a[i] < b[i];
}

/*
 * The rejection threshold, 256^cost mod N, scaled as the fraction is. The highest power of two
 * below N is doubled modulo N, at most slack + 8 times. Only the bases go into this.
 */
static void find_threshold(const struct mrotp_radix *radix, struct mrotp_block_scratch *scratch,
			   u32 phase, unsigned int digits, unsigned int cost, unsigned int limbs)
{
	u64 *product = scratch->product, *threshold = scratch->threshold;
	const u64 scale = 1ULL << (64 * limbs - 8 * cost);
	unsigned int bit = mrotp_block_product(radix, phase, digits, scale, product, limbs) - 1;

	memset(threshold, 0, limbs * sizeof(*threshold));
	threshold[limbs - 1 - bit / 64] = 1ULL << bit % 64;
	for (; bit < 64 * limbs; bit++) {
		mrotp_limbs_mul(threshold, limbs, 2);
		if (!is_below(threshold, product, limbs))
			subtract(threshold, threshold, product, limbs);
	}
}

/* Takes the groups again with every limb kept. Returns whether the block is rejected. */
static bool take_groups_exactly(const struct mrotp_radix *radix, struct mrotp_work *work, u32 phase,
				unsigned int digits, unsigned int cost, const u8 *pad)
{
	struct mrotp_block_scratch *scratch = &work->block;
	const unsigned int limbs = load_fraction(scratch->fraction, pad, cost);

	work->exact_blocks++;
	take_groups(radix, scratch, phase, digits, limbs, false);
	find_threshold(radix, scratch, phase, digits, cost, limbs);
	return mrotp_reveal(
		subtract(scratch->fraction, scratch->fraction, scratch->threshold, limbs));
}

int mrotp_key_digits(const struct mrotp_radix *radix, struct mrotp_work *work, u32 phase,
		     unsigned int digits, struct mrotp_block block, const u8 *pad)
{
	struct mrotp_block_scratch *scratch = &work->block;
	const unsigned int limbs = load_fraction(scratch->fraction, pad, block.cost);
	const unsigned int group = radix->grouping.digits;
	const u32 *bases = radix->bases + phase;

	work->block_used = true;
	take_groups(radix, scratch, phase, digits, limbs, true);
	if (!block.never_rejected && mrotp_in_doubt(scratch->fraction[0]) &&
	    take_groups_exactly(radix, work, phase, digits, block.cost, pad))
		return -ERANGE;

	if (radix->width == 1)
		split_bytes(scratch->heads, bases, scratch->key, digits, group);
	else if (radix->width == 2)
		split_heads(scratch->heads, bases, scratch->key, digits, group, 2);
	else
		split_heads(scratch->heads, bases, scratch->key, digits, group, 4);
	return 0;
}
