/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cipher itself: pad bytes become key digits, which are added to or subtracted from a message.
 * Nothing here allocates, and nothing knows where pad comes from.
 */
#ifndef MROTP_TRANSFORM_H
#define MROTP_TRANSFORM_H

#include "radix.h"

/* Scratch space for one transform at a time. It holds key digits until it is wiped. */
struct mrotp_work;

struct mrotp_work *mrotp_work_new(void);
/* Costs in proportion to what was used since the last wipe. */
void mrotp_work_wipe(struct mrotp_work *work);
void mrotp_work_free(struct mrotp_work *work);
/* Reads all of the scratch space, used or not, and tells whether it is zero. */
bool mrotp_work_is_wiped(const struct mrotp_work *work);

/*
 * Picks the fastest path that this CPU has. In the kernel it must first agree with the portable one
 * on a self-test; in userspace $MROTP_PATH, if it names a usable path, picks that instead. Until
 * this is called the portable path is used.
 */
void mrotp_transform_init(void);
/*
 * Picks "portable", "avx2", "avx512" or "neon", at any time. Returns -EINVAL if this build has no
 * such path, -EOPNOTSUPP if the CPU lacks it, or the self-test's error.
 */
int mrotp_transform_select(const char *name);
const char *mrotp_transform_path(void);

/* Whether each digit in @size bytes is below its base. */
bool mrotp_digits_valid(const struct mrotp_radix *radix, u64 position, const u8 *digits,
			size_t size);

/*
 * Encrypts or decrypts @size bytes of valid digits, which start a block, with the
 * mrotp_radix_cost() bytes at @pad. @dst is @src or does not overlap it, and only ever receives
 * finished digits. No alignment is needed. Returns 0, or -ERANGE if a block is rejected.
 */
int mrotp_transform(const struct mrotp_radix *radix, struct mrotp_work *work, u64 position,
		    const u8 *pad, const u8 *src, u8 *dst, size_t size, bool decrypt);

#endif
