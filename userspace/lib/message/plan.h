/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What is settled before a message spends any pad: that its input fits, and which pad it takes.
 */
#ifndef MROTP_PLAN_H
#define MROTP_PLAN_H

#include "lib/peer/choose.h"

/* Starts as zeros but for the first three, and ends with mrotp_plan_clear(). */
struct mrotp_plan {
	const struct mrotp_shape *shape;
	struct mrotp_fd *in; /* it may be read ahead, and is left at its start */
	bool trial; /* hold no pad, and ask no question */

	struct mrotp_cost costs[MROTP_NEWEST_FORMAT + 1]; /* by format, once they are known */
	struct mrotp_glances pads; /* of a peer */
	struct mrotp_need need;
};

/* Returns a status. The handle may be left held. One plan can serve several handles in turn. */
int mrotp_plan(struct mrotp_plan *plan, struct mrotp_handle *handle, struct mrotp_report *report);
void mrotp_plan_clear(struct mrotp_plan *plan);

#endif
