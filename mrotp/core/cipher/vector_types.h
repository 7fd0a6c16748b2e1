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

#define VECTOR __attribute__((vector_size(VECTOR_SIZE), may_alias))

typedef u8 vec8 VECTOR;
typedef u16 vec16 VECTOR;
typedef u32 vec32 VECTOR;
typedef u64 vec64 VECTOR;

/* A vector of MROTP_LANE. */
#ifdef MROTP_X86
typedef u64 lanes VECTOR;
#else
typedef u32 lanes VECTOR;
#endif

#define LANES (VECTOR_SIZE / sizeof(MROTP_LANE))

/* Picks lanes from @a and then @b, by constant index. */
#ifdef __clang__
#define PICK_LANES(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK_LANES(a, b, ...)                        \
	({                                           \
		const lanes picks = { __VA_ARGS__ }; \
		__builtin_shuffle(a, b, picks);      \
	})
#endif

/* Sixteen bytes, as an operand of assembly. */
#define PIECE(p) (*(const u8(*)[16])(p))

/* The builtin, as the kernel's memcpy() may be a call. */
static __always_inline VECTOR_TARGET vec8 load(const void *p)
{
	vec8 v;

	__builtin_memcpy(&v, p, sizeof(v));
	return v;
}

static __always_inline VECTOR_TARGET void store(vec8 v, void *p)
{
	__builtin_memcpy(p, &v, sizeof(v));
}

#endif
