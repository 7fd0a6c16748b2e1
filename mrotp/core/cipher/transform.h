/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * mrotp_digits_valid() and mrotp_transform(), on a given path. Null @ops is the portable one.
 */
#ifndef MROTP_TRANSFORM_H
#define MROTP_TRANSFORM_H

#include "vector.h"

bool mrotp_digits_valid_with(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
			     u64 position, const u8 *digits, size_t size);
int mrotp_transform_with(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
			 struct mrotp_work *work, u64 position, const u8 *pad, const u8 *src,
			 u8 *dst, size_t size, bool decrypt);

#endif
