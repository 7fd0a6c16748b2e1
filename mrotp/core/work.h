/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inside of the scratch space. Secrets are kept here, where they can be wiped, and off the
 * kernel's small stack.
 */
#ifndef MROTP_WORK_H
#define MROTP_WORK_H

#include "tables.h"
#include "transform.h"

/* The most groups in a block: 256 two-byte digits, of which any three fit a 64-bit limb. */
#define MROTP_MAX_GROUPS DIV_ROUND_UP(MROTP_BLOCK_SIZE / 2, 3)

struct mrotp_work {
	struct mrotp_block_scratch {
		u64 fraction[MROTP_MAX_LIMBS];
		u64 heads[MROTP_MAX_GROUPS];
		u8 key[MROTP_BLOCK_SIZE];
		u64 product[MROTP_MAX_LIMBS];
		u64 threshold[MROTP_MAX_LIMBS];
	} block;
	bool block_used;

	/* Blocks that took the exact path since this was made. */
	u64 exact_blocks;
};

#endif
