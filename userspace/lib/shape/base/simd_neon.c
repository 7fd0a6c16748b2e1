// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bulk loops for arm64, where two table instructions cover all of ASCII. Packing uses the
 * portable code, which already handles eight values at a time.
 */
#include "simd.h"

#if defined(__aarch64__) && defined(__AARCH64EL__)

#include <arm_neon.h>

/* Maps 16 bytes. Returns four set bits for each that has no result. */
static __always_inline u64 half_step(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	uint8x16_t x = vld1q_u8(in), found = vqtbl4q_u8(vld1q_u8_x4(map->table), x);

	found = vqtbx4q_u8(found, vld1q_u8_x4(map->table + 64), vsubq_u8(x, vdupq_n_u8(64)));
	vst1q_u8(out, vsubq_u8(found, vdupq_n_u8(map->bias)));
	return vget_lane_u64(
		vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(vceqzq_u8(found)), 4)), 0);
}

static inline size_t step(const struct mrotp_map *map, const u8 *in, u8 *out)
{
	u64 first = half_step(map, in, out), second = half_step(map, in + 16, out + 16);

	if (first)
		return __builtin_ctzll(first) / 4;
	return second ? 16 + __builtin_ctzll(second) / 4 : MROTP_STEP;
}

static size_t map_bytes(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
			size_t size)
{
	return mrotp_map_with(step, map, in, out, size);
}

static size_t unwrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out,
		     size_t lines, size_t length, const struct mrotp_ending *ending)
{
	return mrotp_unwrap_with(step, map, in, out, lines, length, ending);
}

static void wrap(const struct mrotp_map *restrict map, const u8 *in, u8 *restrict out, size_t lines,
		 size_t length, const struct mrotp_ending *ending)
{
	mrotp_wrap_with(step, map, in, out, lines, length, ending);
}

const struct mrotp_simd mrotp_simd_neon = {
	.name = "neon",
	.map = map_bytes,
	.unwrap = unwrap,
	.wrap = wrap,
	.pack = mrotp_pack_words,
	.unpack = mrotp_unpack_words,
};

#endif
