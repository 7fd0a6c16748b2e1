/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Opens the records of one message.
 */
#ifndef MROTP_RECORDS_H
#define MROTP_RECORDS_H

#include "receiver.h"

/* For the message whose header was read. Returns a status. */
int mrotp_receive_records(struct mrotp_receiver *receiver, struct mrotp_report *report);

#endif
