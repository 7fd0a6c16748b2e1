/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Threads of the library's own. They take no signals, which belong to the program that called it.
 */
#ifndef MROTP_THREAD_H
#define MROTP_THREAD_H

#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <time.h>

#include "wipe.h"

struct mrotp_thread {
	pthread_t id;
	void *(*run)(void *context);
	void *context;
};

/* How many this thread may run on. */
static inline unsigned int mrotp_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) ? 1 : CPU_COUNT(&cores);
}

/* The C library keeps the stack of a thread that has ended, for the next one. */
static inline void *mrotp_thread_main(void *context)
{
	struct mrotp_thread *thread = context;

	thread->run(thread->context);
	mrotp_wipe_stack();
	return NULL;
}

static inline bool mrotp_thread_start(struct mrotp_thread *thread, void *(*run)(void *),
				      void *context)
{
	sigset_t all, before;
	int err;

	*thread = (struct mrotp_thread){ .run = run, .context = context };
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	err = pthread_create(&thread->id, NULL, mrotp_thread_main, thread);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return !err;
}

static inline void mrotp_thread_join(struct mrotp_thread *thread)
{
	pthread_join(thread->id, NULL);
}

/* Returns false if the time ran out, or a signal came. */
static inline bool mrotp_wait_at_most(sem_t *semaphore, long milliseconds)
{
	const long second = 1000L * 1000 * 1000;
	struct timespec until = {};

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_nsec += milliseconds * 1000 * 1000;
	until.tv_sec += until.tv_nsec / second;
	until.tv_nsec %= second;
	return !sem_timedwait(semaphore, &until);
}

#endif
