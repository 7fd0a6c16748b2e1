// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bulk loops for AVX-512 VBMI, where one permute covers all of ASCII and a usual line is one
 * vector. Packing is that of AVX2.
 */
#define MROTP_STEP 64
#include "simd.h"

#ifdef __x86_64__

#include <immintrin.h>

#define VBMI __attribute__((target("avx512bw,avx512vbmi")))

static inline VBMI size_t step(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	__m512i x = _mm512_loadu_si512(in);
	__m512i found = _mm512_permutex2var_epi8(_mm512_loadu_si512(map->table), x,
						 _mm512_loadu_si512(map->table + 64));
	u64 missing = _mm512_testn_epi8_mask(found, found) | _mm512_movepi8_mask(x);

	_mm512_storeu_si512(out, _mm512_sub_epi8(found, _mm512_set1_epi8((char)map->bias)));
	return missing ? __builtin_ctzll(missing) : MROTP_STEP;
}

static VBMI size_t map_bytes(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
			     size_t size)
{
	return mrotp_map_with(step, map, in, out, size);
}

static VBMI size_t unwrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
			  size_t lines, size_t length, const struct mrotp_ending *ending)
{
	return mrotp_unwrap_with(step, map, in, out, lines, length, ending);
}

static VBMI void wrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
		      size_t lines, size_t length, const struct mrotp_ending *ending)
{
	mrotp_wrap_with(step, map, in, out, lines, length, ending);
}

const struct mrotp_simd mrotp_simd_avx512 = {
	.name = "avx512",
	.map = map_bytes,
	.unwrap = unwrap,
	.wrap = wrap,
	.pack = mrotp_pack_avx2,
	.unpack = mrotp_unpack_avx2,
};

#endif
