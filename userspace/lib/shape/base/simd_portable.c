// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The portable version of the bulk loops. The other versions also use its packing.
 */
#include "simd.h"

/* Multiplied by a value, these repeat it in each lane of a word. */
#define EACH_8 0x0101010101010101ULL
#define EACH_16 0x0001000100010001ULL
#define EACH_32 0x0000000100000001ULL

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
