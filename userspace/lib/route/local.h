/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The public status of a pad that is open in this process.
 */
#ifndef MROTP_LOCAL_H
#define MROTP_LOCAL_H

#include "route.h"

void mrotp_status_of_pad(struct mrotp_pad_status *status, const struct mrotp_pad *pad);

#endif
