// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One block's key digits, in 64-bit limbs: the portable path, and the exact path that every other
 * one falls back on.
 */
#include "fraction.h"
#include "limbs.h"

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
	u64 head = *top - mrotp_mul_high(*top, product);

	*top = mrotp_mul_add(*top, product, &carry);
	return head + carry;
}

static __always_inline u64 take_group(u64 *fraction, size_t limbs, u64 product)
{
	return take_head(fraction, product, mrotp_limbs_mul(fraction + 1, limbs - 1, product));
}

/* Two groups in one pass: half the loads and stores, and two carry chains that overlap. */
static __always_inline void take_two_groups(u64 *fraction, size_t limbs, u64 first, u64 second,
					    u64 *heads)
{
	u64 carry1 = 0, carry2 = 0;

	while (--limbs)
		fraction[limbs] = mrotp_mul_add(mrotp_mul_add(fraction[limbs], first, &carry1),
						second, &carry2);
	heads[0] = take_head(fraction, first, carry1);
	heads[1] = take_head(fraction, second, carry2);
}

/* Fills in the head of each group and leaves the remainder in the fraction. */
static void take_groups(const struct mrotp_radix *radix, struct mrotp_block_scratch *scratch,
			u32 phase, unsigned int digits, unsigned int limbs, bool truncate)
{
	const unsigned int group = radix->grouping.digits;
	unsigned int groups = DIV_ROUND_UP(digits, group);
	u64 *heads = scratch->heads;

	for (; groups > 2; groups -= 2) {
		if (truncate)
			limbs = mrotp_limbs_needed(limbs, 64, radix->grouping, groups);
		take_two_groups(scratch->fraction, limbs, radix->products[phase],
				radix->products[phase + group], heads);
		heads += 2;
		phase += 2 * group;
		digits -= 2 * group;
	}
	if (groups == 2) {
		*heads++ = take_group(scratch->fraction, limbs, radix->products[phase]);
		phase += group;
		digits -= group;
	}
	*heads = take_group(scratch->fraction, limbs,
			    mrotp_short_product(radix->bases + phase, digits));
}

static __always_inline u64 take_digit(u64 head, u32 base, u8 *key, unsigned int width)
{
	u64 digit = 0;

	head = mrotp_mul_add(head, base, &digit);
	if (width == 1)
		*key = digit;
	else if (width == 2)
		put_unaligned_le16(digit, key);
	else
		put_unaligned_le32(digit, key);
	return head;
}

static __always_inline void split_heads(const u64 *heads, const u32 *bases, u8 *key, size_t digits,
					size_t group, unsigned int width)
{
	size_t i = 0;

	while (i < digits) {
		const size_t end = min_t(size_t, i + group, digits);
		u64 head = *heads++;

		for (; i < end; i++)
			head = take_digit(head, bases[i], key + i * width, width);
	}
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
		split_heads(scratch->heads, bases, scratch->key, digits, group, 1);
	else if (radix->width == 2)
		split_heads(scratch->heads, bases, scratch->key, digits, group, 2);
	else
		split_heads(scratch->heads, bases, scratch->key, digits, group, 4);
	return 0;
}
