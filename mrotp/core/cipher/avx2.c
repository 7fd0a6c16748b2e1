// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The AVX2 path: four blocks at once, in 32-bit limbs at the low end of 64-bit lanes.
 */
#include "vector.h"

#ifdef MROTP_X86

#define VECTOR_SIZE 32
#define VECTOR_TARGET __attribute__((target("avx2")))
#define LIMB_BITS MROTP_NARROW_LIMB
#define LIMB_TABLES narrow
/* A product and a carry for each, and the limb, leave a few of the 16 registers spare. */
#define PASS_GROUPS 5

#include "vector_types.h"

struct carry {
	lanes limb;
};

static __always_inline VECTOR_TARGET lanes carry_limb(struct carry carry)
{
	return carry.limb;
}

static __always_inline VECTOR_TARGET lanes multiply(lanes a, lanes b)
{
	lanes product;

	asm("vpmuludq %2, %1, %0" : "=x"(product) : "x"(a), "x"(b));
	return product;
}

static __always_inline VECTOR_TARGET lanes mul_add(lanes a, lanes b, struct carry *carry)
{
	const lanes sum = multiply(a, b) + carry->limb;

	carry->limb = sum >> LIMB_BITS;
	return sum;
}

static __always_inline VECTOR_TARGET lanes mul_wide(lanes a, lanes b, lanes *high)
{
	const lanes product = multiply(a, b);

	*high = product >> LIMB_BITS;
	return product;
}

static __always_inline VECTOR_TARGET void zip(lanes a, lanes b, lanes *pair)
{
	pair[0] = PICK_LANES(a, b, 0, 4, 1, 5);
	pair[1] = PICK_LANES(a, b, 2, 6, 3, 7);
}

static __always_inline VECTOR_TARGET vec8 load_pieces(const u8 *p, size_t stride)
{
	vec8 v;

	asm("vmovdqu %1, %x0" : "=x"(v) : "m"(PIECE(p)));
	asm("vinserti128 $1, %1, %0, %0" : "+x"(v) : "m"(PIECE(p + stride)));
	return v;
}

static __always_inline VECTOR_TARGET vec8 shuffle(vec8 v, vec8 indices)
{
	vec8 picked;

	asm("vpshufb %2, %1, %0" : "=x"(picked) : "x"(v), "x"(indices));
	return picked;
}

#include "vector_fraction.h"

const struct mrotp_vector_ops mrotp_avx2_ops = VECTOR_OPS;

#endif
