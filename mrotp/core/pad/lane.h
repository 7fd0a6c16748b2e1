/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Reading the two lanes of a pad file. No pad leaves here unchecked: damage is -EUCLEAN.
 */
#ifndef MROTP_LANE_H
#define MROTP_LANE_H

#include "pad.h"

static inline unsigned int mrotp_lane_of(const struct mrotp_pad *pad, bool receive)
{
	return pad->identity.side ^ receive;
}

/* Reads at most a chunk's cost of unused pad. *@bytes is valid until the next call on the pad. */
int mrotp_lane_fetch(struct mrotp_pad *pad, bool receive, u64 offset, size_t size,
		     const u8 **bytes);
/* The same for the tag key of the page that holds @offset. */
int mrotp_lane_fetch_key(struct mrotp_pad *pad, bool receive, u64 offset, const u8 **key);

/* Narrows @range to the first damage in its unused part, which may reach past it; or empties it. */
int mrotp_lane_find_damage(struct mrotp_pad *pad, bool receive, struct mrotp_range *range);
/* Format 1: moves *@offset past the bytes there that equal @value, and one byte more. */
int mrotp_lane_pass_run(struct mrotp_pad *pad, bool receive, u64 *offset, u8 value);

/* Format 2: the checksum of what is unused from @offset, where @bytes are, to its page's end. */
u64 mrotp_lane_sum_without(const struct mrotp_pad *pad, bool receive, u64 offset, const u8 *bytes,
			   struct mrotp_range left_out);

static inline u64 mrotp_lane_sum(const struct mrotp_pad *pad, bool receive, u64 offset,
				 const u8 *bytes)
{
	return mrotp_lane_sum_without(pad, receive, offset, bytes, (struct mrotp_range){});
}

/* The part of @range that one step of overwriting takes. */
struct mrotp_range mrotp_lane_step(const struct mrotp_pad *pad, bool receive,
				   struct mrotp_range range);
/* Overwrites a range, and the tag keys of the pages that have nothing left. */
int mrotp_lane_overwrite(struct mrotp_pad *pad, bool receive, struct mrotp_range range);

#endif
