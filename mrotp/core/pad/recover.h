/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Moving the cursor past pad that is damaged, or that another copy of the file has used.
 */
#ifndef MROTP_RECOVER_H
#define MROTP_RECOVER_H

#include "pad.h"

/* Gives up the send lane below @offset, and any zeros within two chunks of there. */
int mrotp_pad_skip(struct mrotp_pad *pad, u64 offset);

#endif
