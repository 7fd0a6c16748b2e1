// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A thread that stalls never waits for the other. If that one is at work, it lets go when it is done.
 */
#include "holder.h"

static void let_go(struct mrotp_holder *holder, struct mrotp_report *report)
{
	if (pthread_mutex_trylock(&holder->in_use))
		return;
	holder->release(holder, report);
	pthread_mutex_unlock(&holder->in_use);
}

void mrotp_holder_enter(struct mrotp_holder *holder)
{
	pthread_mutex_lock(&holder->in_use);
}

/* The count is read after unlocking, or a stall that began just before could be missed by both. */
void mrotp_holder_leave(struct mrotp_holder *holder, struct mrotp_report *report)
{
	pthread_mutex_unlock(&holder->in_use);
	if (atomic_fetch_add(&holder->stalls, 0))
		let_go(holder, report);
}

void mrotp_holder_stall(struct mrotp_holder *holder, struct mrotp_report *report)
{
	holder->stalls++;
	let_go(holder, report);
}

void mrotp_holder_resume(struct mrotp_holder *holder)
{
	holder->stalls--;
}
