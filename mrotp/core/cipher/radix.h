/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A list of bases that repeats along a message.
 */
#ifndef MROTP_RADIX_H
#define MROTP_RADIX_H

#include "core/port.h"

/* Immutable once made, so any number of threads may share one. */
struct mrotp_radix;

/* Returns -EINVAL unless there are 1 to MROTP_MAX_BASES bases, each 2 or more; or -ENOMEM. */
int mrotp_radix_new(struct mrotp_radix **radix, const u32 *bases, size_t count);
void mrotp_radix_free(struct mrotp_radix *radix);

/* Bytes in one digit: 1, 2 or 4. */
unsigned int mrotp_radix_width(const struct mrotp_radix *radix);

/* Whether every base is 256. Such a request may be cut at any byte, not only between blocks. */
bool mrotp_radix_is_bytes(const struct mrotp_radix *radix);

/* The position @digits after @position. Where 64 bits would wrap, the phase is kept instead. */
u64 mrotp_radix_advance(const struct mrotp_radix *radix, u64 position, u64 digits);

#endif
