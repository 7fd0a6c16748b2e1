/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Which vector units this build has paths for, and the guard that lets the kernel use them. sparse
 * has no vector types, so it is shown a build with none.
 */
#ifndef MROTP_SIMD_H
#define MROTP_SIMD_H

#include "core/port.h"

#if defined(__CHECKER__) || defined(CONFIG_UML)
#elif defined(__x86_64__)
#define MROTP_X86
#elif defined(__AARCH64EL__) && (!defined(__KERNEL__) || defined(CONFIG_KERNEL_MODE_NEON))
#define MROTP_NEON
#endif

/*
 * A vector path works on several blocks at once, one in each lane. x86 multiplies within 64-bit
 * lanes, eight of them at most; NEON widens from four 32-bit lanes.
 */
#ifdef MROTP_X86
#define MROTP_LANE u64
#define MROTP_MAX_LANES 8
#else
#define MROTP_LANE u32
#define MROTP_MAX_LANES 4
#endif

/* Runs @statement with the vector unit, if mrotp_may_use_simd(). It must not sleep. */
#if defined(__KERNEL__) && defined(MROTP_X86)
#include <asm/fpu/api.h>

#define mrotp_may_use_simd() irq_fpu_usable()
#define mrotp_with_simd(statement)  \
	do {                        \
		kernel_fpu_begin(); \
		statement;          \
		kernel_fpu_end();   \
	} while (0)
#elif defined(__KERNEL__) && defined(MROTP_NEON)
#define mrotp_may_use_simd() may_use_simd()
#define mrotp_with_simd(statement) mrotp_with_neon(statement)
#else
#define mrotp_may_use_simd() true
#define mrotp_with_simd(statement) statement
#endif

#endif
