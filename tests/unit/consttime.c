// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Constant time, under valgrind. Pad and plaintext are marked undefined, so memcheck reports any
 * branch or address that depends on them. The objects are the ones that ship, except that
 * mrotp_reveal() here tells memcheck that a verdict is public.
 */
#include "core/reveal.h"
#include "transform_harness.h"
#include "transform_model.h"

#if __has_include("valgrind/memcheck.h")
#include <valgrind/memcheck.h>

#define BLOCKS 11
#define SIZE ((size_t)BLOCKS * MROTP_BLOCK_SIZE + 100)

static u8 pad[2 * SIZE], digits[SIZE];
static size_t verdicts;

bool mrotp_reveal(bool verdict)
{
	VALGRIND_MAKE_MEM_DEFINED(&verdict, sizeof(verdict));
	verdicts++;
	return verdict;
}

/* Checks and transforms @size bytes, both ways. Returns the blocks that took the exact path. */
static u64 run_unseen(const struct model_bases *bases, size_t size, int verdict)
{
	const unsigned int errors = VALGRIND_COUNT_ERRORS;
	struct mrotp_work *work = mrotp_work_new();
	struct mrotp_radix *radix = NULL;
	u8 undefined = 0;
	u64 exact_blocks;

	CONTEXT("%zu bases from %u, %zu bytes", bases->count, bases->list[0], size);
	CHECK(work && !mrotp_radix_new(&radix, bases->list, bases->count));
	for (int decrypt = 0; decrypt < 2; decrypt++) {
		memset(digits, 0, size);
		VALGRIND_MAKE_MEM_UNDEFINED(digits, size);
		VALGRIND_MAKE_MEM_UNDEFINED(pad, sizeof(pad));
		verdicts = 0;
		CHECK(mrotp_digits_valid(radix, 0, digits, size));
		CHECK(mrotp_transform(radix, work, 0, pad, digits, digits, size, decrypt) ==
		      verdict);

		/* One on the digits, one on each block, and two more on a block in doubt. */
		CHECK(verdicts <=
		      1 + DIV_ROUND_UP(size, MROTP_BLOCK_SIZE) + 2 * work->exact_blocks);
		CHECK(VALGRIND_GET_VBITS(digits, &undefined, 1) == 1 && undefined);
	}
	CHECK(size < SIZE || verdict || !work->vector_bytes == !mrotp_chosen_ops());
	exact_blocks = work->exact_blocks;
	mrotp_radix_free(radix);
	mrotp_work_free(work);
	CHECK(errors == VALGRIND_COUNT_ERRORS);
	return exact_blocks;
}

static const struct model_bases uneven[] = {
	{ 1, { 10 } },
	{ 7, { 26, 26, 10, 10, 26, 26, 26 } },
	{ 3, { 1000, 65536, 3 } },
	{ 3, { U32_MAX, 65537, 2 } },
};

static void run_every_size(const struct model_bases *bases)
{
	static const size_t sizes[] = { 4, 64, 516, SIZE };

	random_fill(pad, sizeof(pad));
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		CHECK(!run_unseen(bases, sizes[i], 0));
}

static void mixed_bases(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(uneven); i++)
		run_every_size(&uneven[i]);
}

static void powers_of_two(void)
{
	static struct model_bases bases = { .count = 1 };

	for (bases.list[0] = 2; bases.list[0] <= 512; bases.list[0] *= 2)
		run_every_size(&bases);
}

/* That a block took it shows, but nothing more does. */
static void the_exact_path(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(uneven); i++) {
		struct model_block block;

		model_block_init(&block, &uneven[i], 0, 0, SIZE);
		random_fill(pad, sizeof(pad));
		model_pad_leaving(&block, block.threshold, pad);
		CHECK(run_unseen(&uneven[i], SIZE, 0));
		memset(pad, 0, block.cost);
		CHECK(run_unseen(&uneven[i], SIZE, -ERANGE));
		model_block_clear(&block);
	}
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		TEST(mixed_bases),
		TEST(powers_of_two),
		TEST(the_exact_path),
	};

	if (!RUNNING_ON_VALGRIND) {
		puts("SKIPPED: this test means nothing outside valgrind");
		return EXIT_SKIP;
	}
	return run_tests(argc, argv, tests, ARRAY_SIZE(tests));
}

#else

int main(void)
{
	puts("SKIPPED: built without valgrind's headers");
	return EXIT_SKIP;
}

#endif
