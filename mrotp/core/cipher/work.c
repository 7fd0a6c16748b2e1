// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The life of the scratch space. Only the parts that were used are wiped, so a short request, or
 * one in base 256, does not pay for the rest.
 */
#include "work.h"

static_assert(sizeof(struct mrotp_work) <= 16384, "the allocator would round this up to 32 KiB");

struct mrotp_work *mrotp_work_new(void)
{
	return mrotp_zalloc(sizeof(struct mrotp_work));
}

void mrotp_work_wipe(struct mrotp_work *work)
{
	if (work->block_used)
		memzero_explicit(&work->block, sizeof(work->block));
	if (work->lanes_used)
		memzero_explicit(work->lane_space, sizeof(work->lane_space));
	work->block_used = false;
	work->lanes_used = false;
}

void mrotp_work_free(struct mrotp_work *work)
{
	mrotp_free(work);
}

static bool all_zero(const void *memory, size_t size)
{
	const u8 *bytes = memory;
	u8 seen = 0;

	while (size--)
		seen |= bytes[size];
	return !seen;
}

bool mrotp_work_is_wiped(const struct mrotp_work *work)
{
	return all_zero(&work->block, sizeof(work->block)) &&
	       all_zero(work->lane_space, sizeof(work->lane_space));
}
