/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a message would spend.
 */
#ifndef MROTP_MESSAGE_COST_H
#define MROTP_MESSAGE_COST_H

#include "lib/io/fd.h"

/* Reads @in, which may be null for an empty input. Returns a status. */
int mrotp_cost_of(u32 format, const struct mrotp_shape *shape, struct mrotp_fd *in,
		  struct mrotp_cost *cost, struct mrotp_report *report);

#endif
