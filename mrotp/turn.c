// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A waiter has a node on the list. The holder passes the turn on by taking the first one off, so a
 * long burn that leaves between two steps cannot take the turn straight back.
 */
#include <linux/sched.h>
#include <linux/sched/signal.h>

#include "turn.h"

void mrotp_turn_init(struct mrotp_turn *turn, const char *name, struct lock_class_key *class)
{
	spin_lock_init(&turn->lock);
	turn->taken = false;
	INIT_LIST_HEAD(&turn->waiters);
	init_waitqueue_head(&turn->passed);
	lockdep_init_map(&turn->map, name, class, 0);
}

static void line_up(struct mrotp_turn *turn, struct list_head *node, bool first)
{
	lock_map_acquire(&turn->map);
	spin_lock(&turn->lock);
	if (turn->taken)
		list_add(node, first ? &turn->waiters : turn->waiters.prev);
	turn->taken = true;
	spin_unlock(&turn->lock);
}

/* Returns whether the turn has come, which it may have just after the wait was given up. */
static bool stop_waiting(struct mrotp_turn *turn, struct list_head *node)
{
	bool ours;

	spin_lock(&turn->lock);
	ours = list_empty(node);
	list_del_init(node);
	spin_unlock(&turn->lock);
	if (!ours)
		lock_map_release(&turn->map);
	return ours;
}

/*
 * The holder may be frozen, in a write to a filesystem that a suspend has frozen first, and then its
 * waiters must freeze too. But each holds its socket's lock, for which another thread may be waiting
 * unfreezably. So they freeze only once the turn is slow to come.
 */
int mrotp_turn_take(struct mrotp_turn *turn)
{
	const unsigned int state = TASK_KILLABLE | TASK_FREEZABLE_UNSAFE;
	LIST_HEAD(node);

	line_up(turn, &node, false);
	if (!wait_event_killable_timeout(turn->passed, list_empty_careful(&node), HZ))
		wait_event_state(turn->passed, list_empty_careful(&node), state);
	return stop_waiting(turn, &node) ? 0 : -EINTR;
}

/* It goes first, or a long line would always outlast its patience. */
int mrotp_turn_take_within(struct mrotp_turn *turn, long timeout)
{
	LIST_HEAD(node);

	line_up(turn, &node, true);
	wait_event_idle_timeout(turn->passed, list_empty_careful(&node), timeout);
	return stop_waiting(turn, &node) ? 0 : -EAGAIN;
}

void mrotp_turn_leave(struct mrotp_turn *turn)
{
	lock_map_release(&turn->map);
	spin_lock(&turn->lock);
	if (list_empty(&turn->waiters)) {
		turn->taken = false;
	} else {
		list_del_init_careful(turn->waiters.next);
		wake_up_all(&turn->passed);
	}
	spin_unlock(&turn->lock);
}
