/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Records that lie on burned pad. Functions that return int return a status.
 */
#ifndef MROTP_BURNED_H
#define MROTP_BURNED_H

#include "receiver.h"

/* For a record whose mask is burned. MROTP_OK says to pass over it. */
int mrotp_pass_burned(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report);
/* The error for a message whose pad some other message has used. */
int mrotp_refuse_overlap(struct mrotp_receiver *receiver, struct mrotp_report *report);
/* Whether all of @range is burned and overwritten: 0, -ENOMSG, or another negative errno. */
int mrotp_confirm_burned(struct mrotp_handle *handle, struct mrotp_range range);
/* Ends a message that was opened before, whose records gave @status. It never succeeds. */
int mrotp_end_opened(struct mrotp_receiver *receiver, int status, struct mrotp_report *report);

#endif
