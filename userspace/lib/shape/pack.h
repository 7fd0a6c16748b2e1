/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Encrypted digits as a string of bits. @count is a whole number of the shape's units.
 */
#ifndef MROTP_PACK_H
#define MROTP_PACK_H

#include "lib/shape/base/spec.h"

/* Returns the size, which is at most that of the digits. @out needs MROTP_SLACK bytes more. */
size_t mrotp_pack_digits(const struct mrotp_shape *shape, const u8 *digits, size_t count, u8 *out);
/* Returns false unless @in is exactly what packing gives. @digits needs MROTP_SLACK bytes more. */
bool mrotp_unpack_digits(const struct mrotp_shape *shape, const u8 *in, size_t size, u8 *digits,
			 size_t count);

#endif
