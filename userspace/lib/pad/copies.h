/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Whether a file may send, given what is known of other files with the same pad.
 */
#ifndef MROTP_COPIES_H
#define MROTP_COPIES_H

#include "hold.h"

/* These return a status. */

/* Holds a pad and updates its status. Refuses one that is old, or cannot be written. */
int mrotp_hold_to_send(struct mrotp_handle *handle, struct mrotp_report *report);
/* Refuses what that would, but holds nothing and asks no question. */
int mrotp_foresee_sending(struct mrotp_handle *handle, struct mrotp_report *report);
/*
 * For a held pad: refuses an old file. One away from its home is refused, or made the home. It heeds an
 * anchor that has been consulted.
 */
int mrotp_check_current(struct mrotp_handle *handle, struct mrotp_report *report);

/* After @cause, says that what another file has burned is not burned in this one, and what to do. */
void mrotp_note_reopening(const struct mrotp_handle *handle, const char *cause,
			  struct mrotp_report *report);

#endif
