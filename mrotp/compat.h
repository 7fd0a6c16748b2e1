/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Every difference between the supported kernels, 6.1 and later. No other file tests a version.
 */
#ifndef MROTP_COMPAT_H
#define MROTP_COMPAT_H

#include <linux/fs.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#include <asm/unaligned.h>
#else
#include <linux/unaligned.h>
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#include <linux/filelock.h>
#endif

/* 6.9 moved the fields that locks share with leases into a member. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
#define mrotp_lock_field(lock, name) ((lock)->fl_##name)
#else
#define mrotp_lock_field(lock, name) ((lock)->c.flc_##name)
#endif

#ifdef CONFIG_ARM64
#include <asm/neon.h>
#include <asm/simd.h>

/* Newer kernels want the caller to lend room for the registers, which a scope does. */
#ifndef scoped_ksimd
#define mrotp_with_neon(statement)   \
	do {                         \
		kernel_neon_begin(); \
		statement;           \
		kernel_neon_end();   \
	} while (0)
#else
#define mrotp_with_neon(statement) ({ scoped_ksimd() statement; })
#endif
#endif

#endif
