/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The digit-by-digit steps of a vector path: words.c, a vector at a time. This is a template. The
 * file that includes it has included vector_types.h, and has defined:
 *
 *	load_pieces(p, stride)	16 bytes from each of p, p + stride, ... in each 16 of a vector
 *	shuffle(v, indices)	picks bytes within each 16
 */
#ifndef MROTP_VECTOR_DIGITS_H
#define MROTP_VECTOR_DIGITS_H

#include "vector.h"

/* All ones in each digit where @a is below @b. */
static __always_inline VECTOR_TARGET vec8 below(vec8 a, vec8 b, unsigned int width)
{
	if (width == 1)
		return (vec8)(a < b);
	if (width == 2)
		return (vec8)((vec16)a < (vec16)b);
	return (vec8)((vec32)a < (vec32)b);
}

static __always_inline VECTOR_TARGET vec8 minus(vec8 a, vec8 b, unsigned int width)
{
	if (width == 1)
		return a - b;
	if (width == 2)
		return (vec8)((vec16)a - (vec16)b);
	return (vec8)((vec32)a - (vec32)b);
}

/* The complement of a top is minus its base, so taking it away adds the base. */
static __always_inline VECTOR_TARGET vec8 subtract_digits(vec8 digits, vec8 key, vec8 tops,
							  unsigned int width)
{
	return minus(minus(digits, key, width), ~tops & below(digits, key, width), width);
}

/* Adding is subtracting, with the digits counted down from the top. */
static __always_inline VECTOR_TARGET vec8 combine_vector(vec8 digits, vec8 key, vec8 tops,
							 unsigned int width, bool decrypt)
{
	if (decrypt)
		return subtract_digits(digits, key, tops, width);
	return minus(tops, subtract_digits(minus(tops, digits, width), key, tops, width), width);
}

static __always_inline VECTOR_TARGET u64 fold(vec8 v)
{
	u64 bits = 0;

	for (unsigned int i = 0; i < VECTOR_SIZE / 8; i++)
		bits |= ((vec64)v)[i];
	return bits;
}

static __always_inline VECTOR_TARGET u64 check_width(const struct mrotp_radix *radix, u32 phase,
						     const u8 *digits, size_t size,
						     unsigned int width)
{
	vec8 invalid = {};

	for (; size; size -= MROTP_BLOCK_SIZE, digits += MROTP_BLOCK_SIZE) {
		const u8 *tops = mrotp_tops(radix, phase);

#pragma GCC unroll MROTP_FULLY
		for (size_t at = 0; at < MROTP_BLOCK_SIZE; at += VECTOR_SIZE)
			invalid |= below(load(tops + at), load(digits + at), width);
		phase = mrotp_next_phase(radix, phase);
	}
	return fold(invalid);
}

static VECTOR_TARGET u64 check(const struct mrotp_radix *radix, u32 phase, const u8 *digits,
			       size_t size)
{
	if (radix->width == 1)
		return check_width(radix, phase, digits, size, 1);
	if (radix->width == 2)
		return check_width(radix, phase, digits, size, 2);
	return check_width(radix, phase, digits, size, 4);
}

static VECTOR_TARGET u64 check_bits(unsigned int shift, const u8 *digits, size_t size)
{
	vec8 seen = {};

	for (; size; size -= MROTP_BLOCK_SIZE, digits += MROTP_BLOCK_SIZE) {
#pragma GCC unroll MROTP_FULLY
		for (size_t at = 0; at < MROTP_BLOCK_SIZE; at += VECTOR_SIZE)
			seen |= load(digits + at);
	}
	return fold(seen & (u8)(0xff << shift));
}

static __always_inline VECTOR_TARGET void combine_bytes(const u8 *pad, const u8 *src, u8 *dst,
							size_t size, bool decrypt)
{
	for (size_t at = 0; at < size; at += MROTP_BITS_MARGIN) {
#pragma GCC unroll MROTP_FULLY
		for (size_t i = 0; i < MROTP_BITS_MARGIN; i += VECTOR_SIZE) {
			const vec8 digits = load(src + at + i), key = load(pad + at + i);

			store(decrypt ? digits - key : digits + key, dst + at + i);
		}
	}
}

/*
 * How every other digit of a bit string is found. A shuffle puts the two pad bytes that hold it in
 * a 16-bit field, and a multiplication moves it to the top of the field.
 */
struct bit_picker {
	vec8 indices;
	vec16 scales;
};

/* @first is 0 for the even digits and 1 for the odd ones. */
static __always_inline VECTOR_TARGET struct bit_picker make_picker(unsigned int shift,
								   unsigned int first)
{
	static const u16 evens[] = { 0, 2, 4, 6, 8, 10, 12, 14 };
	const vec16 bit = ((vec16)load_pieces((const u8 *)evens, 0) + (u16)first) * (u16)shift;
	const vec16 scales = ((bit & 1) + 1) * ((bit >> 1 & 1) * 3 + 1) * ((bit >> 2 & 1) * 15 + 1);

	/* Big-endian pairs of bytes, and 2^(bit % 8) made from each bit of the exponent. */
	return (struct bit_picker){ (vec8)((bit >> 3) * 0x101 + 1), scales };
}

static __always_inline VECTOR_TARGET vec16 pick(vec8 pieces, struct bit_picker picker)
{
	return (vec16)shuffle(pieces, picker.indices) * picker.scales;
}

/* Sixteen digits spend 2 * @shift pad bytes, but a piece is always 16 bytes. */
static __always_inline VECTOR_TARGET void combine_small(unsigned int shift, const u8 *pad,
							const u8 *src, u8 *dst, size_t size,
							bool decrypt)
{
	const struct bit_picker even = make_picker(shift, 0), odd = make_picker(shift, 1);

	for (size_t at = 0; at < size; at += VECTOR_SIZE, pad += VECTOR_SIZE / 8 * shift) {
		const vec8 pieces = load_pieces(pad, 2 * shift), digits = load(src + at);
		const vec8 key = (vec8)(pick(pieces, even) >> (16 - shift) |
					(pick(pieces, odd) >> (8 - shift) & 0xff00));

		store((decrypt ? digits - key : digits + key) & (u8)((1 << shift) - 1), dst + at);
	}
}

static VECTOR_TARGET void combine_bits(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst,
				       size_t size, bool decrypt)
{
	if (shift == 8 && decrypt)
		combine_bytes(pad, src, dst, size, true);
	else if (shift == 8)
		combine_bytes(pad, src, dst, size, false);
	else if (decrypt)
		combine_small(shift, pad, src, dst, size, true);
	else
		combine_small(shift, pad, src, dst, size, false);
}

#endif
