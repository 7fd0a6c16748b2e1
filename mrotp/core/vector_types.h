/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The vector types of one path, whose file has defined VECTOR_SIZE, in bytes, and VECTOR_TARGET.
 *
 * The intrinsics headers need a C library, so the paths use the compiler's vector extension, and a
 * line of assembly for each instruction that C cannot name.
 */
#ifndef MROTP_VECTOR_TYPES_H
#define MROTP_VECTOR_TYPES_H

#include "simd.h"

#define VECTOR_INLINE __always_inline VECTOR_TARGET

/* Only for loops of a fixed length, which is never above 32. */
#ifdef __clang__
#define UNROLL _Pragma("unroll")
#else
#define UNROLL _Pragma("GCC unroll 32")
#endif

#define VECTOR_OF(type, size) type __attribute__((vector_size(size), may_alias))

typedef VECTOR_OF(u8, VECTOR_SIZE) vec8;
typedef VECTOR_OF(u16, VECTOR_SIZE) vec16;
typedef VECTOR_OF(u32, VECTOR_SIZE) vec32;
typedef VECTOR_OF(u64, VECTOR_SIZE) vec64;
typedef VECTOR_OF(MROTP_LANE, VECTOR_SIZE) lanes;

#define LANES (VECTOR_SIZE / sizeof(MROTP_LANE))

struct unaligned_vector {
	vec8 v;
} __attribute__((packed, may_alias));

/* Sixteen bytes, as an operand of assembly. */
#define PIECE(p) (*(const u8(*)[16])(p))

static VECTOR_INLINE vec8 load(const void *p)
{
	return ((const struct unaligned_vector *)p)->v;
}

static VECTOR_INLINE void store(vec8 v, void *p)
{
	((struct unaligned_vector *)p)->v = v;
}

#endif
