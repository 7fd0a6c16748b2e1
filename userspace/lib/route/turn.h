/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Taking turns on a file, with open file description locks, which die with their process.
 *
 * Turns are for order, not for safety: they keep each record's pad in one piece, and let a sender
 * wait for the pad instead of failing. Safety rests on the owner lock and on the cursor.
 */
#ifndef MROTP_TURN_H
#define MROTP_TURN_H

#include "lib/io/report.h"

/*
 * These return 0 or a negative errno: -ECANCELED if @report ends the wait. A file open for reading
 * only gets a shared turn.
 */
int mrotp_turn_take(int fd, bool writable, struct mrotp_report *report);
void mrotp_turn_leave(int fd);
bool mrotp_turn_taken(int fd);
bool mrotp_turn_wanted(int fd);

/* The lock of whoever keeps a pad file's cursor. Taking it fails at once, with -EBUSY. */
int mrotp_owner_lock_take(int fd, bool writable);
void mrotp_owner_lock_drop(int fd);
bool mrotp_owner_lock_held(int fd);

/* A move holds this on both its files. Sharing it keeps moves off. Only the first of these waits. */
int mrotp_move_lock_take(int fd, struct mrotp_report *report);
int mrotp_move_lock_try(int fd);
int mrotp_move_lock_share(int fd);
void mrotp_move_lock_drop(int fd);

#endif
