/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the core needs from its host. The core is written in the kernel's vocabulary; in userspace
 * this header supplies the same names, so that both compile the same files.
 */
#ifndef MROTP_PORT_H
#define MROTP_PORT_H

#include <mrotp/uapi.h>

#ifdef __KERNEL__

#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/timekeeping.h>
#include <linux/types.h>

#include "compat.h"

/* Users decide how much of this there is, so it is charged to their cgroup. */
static inline void *mrotp_zalloc(size_t size)
{
	return kvzalloc(size, GFP_KERNEL_ACCOUNT);
}

static inline void mrotp_free(void *p)
{
	kvfree(p);
}

/* Nanoseconds, on a clock that runs on while the machine sleeps. */
static inline u64 mrotp_clock(void)
{
	return ktime_get_boottime_ns();
}

#define MROTP_NOINLINE noinline

#else

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s64 s64;

#define U32_MAX UINT32_MAX
#define U64_MAX ((u64)UINT64_MAX)
#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define container_of(p, type, member) ((type *)((char *)(p)-offsetof(type, member)))
#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define memzero_explicit explicit_bzero
/* glibc has this, and __always_inline too. */
#define MROTP_NOINLINE __attribute_noinline__
#define PTR_ALIGN(p, a) ((p) + (-(uintptr_t)(p) & ((a)-1)))
#define READ_ONCE(x) __atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELAXED)
#define OPTIMIZER_HIDE_VAR(x) __asm__("" : "+r"(x))

/* As in the kernel, each argument is evaluated once, and calls may nest. */
#define min_t(type, a, b) MROTP_PICK(type, a, b, true, __COUNTER__)
#define max_t(type, a, b) MROTP_PICK(type, a, b, false, __COUNTER__)
#define MROTP_PICK(type, a, b, least, id) MROTP_PICK_AS(type, a, b, least, id)
#define MROTP_PICK_AS(type, a, b, least, id)                    \
	({                                                      \
		type a_##id = (type)(a), b_##id = (type)(b);    \
		(a_##id < b_##id) == (least) ? a_##id : b_##id; \
	})

#define MROTP_UNALIGNED(order, bits)                                       \
	static inline u##bits get_unaligned_##order##bits(const void *p)   \
	{                                                                  \
		u##bits v;                                                 \
		memcpy(&v, p, sizeof(v));                                  \
		return order##bits##toh(v);                                \
	}                                                                  \
	static inline void put_unaligned_##order##bits(u##bits v, void *p) \
	{                                                                  \
		v = hto##order##bits(v);                                   \
		memcpy(p, &v, sizeof(v));                                  \
	}

MROTP_UNALIGNED(le, 16)
MROTP_UNALIGNED(le, 32)
MROTP_UNALIGNED(le, 64)
MROTP_UNALIGNED(be, 32)
MROTP_UNALIGNED(be, 64)

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline void cond_resched(void)
{
}

static inline void *mrotp_zalloc(size_t size)
{
	return calloc(1, size);
}

static inline void mrotp_free(void *p)
{
	free(p);
}

static inline u64 mrotp_clock(void)
{
	struct timespec now = {};

	clock_gettime(CLOCK_BOOTTIME, &now);
	return (u64)now.tv_sec * 1000000000 + now.tv_nsec;
}

#endif

/*
 * For "#pragma GCC unroll" on a loop of fixed length. gcc takes an upper bound, and expands no
 * macro there; clang takes a count literally, and unrolls fully when given none.
 */
#ifdef __clang__
#define MROTP_FULLY
#else
enum {
	MROTP_FULLY = 16
};
#endif

static inline void mrotp_free_secret(void *p, size_t size)
{
	if (p)
		memzero_explicit(p, size);
	mrotp_free(p);
}

#endif
