/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * For a peer's handle: which pad a message is for, and so whom it is from.
 */
#ifndef MROTP_SENDER_H
#define MROTP_SENDER_H

#include "receiver.h"

/* Switches the handle to the pad that the reader's header names. Returns a status. */
int mrotp_find_sender(struct mrotp_receiver *receiver, struct mrotp_report *report);
/* For a message that has verified. */
int mrotp_name_sender(struct mrotp_receiver *receiver, struct mrotp_report *report);
/* Reads on through a text, and tells whether another of its messages is for one of our pads. */
bool mrotp_another_is_ours(struct mrotp_receiver *receiver, struct mrotp_report *report);

#endif
