// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Messages arrive in any order, so the receive lane has no cursor but a table of burned ranges. A
 * burn is recorded before it overwrites, so that zeros are never taken for damage.
 *
 * In format 2 no checksum may outlive a byte that it covers, yet the rest of a partly burned page
 * must stay checked. So the state carries new checksums for the burn's first and last page, and a
 * burn has three syncs: after one copy of the state; after the other copy and the table, which
 * leaves no old checksum anywhere; and after the zeros. A memo then says that it is done.
 */
#include "lane.h"
#include "receive.h"
#include "state.h"

int mrotp_receive_begin(struct mrotp_pad *pad, u64 offset, u64 cost)
{
	if (offset > pad->identity.size || cost > pad->identity.size - offset)
		return -ENOSPC;
	return mrotp_ranges_next(&pad->burns.ranges, offset) < offset + cost ? -EKEYREJECTED : 0;
}

int mrotp_receive_fetch(struct mrotp_pad *pad, u64 offset, size_t size, const u8 **bytes)
{
	if (!pad->raw)
		return mrotp_lane_fetch(pad, true, offset, size, bytes);
	/* It has one lane, so what was read to decrypt must not encrypt later. */
	pad->cursor = max_t(u64, pad->cursor, offset + size);
	*bytes = pad->raw + offset;
	return 0;
}

static size_t encode(struct mrotp_pad *pad)
{
	return mrotp_burns_encode(&pad->identity, &pad->burns, pad->burns_buffer);
}

static u64 sum_at(const struct mrotp_pad *pad, u64 page)
{
	return mrotp_sum_at(&pad->identity, mrotp_lane_of(pad, true), page);
}

/* Replaces the checksums of the burn's two edges, and destroys those of @step that lie between. */
static int write_sums(struct mrotp_pad *pad, struct mrotp_range step)
{
	const struct mrotp_burns *burns = &pad->burns;
	const u64 edge[] = { burns->latest.start / MROTP_PAD_PAGE,
			     (burns->latest.end - 1) / MROTP_PAD_PAGE };
	u64 first = max_t(u64, edge[0] + 1, step.start / MROTP_PAD_PAGE);
	u64 end = min_t(u64, edge[1], mrotp_pages_below(step.end));
	int err = mrotp_pad_overwrite(pad, sum_at(pad, first), sum_at(pad, end));

	pad->buffer_used = max_t(size_t, pad->buffer_used, MROTP_SUM_SIZE);
	for (int i = 0; i < 2 && !err; i++) {
		put_unaligned_le64(burns->edge_sums[i], pad->buffer);
		err = pad->storage->write(pad->storage, pad->buffer, MROTP_SUM_SIZE,
					  sum_at(pad, edge[i]));
	}
	return err;
}

/* Each copy gets a generation of its own, so that two agree only once the burn is done. */
static int write_copy(struct mrotp_pad *pad)
{
	int err;

	pad->burns_settled = false;
	pad->burns.generation++;
	err = mrotp_state_write(pad, MROTP_BURNS_PAIR, pad->burns_buffer, encode(pad));
	if (!err)
		pad->burns_durable = pad->burns.generation;
	return err;
}

static int record_burn(struct mrotp_pad *pad)
{
	struct mrotp_burns *burns = &pad->burns;
	int err = write_copy(pad);

	if (!err && burns->pending)
		err = write_sums(pad, mrotp_lane_step(pad, true, burns->latest));
	if (!err)
		err = write_copy(pad);
	if (!err)
		pad->burns_left = burns->latest;
	return err;
}

static int write_burns(struct mrotp_pad *pad)
{
	struct mrotp_range *left = &pad->burns_left, step;
	int err = 0;

	if (left->start >= left->end)
		err = record_burn(pad);
	else if (pad->burns.pending)
		err = write_sums(pad, mrotp_lane_step(pad, true, *left)) ?: mrotp_state_sync(pad);
	if (err)
		return err;
	step = mrotp_lane_step(pad, true, *left);
	err = mrotp_lane_overwrite(pad, true, step) ?: mrotp_state_sync(pad);
	if (err)
		return err;
	left->start = step.end;
	if (left->start < left->end)
		return -EAGAIN;
	pad->burns.pending = false;
	/* That copy has these ranges already, and only a memo's first page is read back. */
	err = mrotp_state_memo(pad, MROTP_BURNS_PAIR, pad->burns_buffer,
			       min_t(size_t, encode(pad), MROTP_PAD_PAGE));
	pad->burns_settled = !err;
	return err;
}

static int prepare_burn(struct mrotp_pad *pad)
{
	int err = mrotp_state_prepare(pad, MROTP_BURNS_PAIR);

	return err || pad->burns_settled ? err : write_burns(pad);
}

int mrotp_receive_settle(struct mrotp_pad *pad)
{
	return pad->burns_settled ? 0 : prepare_burn(pad);
}

/* The checksum that the page at @offset will have once @range is burned; 0 if it is damaged. */
static int find_edge_sum(struct mrotp_pad *pad, u64 offset, struct mrotp_range range, u64 *sum)
{
	const u8 *bytes;
	int err;

	offset -= offset % MROTP_PAD_PAGE;
	err = mrotp_lane_fetch(pad, true, offset, 1, &bytes);
	*sum = err ? 0 : mrotp_lane_sum_without(pad, true, offset, bytes, range);
	return err == -EUCLEAN ? 0 : err;
}

static u8 *opened_entry(const struct mrotp_burns *burns, u32 index)
{
	return burns->opened + (size_t)(index % MROTP_MAX_OPENED) * MROTP_OPENED_SIZE;
}

/* A message may be burned in parts, between those of others. Only its first part is looked for. */
static bool is_later_part(const struct mrotp_burns *burns, u64 offset, const u8 *tag)
{
	for (u32 i = 0; i < min_t(u64, burns->opened_count, MROTP_MAX_OPENED); i++) {
		const u8 *entry = opened_entry(burns, i);

		if (get_unaligned_le64(entry) <= offset &&
		    !memcmp(entry + 8, tag, MROTP_OPENED_SIZE - 8))
			return true;
	}
	return false;
}

static void remember(struct mrotp_burns *burns, struct mrotp_range range, const u8 *tag)
{
	u8 *entry = opened_entry(burns, burns->opened_count);

	if (!tag) {
		burns->forgotten = max_t(u64, burns->forgotten, range.end);
		return;
	}
	if (is_later_part(burns, range.start, tag))
		return;
	if (burns->opened_count++ >= MROTP_MAX_OPENED)
		burns->forgotten = max_t(u64, burns->forgotten, get_unaligned_le64(entry) + 1);
	put_unaligned_le64(range.start, entry);
	memcpy(entry + 8, tag, MROTP_OPENED_SIZE - 8);
}

static bool is_burned(const struct mrotp_pad *pad, struct mrotp_range range)
{
	return mrotp_ranges_next_gap(&pad->burns.ranges, range.start) >= range.end;
}

int mrotp_receive_burn(struct mrotp_pad *pad, struct mrotp_range range, const u8 *tag)
{
	struct mrotp_burns *burns = &pad->burns;
	bool paged = pad->identity.format > 1;
	u64 sums[2] = {};
	int err;

	if (pad->raw)
		return -EOPNOTSUPP;
	if (range.start >= range.end || range.end > pad->identity.size)
		return -EINVAL;

	err = prepare_burn(pad);
	/* A burn of several steps is asked for once more, and its last has been taken by now. */
	if (!err && mrotp_lane_step(pad, true, range).end < range.end && is_burned(pad, range))
		return 0;
	for (int i = 0; i < 2 && paged && !err; i++)
		err = find_edge_sum(pad, i ? range.end - 1 : range.start, range, &sums[i]);
	if (!err)
		err = mrotp_ranges_add(&burns->ranges, range);
	if (err)
		return err;
	burns->latest = range;
	burns->pending = paged;
	memcpy(burns->edge_sums, sums, sizeof(sums));
	if (paged)
		remember(burns, range, tag);
	return write_burns(pad);
}

int mrotp_receive_confirm(struct mrotp_pad *pad, struct mrotp_range range)
{
	if (pad->raw)
		return -EOPNOTSUPP;
	if (range.start >= range.end)
		return -EINVAL;
	return is_burned(pad, range) ? mrotp_receive_settle(pad) : -ENOMSG;
}

int mrotp_receive_recall(const struct mrotp_pad *pad, u64 offset, const u8 *tag)
{
	const struct mrotp_burns *burns = &pad->burns;

	if (pad->raw || pad->identity.format == 1)
		return -EOPNOTSUPP;
	for (u32 i = 0; i < min_t(u64, burns->opened_count, MROTP_MAX_OPENED); i++) {
		const u8 *entry = opened_entry(burns, i);

		if (get_unaligned_le64(entry) == offset &&
		    !memcmp(entry + 8, tag, MROTP_OPENED_SIZE - 8))
			return 0;
	}
	return offset < burns->forgotten ? -ETIME : -ENOMSG;
}
