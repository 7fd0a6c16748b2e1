/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The loops that see every symbol of a long text in an ASCII alphabet, for each instruction set.
 * All versions give the same results. Unless noted they may read and write MROTP_SLACK bytes past
 * their data.
 */
#ifndef MROTP_SIMD_H
#define MROTP_SIMD_H

#include "scratch.h"

/* Maps bytes below 128: characters to digits, or digits to characters. */
struct mrotp_map {
	u8 table[256]; /* the result plus @bias, or 0 for none */
	u8 bias;
	u8 rows[8]; /* where each 16 entries begin that are not all 0 */
	u8 row_count;
};

/* What ends a line: blanks, then LF, CRLF or CR. It is compared and copied as one word. */
struct mrotp_ending {
	u8 bytes[8];
	size_t size;
};

struct mrotp_simd {
	const char *name;
	/* Returns how many bytes it mapped, stopping at the first that has no result. */
	size_t (*map)(const struct mrotp_map *map, const u8 *in, u8 *out, size_t size);
	/* Maps lines of @length, and drops their endings. Returns how many were just so. */
	size_t (*unwrap)(const struct mrotp_map *map, const u8 *in, u8 *out, size_t lines,
			 size_t length, const struct mrotp_ending *ending);
	/* The reverse, for input that all has a result. */
	void (*wrap)(const struct mrotp_map *map, const u8 *in, u8 *out, size_t lines,
		     size_t length, const struct mrotp_ending *ending);
	/* Packs each 8 values of 1 to 7 @bits into @bits bytes. Reads nothing past its data. */
	void (*pack)(const u8 *in, u8 *out, size_t octets, unsigned int bits);
	/* The reverse. Returns false unless all values are below @limit. */
	bool (*unpack)(const u8 *in, u8 *out, size_t octets, unsigned int bits, unsigned int limit);
};

extern const struct mrotp_simd mrotp_simd_portable, mrotp_simd_avx2, mrotp_simd_avx512,
	mrotp_simd_neon;

/* The fastest version that this processor runs. */
static inline const struct mrotp_simd *mrotp_simd_best(void)
{
#if defined(__x86_64__)
	if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi"))
		return &mrotp_simd_avx512;
	return __builtin_cpu_supports("avx2") ? &mrotp_simd_avx2 : &mrotp_simd_portable;
#elif defined(__aarch64__) && defined(__AARCH64EL__)
	return &mrotp_simd_neon;
#else
	return &mrotp_simd_portable;
#endif
}

/* For the versions themselves. */

void mrotp_pack_words(const u8 *in, u8 *out, size_t octets, unsigned int bits);
bool mrotp_unpack_words(const u8 *in, u8 *out, size_t octets, unsigned int bits,
			unsigned int limit);
void mrotp_pack_avx2(const u8 *in, u8 *out, size_t octets, unsigned int bits);
bool mrotp_unpack_avx2(const u8 *in, u8 *out, size_t octets, unsigned int bits, unsigned int limit);

/* Maps MROTP_STEP bytes, or at least those before the first without a result, and counts those. */
#ifndef MROTP_STEP
#define MROTP_STEP 32
#endif
static_assert(MROTP_STEP <= MROTP_SLACK, "");
typedef size_t mrotp_step_fn(const struct mrotp_map *map, const u8 *in, u8 *out);

static __always_inline size_t mrotp_map_with(mrotp_step_fn *step, const struct mrotp_map *map,
					     const u8 *in, u8 *out, size_t size)
{
	for (size_t done = 0; done < size; done += MROTP_STEP) {
		size_t good = step(map, in + done, out + done);

		if (good < MROTP_STEP)
			return min_t(size_t, done + good, size);
	}
	return size;
}

static __always_inline size_t mrotp_unwrap_with(mrotp_step_fn *step, const struct mrotp_map *map,
						const u8 *in, u8 *out, size_t lines, size_t length,
						const struct mrotp_ending *ending)
{
	u64 word = get_unaligned_le64(ending->bytes), mask = U64_MAX >> (64 - 8 * ending->size);
	size_t stride = length + ending->size, done;

	for (done = 0; done < lines; done++, in += stride, out += length) {
		if ((get_unaligned_le64(in + length) ^ word) & mask ||
		    mrotp_map_with(step, map, in, out, length) < length)
			break;
	}
	return done;
}

static __always_inline void mrotp_wrap_with(mrotp_step_fn *step, const struct mrotp_map *map,
					    const u8 *in, u8 *out, size_t lines, size_t length,
					    const struct mrotp_ending *ending)
{
	u64 word = get_unaligned_le64(ending->bytes);
	size_t stride = length + ending->size;

	for (; lines; lines--, in += length, out += stride) {
		for (size_t done = 0; done < length; done += MROTP_STEP)
			step(map, in + done, out + done);
		put_unaligned_le64(word, out + length);
	}
}

#endif
