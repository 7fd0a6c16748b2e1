// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Wiping the stack must not overrun one that is large enough for the call itself: a small thread's,
 * or a coroutine's.
 */
#include <pthread.h>
#include <stdio.h>
#include <ucontext.h>

#include "lib/io/wipe.h"

#define SMALL ((size_t)64 * 1024)
#define NEIGHBOUR 0x5a

/* The coroutine's stack is the last part. */
static u8 memory[4 * SMALL];

static void *wipe_in_thread(void *unused)
{
	mrotp_wipe_stack();
	return NULL;
}

int main(void)
{
	size_t below = sizeof(memory) - SMALL;
	ucontext_t caller, coroutine;
	pthread_attr_t attributes;
	pthread_t thread;

	if (pthread_attr_init(&attributes) ||
	    pthread_attr_setstacksize(&attributes, max_t(size_t, SMALL, PTHREAD_STACK_MIN)) ||
	    pthread_create(&thread, &attributes, wipe_in_thread, NULL) ||
	    pthread_join(thread, NULL))
		return 1;

	memset(memory, NEIGHBOUR, below);
	if (getcontext(&coroutine))
		return 1;
	coroutine.uc_stack = (stack_t){ .ss_sp = memory + below, .ss_size = SMALL };
	coroutine.uc_link = &caller;
	makecontext(&coroutine, mrotp_wipe_stack, 0);
	if (swapcontext(&caller, &coroutine))
		return 1;
	puts(memchr(memory, 0, below) ? "the wipe went past the coroutine's stack" : "ok");
	return 0;
}
