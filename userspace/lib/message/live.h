/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Burning a live stream as it is written, and taking up one that broke off. These return a status.
 */
#ifndef MROTP_LIVE_H
#define MROTP_LIVE_H

#include "receiver.h"

/* For a stream's first record, once it is verified: checks its order, and finds its history. */
int mrotp_live_begin(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		     struct mrotp_report *report);
/* In place of opening the first record of a stream that broke off: reads its shape. */
int mrotp_live_resume(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report);
/* For a verified record after some that were passed over. @passed lies between it and the last. */
void mrotp_live_rejoin(struct mrotp_receiver *receiver, struct mrotp_range passed);
/* For each record that has been written, now or before. */
int mrotp_live_written(struct mrotp_receiver *receiver, const struct mrotp_record *record,
		       struct mrotp_report *report);
/* Ends any message that mrotp_decrypt_live() has read, whose records gave @status. */
int mrotp_live_end(struct mrotp_receiver *receiver, int status, struct mrotp_report *report);

#endif
