/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What an anchor means for a handle. These return a status.
 */
#ifndef MROTP_ANCHORING_H
#define MROTP_ANCHORING_H

#include "handle.h"

/*
 * Reads the pad's anchor, if it has one. It fails if the disk says that there is one, and the TPM cannot
 * show it. A TPM is asked even if the disk says nothing, since the disk may be from before the anchoring.
 */
int mrotp_consult_anchor(struct mrotp_handle *handle, struct mrotp_report *report);
/* After that has failed: whether it is for an anchor that the pad is known to have. */
bool mrotp_anchor_is_missed(const struct mrotp_handle *handle);
/* For a held pad: consults the anchor once, and has the disk say that there is one. */
int mrotp_heed_anchor(struct mrotp_handle *handle, struct mrotp_report *report);
/* For a held pad that is not old: passes over all that another file of it may have sent. */
int mrotp_skip_to_anchor(struct mrotp_handle *handle, struct mrotp_report *report);
/* Whether the disk says that the pad is anchored, and making it say so or not. */
bool mrotp_says_anchored(const struct mrotp_handle *handle);
int mrotp_say_anchored(struct mrotp_handle *handle, bool anchored, struct mrotp_report *report);

#endif
