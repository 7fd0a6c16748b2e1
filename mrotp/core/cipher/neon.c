// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The NEON path: four blocks at once, in 32-bit limbs that widen to two registers when multiplied.
 *
 * The kernel builds this file alone with the vector registers allowed, so all of it must run inside
 * the guard.
 */
#include "vector.h"

#ifdef MROTP_NEON

#define VECTOR_SIZE 16
#define VECTOR_TARGET
#define LIMB_BITS MROTP_NARROW_LIMB
#define LIMB_TABLES narrow
/* A product and two carries for each leave a third of the 32 registers spare. */
#define PASS_GROUPS 6

#include "vector_types.h"

/* Lanes 0 and 1, then lanes 2 and 3. */
struct carry {
	vec64 first, second;
};

static __always_inline VECTOR_TARGET lanes low_halves(vec64 first, vec64 second)
{
	lanes halves;

	asm("uzp1 %0.4s, %1.4s, %2.4s" : "=w"(halves) : "w"(first), "w"(second));
	return halves;
}

static __always_inline VECTOR_TARGET lanes carry_limb(struct carry carry)
{
	return low_halves(carry.first, carry.second);
}

static __always_inline VECTOR_TARGET lanes mul_add(lanes a, lanes b, struct carry *carry)
{
	lanes low;

	/* As one statement, or gcc copies every carry from register to register. */
	asm("umlal %1.2d, %3.2s, %4.2s\n\t"
	    "umlal2 %2.2d, %3.4s, %4.4s\n\t"
	    "uzp1 %0.4s, %1.4s, %2.4s\n\t"
	    "ushr %1.2d, %1.2d, #32\n\t"
	    "ushr %2.2d, %2.2d, #32"
	    : "=w"(low), "+&w"(carry->first), "+&w"(carry->second)
	    : "w"(a), "w"(b));
	return low;
}

static __always_inline VECTOR_TARGET lanes mul_wide(lanes a, lanes b, lanes *high)
{
	vec64 first, second;

	asm("umull %0.2d, %1.2s, %2.2s" : "=w"(first) : "w"(a), "w"(b));
	asm("umull2 %0.2d, %1.4s, %2.4s" : "=w"(second) : "w"(a), "w"(b));
	asm("uzp2 %0.4s, %1.4s, %2.4s" : "=w"(*high) : "w"(first), "w"(second));
	return low_halves(first, second);
}

static __always_inline VECTOR_TARGET void zip(lanes a, lanes b, lanes *pair)
{
	pair[0] = PICK_LANES(a, b, 0, 4, 1, 5);
	pair[1] = PICK_LANES(a, b, 2, 6, 3, 7);
}

static __always_inline VECTOR_TARGET vec8 load_pieces(const u8 *p, size_t stride)
{
	return load(p);
}

static __always_inline VECTOR_TARGET vec8 shuffle(vec8 v, vec8 indices)
{
	vec8 picked;

	asm("tbl %0.16b, {%1.16b}, %2.16b" : "=w"(picked) : "w"(v), "w"(indices));
	return picked;
}

#include "vector_fraction.h"

const struct mrotp_vector_ops mrotp_neon_ops = VECTOR_OPS;

#endif
