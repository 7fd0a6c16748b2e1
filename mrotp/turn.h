/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A lock that is held across I/O. It goes to its waiters in order, as a semaphore does, and they can
 * be frozen while they wait, which those of a semaphore or a mutex cannot.
 */
#ifndef MROTP_TURN_H
#define MROTP_TURN_H

#include <linux/list.h>
#include <linux/lockdep.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

struct mrotp_turn {
	spinlock_t lock; /* guards the next two */
	bool taken;
	struct list_head waiters;
	wait_queue_head_t passed;
	struct lockdep_map map;
};

void mrotp_turn_init(struct mrotp_turn *turn, const char *name, struct lock_class_key *class);

/* Fails with -EINTR if the caller is killed. */
int mrotp_turn_take(struct mrotp_turn *turn);
/* For a worker, which can be neither killed nor frozen. Fails with -EAGAIN. */
int mrotp_turn_take_within(struct mrotp_turn *turn, long timeout);
void mrotp_turn_leave(struct mrotp_turn *turn);

#endif
