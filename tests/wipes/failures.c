// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each allocation, read, write and sync of a command fails in turn, to reach its error paths.
 */
#include <unistd.h>

#include "cases.h"
#include "exchange.h"

#define LANE 20000

static struct mrotp_shape *shape;

static int generate(void)
{
	struct mrotp_recipe recipe = { { "moved", "other" }, LANE / 4, .source = host_open("key") };
	int status = call_generate(recipe);

	close(recipe.source);
	return status;
}

static int send_message(void)
{
	return send_from(-1, shape, 0);
}

static int receive_message(void)
{
	return receive_to(-1, "bob", 0);
}

static int check(void)
{
	return call_check("bob");
}

static int recover(void)
{
	return call_recover("alice", LANE / 2);
}

static int forget(void)
{
	return call_forget("bob", LANE / 2);
}

/* Opening the new file finishes a move that was cut short, or is refused. */
static int move(void)
{
	int status = call_move("bob", "moved");

	call_status("moved");
	return status;
}

static const struct command {
	const char *name, *spec;
	int (*run)(void);
} commands[] = {
	{ "failures in generating", "-", generate },
	{ "failures in sending", "s", send_message },
	{ "failures in receiving", "s", receive_message },
	{ "failures in sending text", "f[~A-~Y]{16}", send_message },
	{ "failures in receiving text", "f[~A-~Y]{16}", receive_message },
	{ "failures in checking", "-", check },
	{ "failures in recovering", "-", recover },
	{ "failures in forgetting", "-", forget },
	{ "failures in moving", "-", move },
};

/* Each try has the pads as they were, and no high-water mark that would call them old. */
static void fail_each_step(const void *argument)
{
	const struct command *command = argument;
	struct bytes alice, bob;
	unsigned int errors = 0;
	int status;

	host_store("key", write_plain("?", LANE));
	shape = call_shape(command->spec, 0);
	make_pair(2, LANE);
	write_plain("@@@@@@@@@@@@@@@@\n", 40);
	EXPECT(MROTP_OK, send_message());
	alice = host_load("alice");
	bob = host_load("bob");

	for (unsigned int nth = 1;; nth++) {
		host_fail_at(nth);
		status = command->run();
		if (!host_has_failed())
			break;
		errors += !!status;
		host_clear(".local");
		host_clear("moved");
		host_clear("other");
		host_store("alice", alice);
		host_store("bob", bob);
	}
	EXPECT(MROTP_OK, status);
	CHECK(errors);
}

void run_failures(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		run_case(commands[i].name, fail_each_step, &commands[i]);
}
