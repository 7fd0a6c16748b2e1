/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Format 2: where the checksums of the send lane's pages are kept. In format 1 these do nothing.
 */
#ifndef MROTP_SUMS_H
#define MROTP_SUMS_H

#include "pad.h"

/* The reserve may begin and end inside a page. */
#define MROTP_MAX_HELD_SUMS (MROTP_MAX_RESERVE / MROTP_PAD_PAGE + 2)

/* Of pad->sums. */
static inline size_t mrotp_sums_size(const struct mrotp_pad *pad)
{
	return min_t(u64, mrotp_pages_below(pad->identity.size), MROTP_MAX_HELD_SUMS) *
	       MROTP_SUM_SIZE;
}

/* The checksum of a page of the send lane if it is in memory, or else null. */
u8 *mrotp_sums_find(const struct mrotp_pad *pad, u64 page);

/* Forgets all but @front_sum, which covers the rest of the cursor's page. */
void mrotp_sums_start(struct mrotp_pad *pad, u64 front_sum);
/*
 * Comes before the first copy of a new @limit: reads the checksums below it, or writes back those
 * above. mrotp_sums_commit() follows if that copy is durable, and not otherwise: writing back is safe
 * only while some copy has a limit above the pages, since a torn write would damage them.
 */
int mrotp_sums_prepare(struct mrotp_pad *pad, u64 limit);
void mrotp_sums_commit(struct mrotp_pad *pad, u64 limit);
/* Zeros the table from page @first to the last below @limit. Set sums_destroyed after a sync. */
int mrotp_sums_destroy(struct mrotp_pad *pad, u64 first, u64 limit);

#endif
