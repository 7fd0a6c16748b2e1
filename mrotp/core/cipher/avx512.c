// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The AVX-512 path: eight blocks at once, in the 52-bit limbs of the IFMA instructions.
 */
#include "vector.h"

#ifdef MROTP_X86

#define VECTOR_SIZE 64
#define VECTOR_TARGET __attribute__((target("avx512f,avx512bw,avx512ifma")))
#define LIMB_BITS MROTP_WIDE_LIMB
#define LIMB_TABLES wide
/* A carry takes about ten cycles from limb to limb, in which ten multiplications can start. */
#define PASS_GROUPS 6

#include "vector_types.h"

struct carry {
	lanes limb;
};

static __always_inline VECTOR_TARGET lanes carry_limb(struct carry carry)
{
	return carry.limb;
}

static __always_inline VECTOR_TARGET lanes add_low_product(lanes sum, lanes a, lanes b)
{
	asm("vpmadd52luq %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
	return sum;
}

static __always_inline VECTOR_TARGET lanes add_high_product(lanes sum, lanes a, lanes b)
{
	asm("vpmadd52huq %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
	return sum;
}

static __always_inline VECTOR_TARGET lanes mul_add(lanes a, lanes b, struct carry *carry)
{
	const lanes sum = add_low_product(carry->limb, a, b);

	carry->limb = add_high_product(sum >> LIMB_BITS, a, b);
	return sum;
}

static __always_inline VECTOR_TARGET lanes mul_wide(lanes a, lanes b, lanes *high)
{
	*high = add_high_product((lanes){}, a, b);
	return add_low_product((lanes){}, a, b);
}

static __always_inline VECTOR_TARGET void zip(lanes a, lanes b, lanes *pair)
{
	pair[0] = PICK_LANES(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
	pair[1] = PICK_LANES(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

static __always_inline VECTOR_TARGET vec8 load_pieces(const u8 *p, size_t stride)
{
	vec8 v;

	asm("vbroadcasti32x4 %1, %0" : "=v"(v) : "m"(PIECE(p)));
	asm("vinserti32x4 $1, %1, %0, %0" : "+v"(v) : "m"(PIECE(p + stride)));
	asm("vinserti32x4 $2, %1, %0, %0" : "+v"(v) : "m"(PIECE(p + 2 * stride)));
	asm("vinserti32x4 $3, %1, %0, %0" : "+v"(v) : "m"(PIECE(p + 3 * stride)));
	return v;
}

static __always_inline VECTOR_TARGET vec8 shuffle(vec8 v, vec8 indices)
{
	vec8 picked;

	asm("vpshufb %2, %1, %0" : "=v"(picked) : "v"(v), "v"(indices));
	return picked;
}

#include "vector_fraction.h"

const struct mrotp_vector_ops mrotp_avx512_ops = VECTOR_OPS;

#endif
