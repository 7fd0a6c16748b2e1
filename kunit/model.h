/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cipher in plain long arithmetic, to compare the module with.
 */
#ifndef MROTP_KUNIT_MODEL_H
#define MROTP_KUNIT_MODEL_H

#include <linux/types.h>

/*
 * Encrypts or decrypts @size bytes of digits, and sets *@spent to the pad bytes that takes. With no
 * @pad it only counts them. Returns 0, -EDOM for a digit not below its base, -ERANGE for a rejected
 * block, or -ENOMEM. May sleep.
 */
int model_crypt(const u32 *bases, size_t count, u64 position, const u8 *pad, size_t *spent,
		const u8 *src, u8 *dst, size_t size, bool decrypt);

#endif
