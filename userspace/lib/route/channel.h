/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Choosing a route, and running requests of any size on it.
 */
#ifndef MROTP_CHANNEL_H
#define MROTP_CHANNEL_H

#include "route.h"

/* Returns a status. MROTP_VIA_AUTO falls back to the in-process route only if @local_too. */
int mrotp_route_choose(const struct mrotp_route_ops **route, enum mrotp_route wanted,
		       bool local_too, struct mrotp_report *report);

/* A channel starts zeroed, and may be set again. No bases means 256. Returns a status. */
int mrotp_channel_set(struct mrotp_channel *channel, const u32 *bases, size_t count,
		      struct mrotp_report *report);
void mrotp_channel_clear(struct mrotp_channel *channel);

/* Runs a call of any size, and advances it. */
int mrotp_channel_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
			struct mrotp_call *call);

#endif
