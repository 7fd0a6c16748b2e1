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
/* For a held pad that is away from its home: refuses, or makes this file the home. */
int mrotp_check_home(struct mrotp_handle *handle, struct mrotp_report *report);

#endif
