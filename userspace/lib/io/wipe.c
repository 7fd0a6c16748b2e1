// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Wipes the stack, by making one frame that covers all those that have returned.
 */
#include "wipe.h"

/*
 * The deepest calls take about 64 KiB, to unpack a message's digits. The rest is for other compilers
 * and for a signal's frame. tests/wipes fails if a secret is left any deeper.
 */
#define STACK_DEPTH (96 * 1024)

/* It calls nothing: to bind a function, the dynamic linker saves all registers below this frame. */
MROTP_NOINLINE void mrotp_wipe_stack(void)
{
	u64 stack[STACK_DEPTH / sizeof(u64)], *words = stack;

	/* Otherwise clang sees that nothing reads the array, and drops even atomic stores. */
	OPTIMIZER_HIDE_VAR(words);
	/* Downwards, so that a stack that is too small ends at its guard page. */
	for (size_t i = ARRAY_SIZE(stack); i--;)
		WRITE_ONCE(words[i], 0);
}
