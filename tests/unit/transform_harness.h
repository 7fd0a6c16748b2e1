/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the core's test programs share: seeded random numbers, checks, and a main() that runs named
 * tests on one path. Usage: PROGRAM PATH [TEST].
 */
#ifndef TRANSFORM_HARNESS_H
#define TRANSFORM_HARNESS_H

#include <stdio.h>

#include "core/cipher/path.h"

/* What automake and the kernel's selftests take for "skipped". */
#define EXIT_SKIP 77

struct test {
	const char *name;
	void (*run)(void);
};

#define TEST(function)                             \
	{                                          \
		.name = #function, .run = function \
	}

/* What the running test is at, for the message if it fails. */
static char context[200];

#define CONTEXT(...) snprintf(context, sizeof(context), __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))

static inline _Noreturn void fail(const char *text, const char *file, int line)
{
	printf("FAILED %s:%d: %s (%s)\n", file, line, text, context);
	exit(1);
}

static u64 random_state;

/* SplitMix64. Each test starts from the same seed, so it can be run alone. */
static inline u64 random_u64(void)
{
	u64 z = random_state += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return z ^ z >> 31;
}

static inline u64 random_below(u64 limit)
{
	return random_u64() % limit;
}

static inline void random_fill(u8 *bytes, size_t size)
{
	while (size--)
		bytes[size] = random_u64();
}

static inline int run_tests(int argc, char **argv, const struct test *tests, size_t count)
{
	size_t ran = 0;

	if (argc < 2) {
		fprintf(stderr, "usage: %s portable|avx2|avx512|neon [TEST]\n", argv[0]);
		return 2;
	}
	if (mrotp_transform_select(argv[1])) {
		printf("SKIPPED: this machine cannot run the %s path\n", argv[1]);
		return EXIT_SKIP;
	}
	CHECK(!strcmp(mrotp_transform_path(), argv[1]));
	CHECK(!mrotp_chosen_ops() == !strcmp(argv[1], "portable"));
	for (size_t i = 0; i < count; i++) {
		if (argc > 2 && strcmp(argv[2], tests[i].name) != 0)
			continue;
		random_state = 0;
		CONTEXT("%s", tests[i].name);
		tests[i].run();
		printf("ok %s on %s\n", tests[i].name, argv[1]);
		ran++;
	}
	CHECK(ran);
	return 0;
}

#endif
