// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No call of the library leaves pad, tag keys, checksums of pad, plaintext or a message's shape in
 * memory. watch.h says how that is found out.
 *
 * Usage: wipes DIRECTORY [GROUP]...
 */
#include <limits.h>
#include <unistd.h>

#include <jansson.h>
#include <openssl/evp.h>

#include "../unit/shape_check.h"
#include "cases.h"
#include "core/pad/padfile.h"
#include "heap.h"
#include "watch.h"

static const struct group {
	const char *name;
	void (*run)(void);
} groups[] = {
	{ "controls", run_controls }, { "core", run_core },	{ "pads", run_pads },
	{ "messages", run_messages }, { "shapes", run_shapes }, { "failures", run_failures },
};

static bool failed;

void run_case(const char *name, void (*run)(const void *), const void *argument)
{
	unsigned int found = watch_case(run, argument);

	printf("%s %s\n", found ? "FAILED" : "ok", name);
	failed |= found;
}

void run_formats(const char *name, void (*run)(const void *))
{
	for (u32 format = 1; format <= MROTP_NEWEST_FORMAT; format++) {
		char full[100];

		snprintf(full, sizeof(full), "%s, format %u", name, format);
		run_case(full, run, &format);
	}
}

static void run_group(const char *name)
{
	const struct group *group = groups;

	while (strcmp(group->name, name) != 0)
		CHECK(++group < groups + ARRAY_SIZE(groups));
	group->run();
}

/* The high-water marks go with the world. */
static void move_home(void)
{
	char here[PATH_MAX], home[PATH_MAX + sizeof("/world")];

	CHECK(getcwd(here, sizeof(here)));
	snprintf(home, sizeof(home), "%s/world", here);
	CHECK(!setenv("HOME", home, 1) && !unsetenv("XDG_STATE_HOME") && !unsetenv("SUDO_UID"));
}

/* Jansson's last free() of a value is a jump, which looks like a call by the library. */
static void *allocate_for_json(size_t size)
{
	void *block = calloc(1, size);

	heap_allow(block, HEAP_ANYTHING);
	return block;
}

static void start_libraries(void)
{
	json_set_alloc_funcs(allocate_for_json, free);
	/* Each world would draw its own. */
	json_object_seed(1);
	/* OpenSSL makes thousands of blocks at first, which are not worth reading after each call. */
	heap_new_leave = HEAP_UNTIL_FREED;
	EVP_MAC_free(EVP_MAC_fetch(NULL, "POLY1305", NULL));
	heap_new_leave = HEAP_NOTHING;
}

int main(int argc, char **argv)
{
	static char line[BUFSIZ];

	/* Residue is reported from inside free(), where stdio must not allocate. */
	setvbuf(stdout, line, _IOLBF, sizeof(line));
	CHECK(argc > 1 && !chdir(argv[1]));
	move_home();
	start_libraries();
	for (int i = 2; i < argc; i++)
		run_group(argv[i]);
	for (size_t i = 0; argc == 2 && i < ARRAY_SIZE(groups); i++)
		groups[i].run();
	return failed;
}
