/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What mrotp_abandon_outputs() takes back when a signal ends the process.
 */
#ifndef MROTP_UNDO_H
#define MROTP_UNDO_H

struct mrotp_undo {
	/* It may call only what is safe in a signal handler. */
	void (*run)(struct mrotp_undo *undo);
};

void mrotp_undo_add(struct mrotp_undo *undo);
void mrotp_undo_remove(struct mrotp_undo *undo);

#endif
