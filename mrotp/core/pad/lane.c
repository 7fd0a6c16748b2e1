// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Checks pad as it is read. Format 2 has a checksum for each page, over the bytes of it that are
 * still unused. Format 1 has none, and can only refuse a run of one value, which is what erased
 * flash and lost blocks look like. Offsets count from the start of a lane.
 */
#include "core/reveal.h"
#include "lane.h"
#include "sums.h"

/* Where the buffer takes entries of a table. */
#define ENTRIES ((size_t)MROTP_BUFFER_PAGES * MROTP_PAD_PAGE)

static u64 page_start(u64 offset)
{
	return offset - offset % MROTP_PAD_PAGE;
}

static u64 page_end(const struct mrotp_pad *pad, u64 offset)
{
	return min_t(u64, page_start(offset) + MROTP_PAD_PAGE, pad->identity.size);
}

/* The first stretch of unused pad in @range. It is empty if there is none. */
static struct mrotp_range unused(const struct mrotp_pad *pad, bool receive,
				 struct mrotp_range range)
{
	if (receive) {
		range.start = mrotp_ranges_next_gap(&pad->burns.ranges, range.start);
		range.end =
			min_t(u64, range.end, mrotp_ranges_next(&pad->burns.ranges, range.start));
	} else {
		range.start = max_t(u64, range.start, pad->cursor);
	}
	range.end = max_t(u64, range.start, range.end);
	return range;
}

static int read_lane(struct mrotp_pad *pad, bool receive, u64 offset, size_t size)
{
	return mrotp_pad_read(pad, 0, size,
			      mrotp_lane_at(&pad->identity, mrotp_lane_of(pad, receive)) + offset);
}

u64 mrotp_lane_sum_without(const struct mrotp_pad *pad, bool receive, u64 offset, const u8 *bytes,
			   struct mrotp_range left_out)
{
	u64 at = offset, end = page_end(pad, offset), sum = 0;

	while (at < end) {
		struct mrotp_range part = unused(pad, receive, (struct mrotp_range){ at, end });

		if (part.start >= left_out.start && part.start < left_out.end) {
			at = left_out.end;
			continue;
		}
		if (part.start < left_out.start)
			part.end = min_t(u64, part.end, left_out.start);
		if (part.start < part.end)
			sum = mrotp_page_sum(&pad->identity, mrotp_lane_of(pad, receive), sum,
					     part.start, bytes + (part.start - offset),
					     part.end - part.start);
		at = part.end;
	}
	return sum;
}

static u64 expected_sum(const struct mrotp_pad *pad, bool receive, u64 page, const u8 *in_table)
{
	const struct mrotp_burns *burns = &pad->burns;

	if (!receive)
		return get_unaligned_le64(mrotp_sums_find(pad, page) ?: in_table);
	if (burns->pending && page == burns->latest.start / MROTP_PAD_PAGE)
		return burns->edge_sums[0];
	if (burns->pending && page == (burns->latest.end - 1) / MROTP_PAD_PAGE)
		return burns->edge_sums[1];
	return get_unaligned_le64(in_table);
}

/* Leaves the pages that hold @range in the buffer. On -EUCLEAN, @range starts at the damage. */
static int read_pages(struct mrotp_pad *pad, bool receive, struct mrotp_range *range)
{
	u64 start = page_start(range->start), end = page_end(pad, range->end - 1);
	u64 first = start / MROTP_PAD_PAGE, count = mrotp_pages_below(end) - first;
	int err = read_lane(pad, receive, start, end - start);

	if (!err && (receive || first + count > pad->sums_held.end))
		err = mrotp_pad_read(
			pad, ENTRIES, count * MROTP_SUM_SIZE,
			mrotp_sum_at(&pad->identity, mrotp_lane_of(pad, receive), first));
	for (size_t i = 0; i < count && !err; i++) {
		u64 offset = start + i * MROTP_PAD_PAGE;
		u64 sum = mrotp_lane_sum(pad, receive, offset, pad->buffer + i * MROTP_PAD_PAGE);
		const u8 *entry = pad->buffer + ENTRIES + i * MROTP_SUM_SIZE;

		if (mrotp_reveal(sum != expected_sum(pad, receive, first + i, entry))) {
			range->start = max_t(u64, range->start, offset);
			err = -EUCLEAN;
		}
	}
	return err;
}

/* The same for format 1. It looks further, to see every run that starts inside @range. */
static int read_runless(struct mrotp_pad *pad, bool receive, struct mrotp_range *range)
{
	u64 end = min_t(u64, range->end + MROTP_RUN - 1, pad->identity.size);
	size_t size =
		unused(pad, receive, (struct mrotp_range){ range->start, end }).end - range->start;
	int err = read_lane(pad, receive, range->start, size);
	u64 at = mrotp_lane_at(&pad->identity, mrotp_lane_of(pad, receive));
	size_t good;

	if (err)
		return err;
	good = mrotp_find_run(pad->buffer, size);
	/* The zeros that stand for the edge of a bad sector may be too few to make a run. */
	if (pad->lost.end && pad->lost.start < at + range->end)
		good = min_t(u64, good, pad->lost.start - at - range->start);
	if (good == size)
		return 0;
	range->start += good;
	return -EUCLEAN;
}

int mrotp_lane_fetch(struct mrotp_pad *pad, bool receive, u64 offset, size_t size, const u8 **bytes)
{
	struct mrotp_range range = { offset, offset + size };

	if (pad->identity.format == 1) {
		*bytes = pad->buffer;
		return read_runless(pad, receive, &range);
	}
	*bytes = pad->buffer + offset % MROTP_PAD_PAGE;
	return read_pages(pad, receive, &range);
}

/* Reads the tag keys of the pages that hold @range. On -EUCLEAN, @range starts at the damage. */
static int read_keys(struct mrotp_pad *pad, bool receive, struct mrotp_range *range)
{
	u64 first = range->start / MROTP_PAD_PAGE, count = mrotp_pages_below(range->end) - first;
	unsigned int lane = mrotp_lane_of(pad, receive);
	int err = mrotp_pad_read(pad, 0, count * MROTP_PAGE_KEY_SIZE,
				 mrotp_page_key_at(&pad->identity, lane, first));

	for (size_t i = 0; i < count && !err; i++) {
		const u8 *key = pad->buffer + i * MROTP_PAGE_KEY_SIZE;
		u64 sum = mrotp_page_key_sum(&pad->identity, lane, first + i, key);

		if (mrotp_reveal(sum != get_unaligned_le64(key + MROTP_TAG_KEY_SIZE))) {
			range->start = max_t(u64, range->start, (first + i) * MROTP_PAD_PAGE);
			err = -EUCLEAN;
		}
	}
	return err;
}

int mrotp_lane_fetch_key(struct mrotp_pad *pad, bool receive, u64 offset, const u8 **key)
{
	struct mrotp_range range = { offset, offset + 1 };

	if (pad->raw || pad->identity.format == 1 || offset >= pad->identity.size)
		return -ENOSPC;
	if (unused(pad, receive, range).start != offset)
		return -EKEYREJECTED;
	*key = pad->buffer;
	return read_keys(pad, receive, &range);
}

/* Stopping at the first byte that differs would make the next key byte one that lacks a value. */
int mrotp_lane_pass_run(struct mrotp_pad *pad, bool receive, u64 *offset, u8 value)
{
	while (*offset < pad->identity.size) {
		size_t size = min_t(u64, MROTP_CHUNK, pad->identity.size - *offset);
		int err = read_lane(pad, receive, *offset, size);

		if (err)
			return err;
		for (size_t i = 0; i < size; i++) {
			++*offset;
			if (pad->buffer[i] != value)
				return 0;
		}
		cond_resched();
	}
	return 0;
}

/* Returns -EUCLEAN after narrowing @part, at most a chunk of unused pad, to its first damage. */
static int check_part(struct mrotp_pad *pad, bool receive, struct mrotp_range *part)
{
	struct mrotp_range pages = *part;
	u64 start = part->start;
	int err, keys_err;

	if (pad->identity.format == 1) {
		err = read_runless(pad, receive, part);
		if (err != -EUCLEAN)
			return err;
		part->end = part->start;
		err = mrotp_lane_pass_run(pad, receive, &part->end,
					  pad->buffer[part->start - start]);
		return err ?: -EUCLEAN;
	}
	keys_err = read_keys(pad, receive, part);
	if (keys_err == -EUCLEAN)
		pages.end = part->start + 1;
	err = read_pages(pad, receive, &pages);
	if (err)
		part->start = pages.start;
	err = err ?: keys_err;
	if (err == -EUCLEAN)
		part->end = page_end(pad, part->start);
	return err;
}

int mrotp_lane_find_damage(struct mrotp_pad *pad, bool receive, struct mrotp_range *range)
{
	struct mrotp_range part = { .end = range->start };
	int err = 0;

	while (!err) {
		part = unused(pad, receive, (struct mrotp_range){ part.end, range->end });
		if (part.start == part.end)
			break;
		part.end = min_t(u64, part.end, part.start + MROTP_CHUNK);
		err = check_part(pad, receive, &part);
		cond_resched();
	}
	*range = part;
	return err == -EUCLEAN ? 0 : err;
}

static bool page_is_spent(const struct mrotp_pad *pad, bool receive, u64 offset)
{
	struct mrotp_range left = unused(
		pad, receive, (struct mrotp_range){ page_start(offset), page_end(pad, offset) });

	return left.start == left.end;
}

/* It ends with a page of the file, for the reason that mrotp_pad_overwrite() gives. */
struct mrotp_range mrotp_lane_step(const struct mrotp_pad *pad, bool receive,
				   struct mrotp_range range)
{
	u64 shift = mrotp_lane_at(&pad->identity, mrotp_lane_of(pad, receive)) % MROTP_PAD_PAGE;
	u64 step = pad->storage->step;

	if (step && range.end - range.start > step)
		range.end = ((range.start + shift) | (step - 1)) + 1 - shift;
	return range;
}

int mrotp_lane_overwrite(struct mrotp_pad *pad, bool receive, struct mrotp_range range)
{
	const struct mrotp_identity *identity = &pad->identity;
	unsigned int lane = mrotp_lane_of(pad, receive);
	u64 at = mrotp_lane_at(identity, lane), from = at + range.start, first, end;
	int err;

	/* Pad that was passed over may start in a bad page, which can be written only whole. */
	if (!receive && pad->backlog)
		from = max_t(u64, page_start(from), at);
	err = mrotp_pad_overwrite(pad, from, at + range.end);
	if (err || identity->format == 1 || range.start == range.end)
		return err;
	first = range.start / MROTP_PAD_PAGE + !page_is_spent(pad, receive, range.start);
	end = mrotp_pages_below(range.end) - !page_is_spent(pad, receive, range.end - 1);
	return mrotp_pad_overwrite(pad, mrotp_page_key_at(identity, lane, first),
				   mrotp_page_key_at(identity, lane, end));
}
