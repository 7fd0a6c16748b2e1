/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A set of lane offsets, as sorted ranges that neither overlap nor touch. The table is kept in its
 * on-disk form, le64 start and le64 end for each range, so that it needs no second copy.
 */
#ifndef MROTP_RANGES_H
#define MROTP_RANGES_H

#include "core/port.h"

#define MROTP_RANGE_SIZE 16
/* 128 KiB of table: any order of 16,384 consecutive messages fits. */
#define MROTP_MAX_RANGES 8192

struct mrotp_range {
	u64 start;
	u64 end; /* exclusive */
};

struct mrotp_ranges {
	u8 *table; /* with room for MROTP_MAX_RANGES */
	size_t count;
	u64 total; /* the number of members */
};

struct mrotp_range mrotp_ranges_get(const struct mrotp_ranges *ranges, size_t index);
/* Checks a table that was just read, and works out its total. */
bool mrotp_ranges_load(struct mrotp_ranges *ranges, u64 limit);
/* The lowest member at or above @offset, or U64_MAX. */
u64 mrotp_ranges_next(const struct mrotp_ranges *ranges, u64 offset);
/* The lowest offset at or above @offset that is no member. */
u64 mrotp_ranges_next_gap(const struct mrotp_ranges *ranges, u64 offset);
/* Returns -EOVERFLOW, and changes nothing, if the table would need another entry and is full. */
int mrotp_ranges_add(struct mrotp_ranges *ranges, struct mrotp_range range);

/* Just past the highest byte in any range, or 0. */
static inline u64 mrotp_ranges_end(const struct mrotp_ranges *ranges)
{
	return ranges->count ? mrotp_ranges_get(ranges, ranges->count - 1).end : 0;
}

#endif
