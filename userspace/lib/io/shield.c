// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Handlers belong to the whole program, so none is changed. The two signals are blocked in the
 * calling thread, and any that the library has brought on itself are taken before they are unblocked.
 */
#include <signal.h>
#include <unistd.h>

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

static void take_down(void)
{
	static const struct timespec at_once;
	siginfo_t info;

	while (sigtimedwait(&shield.ours, &info, &at_once) > 0) {
		/* The kernel names the writer as the sender. Any other signal is the program's. */
		if (info.si_code == SI_USER && info.si_pid == getpid())
			continue;
		sigdelset(&shield.ours, info.si_signo);
		kill(getpid(), info.si_signo);
	}
	pthread_sigmask(SIG_UNBLOCK, &shield.blocked, NULL);
}

bool mrotp_shield(bool up)
{
	bool was_up = shield.up;

	shield.up = up;
	if (up && !was_up)
		put_up();
	else if (!up && was_up)
		take_down();
	return was_up;
}
