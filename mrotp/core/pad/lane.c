// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reading and overwriting the two lanes of a pad file. Offsets count from the start of a lane.
 */
#include "lane.h"

static u64 lane_start(const struct mrotp_pad *pad, bool receive)
{
	return mrotp_lane_at(&pad->identity, pad->identity.side ^ receive);
}

int mrotp_lane_read(struct mrotp_pad *pad, u64 offset, size_t size, bool receive)
{
	int err;

	pad->buffer_used = max_t(size_t, pad->buffer_used, size);
	err = pad->storage->read(pad->storage, pad->buffer, size,
				 lane_start(pad, receive) + offset);
	return err ?: (int)mrotp_find_zero_run(pad->buffer, size);
}

int mrotp_lane_overwrite(struct mrotp_pad *pad, struct mrotp_range range, bool receive)
{
	while (range.start < range.end) {
		size_t size = min_t(u64, range.end - range.start, MROTP_CHUNK);
		int err = pad->storage->write(pad->storage, pad->zeros, size,
					      lane_start(pad, receive) + range.start);

		if (err)
			return err;
		range.start += size;
		cond_resched();
	}
	return 0;
}
