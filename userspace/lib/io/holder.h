/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Something to let go of when a stream stalls, since the other end may be waiting for it.
 */
#ifndef MROTP_HOLDER_H
#define MROTP_HOLDER_H

#include <pthread.h>
#include <stdatomic.h>

#include "report.h"

struct mrotp_holder {
	atomic_bool held;
	bool hurried; /* a live stream: the other direction should not be kept waiting */
	bool (*is_wanted)(struct mrotp_holder *holder);
	void (*release)(struct mrotp_holder *holder, struct mrotp_report *report);

	/* For two threads, one of which may stall while the other uses what is held. */
	bool shared;
	pthread_mutex_t in_use;
	atomic_int stalls;
	atomic_bool abandoned; /* one has failed, so the other need not wait for more input */
};

/* Whether a thread that waits might keep another process waiting. @holder may be null. */
static inline bool mrotp_may_hold(const struct mrotp_holder *holder)
{
	return holder && (holder->shared || holder->held);
}

/* Work with what is held goes between these. */
void mrotp_holder_enter(struct mrotp_holder *holder);
void mrotp_holder_leave(struct mrotp_holder *holder, struct mrotp_report *report);

/* A long wait goes between these. Nothing is held during it, except for work in progress. */
void mrotp_holder_stall(struct mrotp_holder *holder, struct mrotp_report *report);
void mrotp_holder_resume(struct mrotp_holder *holder);

#endif
