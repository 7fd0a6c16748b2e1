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

/* How many this thread may run on. */
static inline unsigned int mrotp_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) ? 1 : CPU_COUNT(&cores);
}

static inline bool mrotp_thread_start(pthread_t *thread, void *(*run)(void *), void *context)
{
	sigset_t all, before;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	err = pthread_create(thread, NULL, run, context);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return !err;
}

static inline void mrotp_wait_for(sem_t *semaphore)
{
	while (sem_wait(semaphore))
		continue;
}

#endif
