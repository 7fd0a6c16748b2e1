// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Adds, subtracts and checks digits eight bytes at a time, as fields of a 64-bit word. Comparisons
 * become masks, so nothing branches on a digit. Each word of the source is read once and each word
 * of the destination written once.
 */
#include "words.h"

#define EACH_BYTE 0x0101010101010101ULL
#define BYTE_SIGNS (0x80 * EACH_BYTE)

/* Reads @size bytes, up to eight, as the low end of a little-endian word. */
static __always_inline u64 load(const u8 *bytes, size_t size)
{
	u64 word = 0;

	if (size == 8)
		return get_unaligned_le64(bytes);
	while (size--)
		word = word << 8 | bytes[size];
	return word;
}

static __always_inline void store(u64 word, u8 *bytes, size_t size)
{
	if (size == 8) {
		put_unaligned_le64(word, bytes);
		return;
	}
	for (size_t i = 0; i < size; i++, word >>= 8)
		bytes[i] = word;
}

/* How digits lie in a word. */
struct fields {
	u64 signs; /* the highest bit of each */
	unsigned int sign_shift;
	bool spare_bit; /* no valid digit has it set, which halves the work */
};

static const struct fields small_bytes = { BYTE_SIGNS, 7, true };

static __always_inline struct fields any_digits(unsigned int width)
{
	const u64 signs = width == 1 ? BYTE_SIGNS :
			  width == 2 ? 0x8000800080008000ULL :
				       0x8000000080000000ULL;

	return (struct fields){ signs, 8 * width - 1, false };
}

/* Sets the sign bit of each field in which @a is below @b. The other bits mean nothing. */
static __always_inline u64 below(u64 a, u64 b, struct fields fields)
{
	if (fields.spare_bit)
		return b + ~fields.signs - a;
	return (~a & b) | ~((a ^ b) | ((a | fields.signs) - (b & ~fields.signs)));
}

/* Every field of the result is in range, so borrows between fields on the way cancel out. */
static __always_inline u64 subtract_digits(u64 digits, u64 key, u64 tops, struct fields fields)
{
	const u64 signs = below(digits, key, fields) & fields.signs;
	const u64 ones = signs >> fields.sign_shift;
	const u64 mask = (signs - ones) | (fields.spare_bit ? 0 : signs);

	return digits - key + (tops & mask) + ones;
}

/* Adding is subtracting, with the digits counted down from the top. */
static __always_inline u64 combine_word(u64 digits, u64 key, u64 tops, struct fields fields,
					bool decrypt)
{
	if (decrypt)
		return subtract_digits(digits, key, tops, fields);
	return tops - subtract_digits(tops - digits, key, tops, fields);
}

static __always_inline void combine_words(struct fields fields, const u8 *tops, const u8 *key,
					  const u8 *src, u8 *dst, size_t size, bool decrypt)
{
	for (size_t at = 0; at < size; at += 8)
		store(combine_word(load(src + at, 8), load(key + at, 8), load(tops + at, 8), fields,
				   decrypt),
		      dst + at, 8);
}

void mrotp_words_combine(const struct mrotp_radix *radix, u32 phase, const u8 *key, const u8 *src,
			 u8 *dst, size_t size, bool decrypt)
{
	const struct fields fields = any_digits(radix->width);
	const size_t tail = size % 8, whole = size - tail;
	const u8 *tops = mrotp_tops(radix, phase);

	if (radix->small && decrypt)
		combine_words(small_bytes, tops, key, src, dst, whole, true);
	else if (radix->small)
		combine_words(small_bytes, tops, key, src, dst, whole, false);
	else if (decrypt)
		combine_words(fields, tops, key, src, dst, whole, true);
	else
		combine_words(fields, tops, key, src, dst, whole, false);
	if (tail)
		store(combine_word(load(src + whole, tail), load(key + whole, tail),
				   load(tops + whole, tail), fields, decrypt),
		      dst + whole, tail);
}

/* A digit that uses the spare bit may spoil its neighbour's answer, but is invalid itself. */
static __always_inline u64 check_words(struct fields fields, const u8 *tops, const u8 *digits,
				       size_t size)
{
	u64 invalid = 0;

	for (size_t at = 0; at < size; at += 8) {
		const u64 word = load(digits + at, 8);

		invalid |= below(load(tops + at, 8), word, fields) | (fields.spare_bit ? word : 0);
	}
	return invalid;
}

u64 mrotp_words_check(const struct mrotp_radix *radix, u32 phase, const u8 *digits, size_t size)
{
	const struct fields fields = any_digits(radix->width);
	const size_t tail = size % 8, whole = size - tail;
	const u8 *tops = mrotp_tops(radix, phase);
	u64 invalid = radix->small ? check_words(small_bytes, tops, digits, whole) :
				     check_words(fields, tops, digits, whole);

	invalid |= below(load(tops + whole, tail), load(digits + whole, tail), fields);
	return invalid & fields.signs;
}

/* Eight digits of @shift bits, the first at the top of @bits, become a byte each. */
static __always_inline u64 spread(u64 bits, unsigned int shift)
{
	const u64 four = (1ULL << 4 * shift) - 1;
	const u64 two = ((1ULL << 2 * shift) - 1) * 0x0000000100000001ULL;
	const u64 one = ((1ULL << shift) - 1) * 0x0001000100010001ULL;

	bits >>= 64 - 8 * shift;
	bits = bits >> 4 * shift | (bits & four) << 32;
	bits = (bits >> 2 * shift & two) | (bits & two) << 16;
	return (bits >> shift & one) | (bits & one) << 8;
}

/* Below base 256 each byte has a spare bit on top, which takes the carry or lends the borrow. */
static __always_inline u64 combine_small(u64 digits, u64 key, unsigned int shift, bool decrypt)
{
	return (digits + (decrypt ? BYTE_SIGNS - key : key)) & ((1 << shift) - 1) * EACH_BYTE;
}

/* In base 256 the top bits are left out of the sum and put back with an exclusive or. */
static __always_inline u64 combine_bytes(u64 digits, u64 key, bool decrypt)
{
	if (decrypt)
		return ((digits | BYTE_SIGNS) - (key & ~BYTE_SIGNS)) ^
		       (~(digits ^ key) & BYTE_SIGNS);
	return ((digits & ~BYTE_SIGNS) + (key & ~BYTE_SIGNS)) ^ ((digits ^ key) & BYTE_SIGNS);
}

static __always_inline void combine_all_bytes(const u8 *pad, const u8 *src, u8 *dst, size_t size,
					      bool decrypt)
{
	size_t at = 0;

	for (; at + 8 <= size; at += 8)
		store(combine_bytes(load(src + at, 8), load(pad + at, 8), decrypt), dst + at, 8);
	size %= 8;
	store(combine_bytes(load(src + at, size), load(pad + at, size), decrypt), dst + at, size);
}

static __always_inline void combine_all_small(unsigned int shift, const u8 *pad, const u8 *src,
					      u8 *dst, size_t size, bool decrypt)
{
	size_t at = 0;

	/* With 64 digits left there are eight pad bytes to read, whatever the base. */
	for (; at + 64 <= size; at += 8, pad += shift) {
		u64 key = spread(get_unaligned_be64(pad), shift);

		store(combine_small(load(src + at, 8), key, shift, decrypt), dst + at, 8);
	}
	for (; at < size; at += 8, pad += shift) {
		const size_t digits = min_t(size_t, size - at, 8);
		u64 bits = 0;

		for (size_t i = 0; 8 * i < digits * shift; i++)
			bits |= (u64)pad[i] << (56 - 8 * i);
		store(combine_small(load(src + at, digits), spread(bits, shift), shift, decrypt),
		      dst + at, digits);
	}
}

void mrotp_words_combine_bits(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst,
			      size_t size, bool decrypt)
{
	if (shift == 8 && decrypt)
		combine_all_bytes(pad, src, dst, size, true);
	else if (shift == 8)
		combine_all_bytes(pad, src, dst, size, false);
	else if (decrypt)
		combine_all_small(shift, pad, src, dst, size, true);
	else
		combine_all_small(shift, pad, src, dst, size, false);
}

u64 mrotp_words_check_bits(unsigned int shift, const u8 *digits, size_t size)
{
	u64 seen = 0;
	size_t at = 0;

	for (; at + 8 <= size; at += 8)
		seen |= load(digits + at, 8);
	return (seen | load(digits + at, size % 8)) & ~(((1 << shift) - 1) * EACH_BYTE);
}
