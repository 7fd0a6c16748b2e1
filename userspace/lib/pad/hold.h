/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * To hold a pad is to have its turn and its cursor. A pad is held only while there is work to do on
 * it, so that any number of processes, on any mix of routes, can share one file.
 */
#ifndef MROTP_HOLD_H
#define MROTP_HOLD_H

#include "handle.h"

extern const struct mrotp_holder mrotp_pad_holder;

/* These return a status. Holding a pad that is held does nothing. */
int mrotp_hold(struct mrotp_handle *handle, struct mrotp_report *report);
/* Holds the file in process, whatever the route. */
int mrotp_hold_file(struct mrotp_handle *handle, struct mrotp_report *report);
void mrotp_release(struct mrotp_handle *handle, struct mrotp_report *report);

/* Takes a turn on the pad's file or on its mark, and no more. Returns 0 or a negative errno. */
int mrotp_wait_for_turn(struct mrotp_handle *handle, int fd, bool writable,
			struct mrotp_report *report);

int mrotp_check_not_raw(const struct mrotp_handle *handle, struct mrotp_report *report);
/* Refuses an output that is the handle's pad file, is the same file as @in, or cannot be written. */
int mrotp_check_output(const struct mrotp_handle *handle, const struct mrotp_fd *out, int in,
		       struct mrotp_report *report);

/* Brings the high-water mark, and an anchor that has been consulted, up to a held pad's cursor. */
void mrotp_raise_mark(struct mrotp_handle *handle, struct mrotp_report *report);

/* These need a held pad, and return a negative errno. */
int mrotp_update_status(struct mrotp_handle *handle);
int mrotp_command(struct mrotp_handle *handle, struct mrotp_payload command);
/* Whether that error is the answer of an earlier release's module to a command that it lacks. */
bool mrotp_is_unknown_command(int err);

#endif
