/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Scratch space for one transform at a time. Key digits are kept here, where they can be wiped,
 * and off the kernel's small stack.
 */
#ifndef MROTP_WORK_H
#define MROTP_WORK_H

#include "cost.h"
#include "radix.h"
#include "tables.h"

/* The most groups in a block: 256 two-byte digits, of which any three fit a 64-bit limb. */
#define MROTP_MAX_GROUPS DIV_ROUND_UP(MROTP_BLOCK_SIZE / 2, 3)

/*
 * Each of these is an array of vectors. The worst cases are a 32-bit limb that takes one two-byte
 * digit at a time, in half the most lanes, and a 52-bit limb in all of them.
 */
#define MROTP_HEADS_SIZE (MROTP_BLOCK_SIZE / 4 * 64)
#define MROTP_FRACTIONS_SIZE (DIV_ROUND_UP(8 * MROTP_MAX_BLOCK_COST, MROTP_WIDE_LIMB) * 64)

/* A cache line, and the widest vector. */
#define MROTP_LANE_ALIGN 64

struct mrotp_lane_scratch {
	u8 heads[MROTP_HEADS_SIZE];
	u8 fractions[MROTP_FRACTIONS_SIZE]; /* and once those are spent, the key digits */
};

struct mrotp_work {
	struct mrotp_block_scratch {
		u64 fraction[MROTP_MAX_LIMBS];
		u64 heads[MROTP_MAX_GROUPS];
		u8 key[MROTP_BLOCK_SIZE];
		u64 product[MROTP_MAX_LIMBS];
		u64 threshold[MROTP_MAX_LIMBS];
	} block;
	bool block_used, lanes_used;

	/* Since this was made: blocks that took the exact path, and bytes a vector path finished. */
	u64 exact_blocks;
	u64 vector_bytes;

	u8 lane_space[sizeof(struct mrotp_lane_scratch) + MROTP_LANE_ALIGN];
};

struct mrotp_work *mrotp_work_new(void);
/* Costs in proportion to what was used since the last wipe. */
void mrotp_work_wipe(struct mrotp_work *work);
/* Does not wipe: each request has done that. */
void mrotp_work_free(struct mrotp_work *work);
/* Reads all of the scratch space, used or not, and tells whether it is zero. */
bool mrotp_work_is_wiped(const struct mrotp_work *work);

static inline struct mrotp_lane_scratch *mrotp_work_lanes(struct mrotp_work *work)
{
	return (struct mrotp_lane_scratch *)PTR_ALIGN(&work->lane_space[0], MROTP_LANE_ALIGN);
}

#endif
