// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bulk loops for AVX2. A byte shuffle looks up 16 table entries, so a map costs one shuffle for
 * each row that it uses: two for DNA or letters.
 */
#include "simd.h"

#ifdef __x86_64__

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

static __always_inline AVX2 __m256i look_up(const struct mrotp_map *map, u8 row, __m256i x)
{
	__m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((void *)(map->table + row)));

	/* Bytes of another row get their top bit set, which makes the shuffle yield 0. */
	x = _mm256_xor_si256(x, _mm256_set1_epi8(row));
	return _mm256_shuffle_epi8(table, _mm256_adds_epu8(x, _mm256_set1_epi8(0x70)));
}

static __always_inline AVX2 size_t store(const struct mrotp_map *map, __m256i found, u8 *out)
{
	u32 missing = _mm256_movemask_epi8(_mm256_cmpeq_epi8(found, _mm256_setzero_si256()));

	_mm256_storeu_si256((void *)out, _mm256_sub_epi8(found, _mm256_set1_epi8(map->bias)));
	return missing ? __builtin_ctz(missing) : MROTP_STEP;
}

static inline AVX2 size_t step_two_rows(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	__m256i x = _mm256_loadu_si256((void *)in);

	/* With only one row the second is row 0, which is empty or the same. */
	x = _mm256_or_si256(look_up(map, map->rows[0], x), look_up(map, map->rows[1], x));
	return store(map, x, out);
}

static inline AVX2 size_t step(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	__m256i x = _mm256_loadu_si256((void *)in), found = _mm256_setzero_si256();

	for (unsigned int i = 0; i < map->row_count; i++)
		found = _mm256_or_si256(found, look_up(map, map->rows[i], x));
	return store(map, found, out);
}

static AVX2 size_t map_bytes(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
			     size_t size)
{
	if (map->row_count <= 2)
		return mrotp_map_with(step_two_rows, map, in, out, size);
	return mrotp_map_with(step, map, in, out, size);
}

static AVX2 size_t unwrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
			  size_t lines, size_t length, const struct mrotp_ending *ending)
{
	if (map->row_count <= 2)
		return mrotp_unwrap_with(step_two_rows, map, in, out, lines, length, ending);
	return mrotp_unwrap_with(step, map, in, out, lines, length, ending);
}

static AVX2 void wrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
		      size_t lines, size_t length, const struct mrotp_ending *ending)
{
	if (map->row_count <= 2)
		mrotp_wrap_with(step_two_rows, map, in, out, lines, length, ending);
	else
		mrotp_wrap_with(step, map, in, out, lines, length, ending);
}

/* A shuffle that moves the second word's bytes from offset @from to offset @to, in each half. */
static AVX2 __m256i second_word(unsigned int from, unsigned int to)
{
	u8 order[16];

	for (unsigned int i = 0; i < sizeof(order); i++)
		order[i] = i < to ? i : i - to + from;
	return _mm256_broadcastsi128_si256(_mm_loadu_si128((void *)order));
}

AVX2 void mrotp_pack_avx2(const u8 *in, u8 *out, size_t octets, unsigned int bits)
{
	__m256i ones = _mm256_set1_epi16(1 | 1 << bits << 8);
	__m256i twos = _mm256_set1_epi32(1 | 1 << 2 * bits << 16);
	__m256i fours = _mm256_set1_epi64x(1 << 4 * bits), low = _mm256_set1_epi64x(U32_MAX);
	__m256i order = second_word(8, bits);

	for (; octets >= 4; octets -= 4, in += 32, out += 4 * bits) {
		__m256i x = _mm256_loadu_si256((void *)in);

		x = _mm256_madd_epi16(_mm256_maddubs_epi16(ones, x), twos);
		x = _mm256_or_si256(_mm256_and_si256(x, low),
				    _mm256_mul_epu32(_mm256_srli_epi64(x, 32), fours));
		x = _mm256_shuffle_epi8(x, order);
		_mm_storeu_si128((void *)out, _mm256_castsi256_si128(x));
		_mm_storeu_si128((void *)(out + 2 * bits), _mm256_extracti128_si256(x, 1));
	}
	mrotp_pack_words(in, out, octets, bits);
}

/* Within each lane, moves the upper of two fields up by @gap bits. */
static __always_inline AVX2 __m256i spread(__m256i x, __m256i low, __m256i high, __m256i gap)
{
	return _mm256_or_si256(_mm256_and_si256(x, low),
			       _mm256_and_si256(_mm256_sllv_epi64(x, gap), high));
}

AVX2 bool mrotp_unpack_avx2(const u8 *in, u8 *out, size_t octets, unsigned int bits,
			    unsigned int limit)
{
	__m256i fours = _mm256_set1_epi64x((1 << 4 * bits) - 1);
	__m256i twos = _mm256_set1_epi32((1 << 2 * bits) - 1);
	__m256i ones = _mm256_set1_epi16((1 << bits) - 1);
	__m256i order = second_word(bits, 8), most = _mm256_setzero_si256();
	long long gap = 8 - bits;

	for (; octets >= 4; octets -= 4, in += 4 * bits, out += 32) {
		__m256i x = _mm256_loadu2_m128i((void *)(in + 2 * bits), (void *)in);

		x = _mm256_shuffle_epi8(x, order);
		x = spread(x, fours, _mm256_slli_epi64(fours, 32), _mm256_set1_epi64x(4 * gap));
		x = spread(x, twos, _mm256_slli_epi64(twos, 16), _mm256_set1_epi64x(2 * gap));
		x = spread(x, ones, _mm256_slli_epi64(ones, 8), _mm256_set1_epi64x(gap));
		most = _mm256_max_epu8(most, x);
		_mm256_storeu_si256((void *)out, x);
	}
	return !_mm256_movemask_epi8(_mm256_cmpgt_epi8(most, _mm256_set1_epi8(limit - 1))) &&
	       mrotp_unpack_words(in, out, octets, bits, limit);
}

const struct mrotp_simd mrotp_simd_avx2 = {
	.name = "avx2",
	.map = map_bytes,
	.unwrap = unwrap,
	.wrap = wrap,
	.pack = mrotp_pack_avx2,
	.unpack = mrotp_unpack_avx2,
};

#endif
