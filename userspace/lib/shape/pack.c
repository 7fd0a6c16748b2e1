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

static size_t pack_groups(const struct mrotp_shape *shape, const u8 *digits, size_t count, u8 *out)
{
	u64 value = 0, product = 1, pending = 0;
	unsigned int filled = 0;
	size_t size = 0, phase = 0;

	for (size_t i = 0; i < count; i++) {
		value = value * shape->bases[phase] + mrotp_digit_get(digits, shape->width, i);
		product *= shape->bases[phase];
		phase = phase + 1 < shape->base_count ? phase + 1 : 0;
		if (!is_dense(product) && i + 1 < count)
			continue;
		pending |= value << filled;
		filled += bits_for(product);
		put_unaligned_le64(pending, out + size);
		size += filled / 8;
		pending >>= filled & ~7U;
		filled %= 8;
		value = 0;
		product = 1;
	}
	return size + !!filled;
}

static bool unpack_groups(const struct mrotp_shape *shape, const u8 *in, size_t size, u8 *digits,
			  size_t count)
{
	size_t phase = 0, used = 0;
	unsigned int filled = 0;
	u64 pending = 0;

	for (size_t i = 0; i < count;) {
		/* Seven bases reach LARGE_PRODUCT. */
		u32 bases[7];
		u64 product = 1, value;
		unsigned int bits, n = 0;

		do {
			bases[n] = shape->bases[phase];
			product *= bases[n++];
			phase = phase + 1 < shape->base_count ? phase + 1 : 0;
		} while (i + n < count && !is_dense(product));
		for (bits = bits_for(product); filled < bits; filled += 8) {
			if (used == size)
				return false;
			pending |= (u64)in[used++] << filled;
		}
		value = pending & ((1ULL << bits) - 1);
		pending >>= bits;
		filled -= bits;
		if (value >= product)
			return false;
		for (unsigned int k = n - 1; k; k--) {
			mrotp_digit_put(digits, shape->width, i + k, value % bases[k]);
			value /= bases[k];
		}
		mrotp_digit_put(digits, shape->width, i, value);
		i += n;
	}
	return used == size && !pending;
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
	return size + pack_groups(shape, digits + done, count - done, out + size);
}

bool mrotp_unpack_digits(const struct mrotp_shape *shape, const u8 *in, size_t size, u8 *digits,
			 size_t count)
{
	size_t done = 0, used = 0;
	u32 product;
	size_t group = bulk_group(shape, &product);

	/* The payload is the caller's and has no slack, so its end goes the slow way. */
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
	return unpack_groups(shape, in + used, size - used, digits + done, count - done);
}
