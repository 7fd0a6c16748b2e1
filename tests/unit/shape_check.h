/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Checks and seeded random numbers for the shape layer's tests and fuzzers.
 */
#ifndef SHAPE_CHECK_H
#define SHAPE_CHECK_H

#include <stdio.h>

#include "core/port.h"

/* What the running test is at, for the message if it fails. */
static char context[200];

#define CONTEXT(...) snprintf(context, sizeof(context), __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : fail_at(#condition, __FILE__, __LINE__))
#define RUN(test) (CONTEXT(#test), test(), printf("ok %s\n", #test))

static inline _Noreturn void fail_at(const char *text, const char *file, int line)
{
	fprintf(stderr, "FAILED %s:%d: %s (%s)\n", file, line, text, context);
	abort();
}

/* The upper half of a linear congruential generator, with Knuth's constants. */
static inline u32 random_below(u64 *state, u32 limit)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*state >> 32) * limit >> 32;
}

#endif
