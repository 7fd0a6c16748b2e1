// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Packs digits in groups, each an integer in a whole number of bits. A group ends as soon as those
 * bits are at most 8/7 of log2 of its product, which bounds the waste for any bases. Letters and
 * the powers of two are then groups of one, and decimal digits pairs, which vectorise.
 */
#include "codec.h"
#include "lib/shape/base/simd.h"

/* From this product on, rounding up to whole bits always adds less than a seventh. */
#define LARGE_PRODUCT 128
/* Pairs are packed through a buffer of this many octets, which stays in the first-level cache. */
#define PAIR_OCTETS 256
/* A word holds any one group: at most seven digits, in 39 bits. */
#define WORD_DIGITS 16
#define WORD_BITS 56
/* With more bases than this, a word's plan may have to be made again each time. */
#define PLANS 64

static unsigned int bits_for(u64 product)
{
	return 64 - __builtin_clzll(product - 1);
}

static bool is_dense(u64 product)
{
	u64 fourth;

	if (product >= LARGE_PRODUCT)
		return true;
	fourth = product * product * product * product;
	return fourth * fourth >= 1ULL << 7 * bits_for(product);
}

/* The digits in each group, if there is one base and the vector loops can take it; else 0. */
static size_t bulk_group(const struct mrotp_shape *shape, u32 *product)
{
	u32 base = shape->bases[0];

	for (size_t i = 1; i < shape->base_count; i++) {
		if (shape->bases[i] != base)
			return 0;
	}
	if (base > LARGE_PRODUCT)
		return 0;
	*product = is_dense(base) ? base : base * base;
	if (*product > LARGE_PRODUCT || !is_dense(*product))
		return 0;
	return *product == base ? 1 : 2;
}

static void pack_pairs(const u8 *digits, u8 *out, size_t octets, u8 base, unsigned int bits)
{
	u8 pairs[8 * PAIR_OCTETS];

	for (; octets; octets -= PAIR_OCTETS) {
		for (size_t i = 0; i < sizeof(pairs); i++)
			pairs[i] = digits[2 * i] * base + digits[2 * i + 1];
		mrotp_simd_best()->pack(pairs, out, PAIR_OCTETS, bits);
		digits += 2 * sizeof(pairs);
		out += PAIR_OCTETS * bits;
	}
}

static bool unpack_pairs(const u8 *in, u8 *digits, size_t octets, u8 base, unsigned int bits)
{
	/* Multiplying by this divides: exactly so for values below 128 and bases up to 11. */
	u16 inverse = 2048 / base + 1;
	u8 pairs[8 * PAIR_OCTETS];

	for (; octets; octets -= PAIR_OCTETS) {
		if (!mrotp_simd_best()->unpack(in, pairs, PAIR_OCTETS, bits, base * base))
			return false;
		for (size_t i = 0; i < sizeof(pairs); i++) {
			u8 first = (u16)(pairs[i] * inverse) >> 11;

			digits[2 * i] = first;
			digits[2 * i + 1] = pairs[i] - first * base;
		}
		digits += 2 * sizeof(pairs);
		in += PAIR_OCTETS * bits;
	}
	return true;
}

/*
 * Whole groups that fit in a word beside the 7 bits that may be pending. The word is then a sum of
 * products, with the same factors whenever it starts at the same base.
 */
struct word {
	size_t phase, next_phase;
	unsigned int count, bits, group_count;
	u64 factors[WORD_DIGITS];
	u32 bases[WORD_DIGITS];
	struct group {
		u64 product, mask;
		u8 shift, first, last;
	} groups[WORD_DIGITS];
};

/* The word that starts at @phase, when @left digits remain. */
static void plan_word(struct word *word, const struct mrotp_shape *shape, size_t phase, size_t left)
{
	word->phase = phase;
	word->count = 0;
	word->bits = 0;
	for (word->group_count = 0; word->count < left; word->group_count++) {
		unsigned int end = word->count;
		u64 product = 1, factor;

		do {
			if (end == WORD_DIGITS)
				return;
			word->bases[end] = shape->bases[phase];
			product *= word->bases[end++];
			phase = phase + 1 < shape->base_count ? phase + 1 : 0;
		} while (end < left && !is_dense(product));
		if (word->bits + bits_for(product) > WORD_BITS)
			return;
		word->groups[word->group_count] =
			(struct group){ product, (1ULL << bits_for(product)) - 1, word->bits,
					word->count, end - 1 };
		factor = 1ULL << word->bits;
		for (unsigned int i = end; i-- > word->count; factor *= word->bases[i])
			word->factors[i] = factor;
		word->bits += bits_for(product);
		word->count = end;
		word->next_phase = phase;
	}
}

static __always_inline const struct word *next_word(struct word *plans,
						    const struct mrotp_shape *shape, size_t phase,
						    size_t left)
{
	struct word *word = &plans[phase % PLANS];

	if (word->phase != phase || left <= WORD_DIGITS)
		plan_word(word, shape, phase, left);
	return word;
}

static __always_inline size_t pack_groups(const struct mrotp_shape *shape, const u8 *digits,
					  size_t count, u8 *out, unsigned int width)
{
	unsigned int filled = 0;
	size_t size = 0, phase = 0;
	struct word plans[PLANS];
	u64 pending = 0;

	for (size_t i = 0; i < PLANS; i++)
		plans[i].phase = SIZE_MAX;
	while (count) {
		const struct word *word = next_word(plans, shape, phase, count);
		u64 value = 0;

#pragma GCC unroll 4
		for (size_t i = 0; i < word->count; i++)
			value += mrotp_digit_get(digits, width, i) * word->factors[i];
		digits += word->count * width;
		count -= word->count;
		phase = word->next_phase;
		pending |= value << filled;
		filled += word->bits;
		put_unaligned_le64(pending, out + size);
		size += filled / 8;
		pending >>= filled & ~7U;
		filled %= 8;
	}
	return size + !!filled;
}

/* What follows bit @at of @in, or zeros past its end. */
static u64 bits_at(const u8 *in, size_t size, size_t at)
{
	u8 end[8] = {};

	if (at / 8 + sizeof(end) <= size)
		return get_unaligned_le64(in + at / 8) >> at % 8;
	if (at / 8 < size)
		memcpy(end, in + at / 8, size - at / 8);
	return get_unaligned_le64(end) >> at % 8;
}

static __always_inline bool unpack_groups(const struct mrotp_shape *shape, const u8 *in,
					  size_t size, u8 *digits, size_t count, unsigned int width)
{
	struct word plans[PLANS];
	size_t phase = 0, at = 0;

	for (size_t i = 0; i < PLANS; i++)
		plans[i].phase = SIZE_MAX;
	while (count) {
		const struct word *word = next_word(plans, shape, phase, count);
		const struct group *group = word->groups, *end = group + word->group_count;

		for (u64 all = bits_at(in, size, at); group < end; group++) {
			u64 value = all >> group->shift & group->mask;
			size_t first = group->first;

			if (value >= group->product)
				return false;
			for (size_t i = group->last; i > first; i--) {
				u64 rest = value / word->bases[i];

				mrotp_digit_put(digits, width, i, value - rest * word->bases[i]);
				value = rest;
			}
			mrotp_digit_put(digits, width, first, value);
		}
		digits += word->count * width;
		count -= word->count;
		phase = word->next_phase;
		at += word->bits;
	}
	return DIV_ROUND_UP(at, 8) == size && !bits_at(in, size, at);
}

/* How many octets of groups to leave to the vector loops, out of @most. */
static size_t bulk_octets(size_t group, size_t most)
{
	return group == 1 ? most : most - most % PAIR_OCTETS;
}

size_t mrotp_pack_digits(const struct mrotp_shape *shape, const u8 *digits, size_t count, u8 *out)
{
	size_t done = 0, size = 0;
	u32 product;
	size_t group = bulk_group(shape, &product);

	if (group) {
		size_t octets = bulk_octets(group, count / (8 * group));
		unsigned int bits = bits_for(product);

		if (group == 1)
			mrotp_simd_best()->pack(digits, out, octets, bits);
		else
			pack_pairs(digits, out, octets, shape->bases[0], bits);
		done = octets * 8 * group;
		size = octets * bits;
	}
	if (shape->width == 1)
		return size + pack_groups(shape, digits + done, count - done, out + size, 1);
	return pack_groups(shape, digits, count, out, shape->width);
}

bool mrotp_unpack_digits(const struct mrotp_shape *shape, const u8 *in, size_t size, u8 *digits,
			 size_t count)
{
	size_t done = 0, used = 0;
	u32 product;
	size_t group = bulk_group(shape, &product);

	/* The body is the caller's and has no slack, so its end goes the slow way. */
	if (group && size > MROTP_SLACK) {
		unsigned int bits = bits_for(product);
		size_t octets = bulk_octets(
			group, min_t(size_t, count / (8 * group), (size - MROTP_SLACK) / bits));

		if (group == 1 && !mrotp_simd_best()->unpack(in, digits, octets, bits, product))
			return false;
		if (group == 2 && !unpack_pairs(in, digits, octets, shape->bases[0], bits))
			return false;
		done = octets * 8 * group;
		used = octets * bits;
	}
	if (shape->width == 1)
		return unpack_groups(shape, in + used, size - used, digits + done, count - done, 1);
	return unpack_groups(shape, in, size, digits, count, shape->width);
}
