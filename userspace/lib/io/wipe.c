// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Wipes the stack, by making one frame that covers all those that have returned.
 */
#include <pthread.h>

#include "wipe.h"

/*
 * The deepest calls take about 64 KiB, to unpack a message's digits. The rest is for other compilers
 * and for a signal's frame. tests/wipes fails if a secret is left any deeper.
 */
#define STACK_DEPTH (96 * 1024)
/* For the wiping function's own frame, at the end of a small stack. */
#define MARGIN 1024

static _Thread_local struct {
	uintptr_t low, high;
} own_stack;

static void find_own_stack(void)
{
	pthread_attr_t attributes;
	size_t size;
	void *low;

	own_stack.high = UINTPTR_MAX;
	/* This needs /proc for a program's first thread, whose stack grows as needed. */
	if (pthread_getattr_np(pthread_self(), &attributes))
		return;
	if (!pthread_attr_getstack(&attributes, &low, &size)) {
		own_stack.low = (uintptr_t)low;
		own_stack.high = own_stack.low + size;
	}
	pthread_attr_destroy(&attributes);
}

/* A stack that the program made itself, as for a coroutine, has an end that we cannot know. */
static size_t depth_below(uintptr_t frame)
{
	if (!own_stack.high)
		find_own_stack();
	if (frame < own_stack.low + MARGIN || frame > own_stack.high)
		return 0;
	return min_t(size_t, frame - own_stack.low - MARGIN, STACK_DEPTH);
}

/* It calls nothing: to bind a function, the dynamic linker saves all registers below this frame. */
static MROTP_NOINLINE void wipe(size_t count)
{
	u64 *words = __builtin_alloca(count * sizeof(*words));

	/* Otherwise clang sees that nothing reads the array, and drops even atomic stores. */
	OPTIMIZER_HIDE_VAR(words);
	while (count--)
		WRITE_ONCE(words[count], 0);
}

void mrotp_wipe_stack(void)
{
	size_t count = depth_below((uintptr_t)__builtin_frame_address(0)) / sizeof(u64);

	if (count)
		wipe(count);
}
