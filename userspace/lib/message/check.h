/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A format 2 record's check: 16 bytes, encrypted with the metadata. A tag covers ciphertext, so it
 * holds even if the two pads differ under the record; the check is what notices that.
 *
 * It has 5 bytes for how far the sender has verified the other direction, in units of 16; 3 for a
 * checksum of that and the metadata, which is tested before either is used; and 8 for a checksum of
 * those, any agreed shape or secret bases, and the digits.
 */
#ifndef MROTP_CHECK_H
#define MROTP_CHECK_H

#include <xxhash.h>
/* Where the library has it, this picks the processor's widest vectors. */
#if defined(__x86_64__) && __has_include("xxh_x86dispatch.h")
#include <xxh_x86dispatch.h>
#endif

#include "format.h"
#include "lib/shape/shape.h"

#define MROTP_SEEN_BITS 40

static_assert(MROTP_MAX_LANE / MROTP_TAG_SIZE >> MROTP_SEEN_BITS == 0, "any offset fits");

static inline u64 mrotp_check_seen(const u8 check[MROTP_CHECK_SIZE])
{
	return get_unaligned_le64(check) % (1ULL << MROTP_SEEN_BITS) * MROTP_TAG_SIZE;
}

/* Writes the first half, and returns what the second continues from. */
static inline u64 mrotp_check_begin(u8 check[MROTP_CHECK_SIZE], u64 seen, struct mrotp_span meta)
{
	u64 sum = XXH3_64bits_withSeed(meta.data, meta.size, seen / MROTP_TAG_SIZE);

	put_unaligned_le64(seen / MROTP_TAG_SIZE | sum << MROTP_SEEN_BITS, check);
	return sum;
}

static inline void mrotp_check_finish(u8 check[MROTP_CHECK_SIZE], u64 sum, struct mrotp_span secret,
				      struct mrotp_span digits)
{
	sum = XXH3_64bits_withSeed(secret.data, secret.size, sum);
	put_unaligned_le64(XXH3_64bits_withSeed(digits.data, digits.size, sum), check + 8);
}

#endif
