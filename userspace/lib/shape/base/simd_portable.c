// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The portable version of the bulk loops, their tables, and the choice of a version.
 */
#include "simd.h"

/* Multiplied by a value, these repeat it in each lane of a word. */
#define EACH_8 0x0101010101010101ULL
#define EACH_16 0x0001000100010001ULL
#define EACH_32 0x0000000100000001ULL

static void find_rows(struct mrotp_map *map)
{
	static const u8 empty[16];

	for (unsigned int row = 0; row < 128; row += 16) {
		if (memcmp(map->table + row, empty, sizeof(empty)))
			map->rows[map->row_count++] = row;
	}
}

void mrotp_map_to_digits(struct mrotp_map *map, const struct mrotp_charset *set, bool flipped)
{
	*map = (struct mrotp_map){ .bias = 1 };
	for (u32 digit = 0; digit < set->size; digit++)
		map->table[mrotp_charset_char(set, digit, flipped)] = digit + 1;
	find_rows(map);
}

void mrotp_map_to_chars(struct mrotp_map *map, const struct mrotp_charset *set, bool flipped)
{
	*map = (struct mrotp_map){ .bias = 0 };
	for (u32 digit = 0; digit < set->size; digit++)
		map->table[digit] = mrotp_charset_char(set, digit, flipped);
	find_rows(map);
}

static inline size_t step(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	u8 bias = map->bias;
	size_t i;

	for (i = 0; i < MROTP_STEP && map->table[in[i]]; i++)
		out[i] = map->table[in[i]] - bias;
	return i;
}

static size_t map_bytes(const struct mrotp_map *map, const u8 *in, u8 *out, size_t size)
{
	return mrotp_map_with(step, map, in, out, size);
}

static size_t unwrap(const struct mrotp_map *map, const u8 *in, u8 *out, size_t lines,
		     size_t length, const struct mrotp_ending *ending)
{
	return mrotp_unwrap_with(step, map, in, out, lines, length, ending);
}

static void wrap(const struct mrotp_map *map, const u8 *in, u8 *out, size_t lines, size_t length,
		 const struct mrotp_ending *ending)
{
	mrotp_wrap_with(step, map, in, out, lines, length, ending);
}

/* Closes the gap within each pair of bytes, then within each pair of pairs, then the last one. */
void mrotp_pack_words(const u8 *in, u8 *out, size_t octets, unsigned int bits)
{
	for (; octets; octets--, in += 8, out += bits) {
		u64 x = get_unaligned_le64(in);

		x = (x & 0xff * EACH_16) | (x >> 8 & 0xff * EACH_16) << bits;
		x = (x & 0xffff * EACH_32) | (x >> 16 & 0xffff * EACH_32) << 2 * bits;
		put_unaligned_le64((u32)x | x >> 32 << 4 * bits, out);
	}
}

bool mrotp_unpack_words(const u8 *in, u8 *out, size_t octets, unsigned int bits, unsigned int limit)
{
	u64 ones = ((1ULL << bits) - 1) * EACH_16, twos = ((1ULL << 2 * bits) - 1) * EACH_32;
	u64 fours = (1ULL << 4 * bits) - 1, excess = 0;

	for (; octets; octets--, in += bits, out += 8) {
		u64 x = get_unaligned_le64(in);

		x = (x & fours) | (x >> 4 * bits & fours) << 32;
		x = (x & twos) | (x >> 2 * bits & twos) << 16;
		x = (x & ones) | (x >> bits & ones) << 8;
		excess |= x + (128 - limit) * EACH_8;
		put_unaligned_le64(x, out);
	}
	return !(excess & 128 * EACH_8);
}

const struct mrotp_simd mrotp_simd_portable = {
	.name = "portable",
	.map = map_bytes,
	.unwrap = unwrap,
	.wrap = wrap,
	.pack = mrotp_pack_words,
	.unpack = mrotp_unpack_words,
};

const struct mrotp_simd *mrotp_simd_best(void)
{
#if defined(__x86_64__)
	return __builtin_cpu_supports("avx2") ? &mrotp_simd_avx2 : &mrotp_simd_portable;
#elif defined(__aarch64__) && defined(__AARCH64EL__)
	return &mrotp_simd_neon;
#else
	return &mrotp_simd_portable;
#endif
}
