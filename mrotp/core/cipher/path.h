/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cipher itself: pad bytes become key digits, which are added to or subtracted from a message.
 * Nothing here allocates, and nothing knows where pad comes from. A path is one way of computing
 * it, and all of them give the same bytes.
 */
#ifndef MROTP_PATH_H
#define MROTP_PATH_H

#include "transform.h"

struct mrotp_path {
	const char *name;
	bool (*usable)(void);
	const struct mrotp_vector_ops *ops; /* NULL for the portable path */
};

/* The paths in this build, fastest first and the portable one last, then an entry with no name. */
extern const struct mrotp_path mrotp_paths[];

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
const struct mrotp_vector_ops *mrotp_chosen_ops(void);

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
