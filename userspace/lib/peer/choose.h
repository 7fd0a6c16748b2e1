/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Which of a peer's pads a message takes. The choice rests on the sizes of messages and on which pads
 * they have used, all of which an onlooker sees anyway.
 */
#ifndef MROTP_CHOOSE_H
#define MROTP_CHOOSE_H

#include "glance.h"
#include "lib/pad/handle.h"

struct mrotp_need {
	u64 bytes[MROTP_NEWEST_FORMAT + 1]; /* by format; 0 for one that will not do */
	bool open_ended; /* those are the least */
};

/* The order in which pads are tried, for qsort(). */
int mrotp_compare_turns(const void *a, const void *b);

/* These return a status. Replaces @pads by those of the handle's peer, in order. */
int mrotp_pads_to_send(struct mrotp_glances *pads, const struct mrotp_handle *handle,
		       struct mrotp_report *report);
/* Switches the handle to the first that serves. It is then held, unless this is only a @trial. */
int mrotp_choose_pad(struct mrotp_handle *handle, const struct mrotp_glances *pads,
		     const struct mrotp_need *need, bool trial, struct mrotp_report *report);
/* After that pad has failed, with the error in @report, which stays if no other serves. */
int mrotp_choose_another(struct mrotp_handle *handle, struct mrotp_glances *pads,
			 const struct mrotp_need *need, struct mrotp_report *report);
/* After a message, which has changed only the handle's own pad. */
void mrotp_warn_if_peer_is_low(const struct mrotp_handle *handle, const struct mrotp_glances *pads,
			       struct mrotp_report *report);

#endif
