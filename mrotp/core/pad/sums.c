// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A checksum is a function of secret bytes. If it outlived any of them in the file, a thief could
 * test guesses at a message that was sent. So when pad is reserved, its pages' checksums move into
 * memory and are destroyed in the file, under the syncs that raise the limit; and what is handed
 * back gets them again. A crash skips the reserve, so it does not miss them.
 *
 * The page in which the limit lies has a checksum of its remainder, in the send state itself.
 */
#include "sums.h"

static u64 table_at(const struct mrotp_pad *pad, u64 page)
{
	return mrotp_sum_at(&pad->identity, pad->identity.side, page);
}

static u8 *entry(const struct mrotp_pad *pad, u64 page)
{
	return pad->sums + (page - pad->sums_held.start) * MROTP_SUM_SIZE;
}

u8 *mrotp_sums_find(const struct mrotp_pad *pad, u64 page)
{
	return page >= pad->sums_held.start && page < pad->sums_held.end ? entry(pad, page) : NULL;
}

/* A checksum that stayed behind would outlive its page, once that is spent. */
static void hold(struct mrotp_pad *pad, u64 start, u64 end)
{
	pad->sums_held = (struct mrotp_range){ start, end };
	memzero_explicit(entry(pad, end), pad->sums + mrotp_sums_size(pad) - entry(pad, end));
}

void mrotp_sums_start(struct mrotp_pad *pad, u64 front_sum)
{
	if (!pad->sums)
		return;
	hold(pad, pad->cursor / MROTP_PAD_PAGE, mrotp_pages_below(pad->cursor));
	put_unaligned_le64(front_sum, pad->sums);
}

/* Drops those of the pages that the cursor has passed. */
static void slide(struct mrotp_pad *pad)
{
	u64 first = pad->cursor / MROTP_PAD_PAGE, end = pad->sums_held.end;

	if (first >= end) {
		mrotp_sums_start(pad, 0);
		return;
	}
	memmove(pad->sums, entry(pad, first), (end - first) * MROTP_SUM_SIZE);
	hold(pad, first, end);
}

int mrotp_sums_prepare(struct mrotp_pad *pad, u64 limit)
{
	struct mrotp_storage *storage = pad->storage;
	u64 wanted = mrotp_pages_below(limit), end;

	if (!pad->sums)
		return 0;
	slide(pad);
	end = pad->sums_held.end;
	if (wanted < end) {
		pad->sums_destroyed = min_t(u64, pad->sums_destroyed, wanted);
		return storage->write(storage, entry(pad, wanted), (end - wanted) * MROTP_SUM_SIZE,
				      table_at(pad, wanted));
	}
	if (wanted == end)
		return 0;
	return mrotp_pad_read_to(pad, entry(pad, end), (wanted - end) * MROTP_SUM_SIZE,
				 table_at(pad, end));
}

void mrotp_sums_commit(struct mrotp_pad *pad, u64 limit)
{
	if (pad->sums)
		hold(pad, pad->sums_held.start, mrotp_pages_below(limit));
}

int mrotp_sums_destroy(struct mrotp_pad *pad, u64 first, u64 limit)
{
	if (!pad->sums)
		return 0;
	return mrotp_pad_overwrite(pad, table_at(pad, first),
				   table_at(pad, mrotp_pages_below(limit)));
}
