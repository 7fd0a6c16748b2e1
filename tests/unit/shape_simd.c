// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each version of the bulk loops that this machine runs, against plain loops over bytes.
 */
#include "lib/shape/text/charset.h"
#include "shape_check.h"

/* Several vectors, so that every length meets every remainder. */
#define MOST 200
#define LINES 5

static const struct mrotp_simd *simd;
static u64 seed;
static u8 text[LINES * (MOST + 8) + MROTP_SLACK], digits[LINES * MOST + MROTP_SLACK];
static u8 out[sizeof(text)];
static struct mrotp_map to_digits, to_chars;

static struct mrotp_charset *use_alphabet(const char *chars)
{
	struct mrotp_charset *set;
	u32 wide[128], bad;

	for (size_t i = 0; chars[i]; i++)
		wide[i] = (u8)chars[i];
	CHECK(!mrotp_charset_new(&set, wide, strlen(chars), &bad));
	mrotp_charset_map(set, false, true, &to_digits);
	mrotp_charset_map(set, false, false, &to_chars);
	for (size_t i = 0; i < sizeof(digits); i++) {
		digits[i] = random_below(&seed, set->size);
		text[i] = chars[digits[i]];
	}
	return set;
}

static void mapping_stops_at_the_first_stranger(void)
{
	for (size_t a = 0; a < MROTP_NAMED_ALPHABETS; a++) {
		const char *chars = mrotp_named_alphabets[a].chars;
		struct mrotp_charset *set = use_alphabet(chars);

		for (size_t size = 0; size <= MOST; size++) {
			CONTEXT("%s, %zu bytes", mrotp_named_alphabets[a].name, size);
			CHECK(simd->map(&to_digits, text, out, size) == size);
			CHECK(!memcmp(out, digits, size));
			CHECK(simd->map(&to_chars, digits, out, size) == size);
			CHECK(!memcmp(out, text, size));
		}
		for (size_t at = 0; at < 3 * MROTP_SLACK; at++) {
			for (unsigned int c = 0; c < 256; c++) {
				text[at] = c;
				CHECK(simd->map(&to_digits, text, out, MOST) ==
				      (c && strchr(chars, c) ? MOST : at));
			}
			text[at] = chars[0];
		}
		mrotp_charset_free(set);
	}
}

static void check_lines(const char *chars, size_t length, const struct mrotp_ending *ending)
{
	size_t stride = length + ending->size, at = random_below(&seed, LINES * stride);

	CONTEXT("%.10s, lines of %zu + %zu", chars, length, ending->size);
	simd->wrap(&to_chars, digits, text, LINES, length, ending);
	for (size_t i = 0; i < LINES * stride; i++) {
		size_t column = i % stride;

		CHECK(text[i] == (column < length ?
					  (u8)chars[digits[i / stride * length + column]] :
					  ending->bytes[column - length]));
	}
	CHECK(simd->unwrap(&to_digits, text, out, LINES, length, ending) == LINES);
	CHECK(!memcmp(out, digits, LINES * length));
	text[at] ^= 0x80;
	CHECK(simd->unwrap(&to_digits, text, out, LINES, length, ending) == at / stride);
}

static void lines_wrap_and_unwrap(void)
{
	static const struct mrotp_ending endings[] = {
		{ "\nunused", 1 },
		{ "\r\n", 2 },
		{ { ' ', ' ', ' ', ' ', ' ', '\t', '\r', '\n' }, 8 },
	};

	for (size_t a = 0; a < MROTP_NAMED_ALPHABETS; a++) {
		struct mrotp_charset *set = use_alphabet(mrotp_named_alphabets[a].chars);

		for (size_t length = 1; length <= MOST; length++) {
			for (size_t e = 0; e < ARRAY_SIZE(endings); e++)
				check_lines(mrotp_named_alphabets[a].chars, length, &endings[e]);
		}
		mrotp_charset_free(set);
	}
}

static void check_packing(size_t octets, unsigned int bits)
{
	unsigned int limit = (1 << bits) - 1;

	CONTEXT("%zu octets of %u bits", octets, bits);
	for (size_t i = 0; i < 8 * octets; i++)
		digits[i] = random_below(&seed, limit);
	for (int too_large = 0; too_large < 2; too_large++) {
		simd->pack(digits, text, octets, bits);
		for (size_t i = 0; i < 8 * octets * bits; i++)
			CHECK((text[i / 8] >> i % 8 & 1) == (digits[i / bits] >> i % bits & 1));
		CHECK(simd->unpack(text, out, octets, bits, limit + 1));
		CHECK(!memcmp(out, digits, 8 * octets));
		CHECK(simd->unpack(text, out, octets, bits, limit) == !too_large);
		digits[random_below(&seed, 8 * octets)] = limit;
	}
}

static void bits_are_packed_lowest_first(void)
{
	for (unsigned int bits = 1; bits <= 7; bits++) {
		for (size_t octets = 1; octets <= MOST / 2; octets++)
			check_packing(octets, bits);
	}
}

static void check_version(const struct mrotp_simd *version)
{
	simd = version;
	printf("# %s\n", simd->name);
	RUN(mapping_stops_at_the_first_stranger);
	RUN(lines_wrap_and_unwrap);
	RUN(bits_are_packed_lowest_first);
}

int main(void)
{
	check_version(&mrotp_simd_portable);
	check_version(mrotp_simd_best());
#ifdef __x86_64__
	if (mrotp_simd_best() == &mrotp_simd_avx512)
		check_version(&mrotp_simd_avx2);
#endif
	return 0;
}
