/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finds secrets that a call leaves in memory, in whatever form.
 *
 * A case runs twice, in two forks of one process. These two worlds agree on all that is public, such
 * as sizes, names, addresses and the time, and differ in every secret. The residue of a call is the
 * words in the blocks that it freed, in those still in use, and on its dead stacks.
 * A word that only the second world's call leaves must have come from a secret.
 */
#ifndef WIPES_WATCH_H
#define WIPES_WATCH_H

#include "core/port.h"

/* 0 or 1. */
extern unsigned int world;

/* Runs @run in both worlds, each in an empty directory. Returns how much residue was found. */
unsigned int watch_case(void (*run)(const void *), const void *argument);

/* These run @call on a fresh stack, and return its result. It takes its arguments from statics. */
int watch(const char *name, int (*call)(void));
/* For a function inside the library, whose stack the public call around it would wipe. */
int watch_heap(const char *name, int (*call)(void));
/* For the same: whether @secret is on the stack that the latest call left. */
bool watch_stack_has(const void *secret, size_t size);

/* Until the next such call, a word from @bytes is no residue. */
void watch_set_public(const void *bytes, size_t size);
/* How many threads this world's calls have started. */
unsigned int watch_threads(void);

#endif
