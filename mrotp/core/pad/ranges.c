// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The table of burned ranges. Adding a range merges it with those that it touches.
 */
#include "ranges.h"

static u8 *entry(const struct mrotp_ranges *ranges, size_t index)
{
	return ranges->table + index * MROTP_RANGE_SIZE;
}

struct mrotp_range mrotp_ranges_get(const struct mrotp_ranges *ranges, size_t index)
{
	return (struct mrotp_range){
		.start = get_unaligned_le64(entry(ranges, index)),
		.end = get_unaligned_le64(entry(ranges, index) + 8),
	};
}

bool mrotp_ranges_load(struct mrotp_ranges *ranges, u64 limit)
{
	u64 floor = 0;
	size_t i;

	ranges->total = 0;
	for (i = 0; i < ranges->count; i++) {
		struct mrotp_range range = mrotp_ranges_get(ranges, i);

		if (range.start < floor || range.end <= range.start || range.end > limit)
			return false;
		floor = range.end + 1;
		ranges->total += range.end - range.start;
	}
	return true;
}

/* The index of the first range that ends at or above @end. */
static size_t first_ending_at(const struct mrotp_ranges *ranges, u64 end)
{
	size_t low = 0, high = ranges->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (mrotp_ranges_get(ranges, middle).end < end)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

u64 mrotp_ranges_next(const struct mrotp_ranges *ranges, u64 offset)
{
	size_t i = first_ending_at(ranges, offset + 1);

	return i < ranges->count ? max_t(u64, mrotp_ranges_get(ranges, i).start, offset) : U64_MAX;
}

u64 mrotp_ranges_next_gap(const struct mrotp_ranges *ranges, u64 offset)
{
	if (mrotp_ranges_next(ranges, offset) != offset)
		return offset;
	return mrotp_ranges_get(ranges, first_ending_at(ranges, offset + 1)).end;
}

int mrotp_ranges_add(struct mrotp_ranges *ranges, struct mrotp_range range)
{
	size_t first = first_ending_at(ranges, range.start), past;

	for (past = first; past < ranges->count; past++) {
		struct mrotp_range other = mrotp_ranges_get(ranges, past);

		if (other.start > range.end)
			break;
		ranges->total -= other.end - other.start;
		range.start = min_t(u64, range.start, other.start);
		range.end = max_t(u64, range.end, other.end);
	}
	if (past == first && ranges->count == MROTP_MAX_RANGES)
		return -EOVERFLOW;

	memmove(entry(ranges, first + 1), entry(ranges, past),
		(ranges->count - past) * MROTP_RANGE_SIZE);
	put_unaligned_le64(range.start, entry(ranges, first));
	put_unaligned_le64(range.end, entry(ranges, first) + 8);
	ranges->count = ranges->count + 1 - (past - first);
	ranges->total += range.end - range.start;
	return 0;
}
