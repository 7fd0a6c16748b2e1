// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Handlers belong to the whole program, so none is changed. The two signals are blocked in the
 * calling thread, and one is taken only when the library may have brought it on itself. The kernel sends
 * it to the thread, whose own signals are taken before the process's.
 */
#include <signal.h>
#include <sys/resource.h>

#include "core/port.h"
#include "shield.h"

static const int numbers[] = { SIGPIPE, SIGXFSZ };

static _Thread_local struct {
	bool up;
	sigset_t blocked; /* by us, and not by the program */
	sigset_t ours; /* not pending when the shield went up */
} shield;

static void put_up(void)
{
	sigset_t before, pending;

	sigemptyset(&shield.blocked);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&shield.blocked, numbers[i]);
	shield.ours = shield.blocked;
	pthread_sigmask(SIG_BLOCK, &shield.blocked, &before);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		if (!sigismember(&before, numbers[i]))
			continue;
		sigdelset(&shield.blocked, numbers[i]);
		if (!sigpending(&pending) && sigismember(&pending, numbers[i]))
			sigdelset(&shield.ours, numbers[i]);
	}
}

void mrotp_shield_take(int number)
{
	static const struct timespec at_once;
	const int saved = errno;
	sigset_t one;

	sigemptyset(&one);
	sigaddset(&one, number);
	if (shield.up && sigismember(&shield.ours, number))
		sigtimedwait(&one, NULL, &at_once);
	errno = saved;
}

/* Not every write to a file passes through the library, or has its error shown. */
static void take_down(void)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur != RLIM_INFINITY)
		mrotp_shield_take(SIGXFSZ);
	pthread_sigmask(SIG_UNBLOCK, &shield.blocked, NULL);
}

bool mrotp_shield(bool up)
{
	bool was_up = shield.up;

	if (up && !was_up)
		put_up();
	else if (!up && was_up)
		take_down();
	shield.up = up;
	return was_up;
}
