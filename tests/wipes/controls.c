// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Calls that do leave something, to show that each place is looked at. What they leave is only a
 * checksum of a secret.
 */
#include <pthread.h>

#include <xxhash.h>

#include "../unit/shape_check.h"
#include "cases.h"
#include "host.h"
#include "lib/io/wipe.h"
#include "watch.h"

static u8 secret[32];

static MROTP_NOINLINE void *derive(void *place)
{
	OPTIMIZER_HIDE_VAR(place);
	WRITE_ONCE(*(u64 *)place, XXH64(secret, sizeof(secret), 0));
	return place;
}

static int in_a_freed_block(void)
{
	free(derive(malloc(sizeof(u64))));
	return 0;
}

static int in_a_block_that_moved(void)
{
	const size_t larger = 1000;

	mrotp_free_secret(realloc(derive(malloc(sizeof(u64))), larger), larger);
	return 0;
}

static int in_a_block_in_use(void)
{
	static void *kept;

	kept = derive(malloc(sizeof(u64)));
	return !kept;
}

static void *derive_on_stack(void *unused)
{
	u64 deep[256];

	derive(deep);
	return NULL;
}

static int on_the_stack(void)
{
	return !!derive_on_stack(NULL);
}

static int on_a_threads_stack(void)
{
	pthread_t thread;
	int err;

	err = pthread_create(&thread, NULL, derive_on_stack, NULL) || pthread_join(thread, NULL);
	/* What the join leaves on this stack depends on whether it had to wait. */
	mrotp_wipe_stack();
	return err;
}

static const struct control {
	const char *name;
	int (*call)(void);
	int (*watch)(const char *name, int (*call)(void));
} controls[] = {
	{ "in_a_freed_block", in_a_freed_block, watch_heap },
	{ "in_a_block_that_moved", in_a_block_that_moved, watch_heap },
	{ "in_a_block_in_use", in_a_block_in_use, watch_heap },
	{ "on_the_stack", on_the_stack, watch },
	{ "on_a_threads_stack", on_a_threads_stack, watch },
};

static void leave_residue(const void *argument)
{
	const struct control *control = argument;

	host_fill_secret(secret, sizeof(secret));
	CHECK(!control->watch(control->name, control->call));
}

void run_controls(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(controls); i++) {
		CONTEXT("%s", controls[i].name);
		CHECK(watch_case(leave_residue, &controls[i]) == 1);
		printf("ok residue is found %s\n", controls[i].name);
	}
}
