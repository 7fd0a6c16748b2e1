// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each path of the core, as the kernel's compiler flags built it, against the model. Buffers are
 * allocated at their exact size, so that KASAN sees any access past them.
 */
#include <kunit/test.h>
#include <linux/interrupt.h>
#include <linux/prandom.h>

#include "core/cipher/cost.h"
#include "core/cipher/path.h"
#include "model.h"

#define BLOCK MROTP_BLOCK_SIZE
/* A full batch on the widest path, and a partial block. */
#define BATCH_SIZE (MROTP_MAX_LANES * BLOCK + 100)

struct list {
	size_t count;
	u32 bases[7];
};

static const struct list uneven[] = {
	{ 1, { 26 } },
	{ 7, { 26, 26, 10, 10, 26, 26, 26 } },
	{ 3, { 1000, 65536, 3 } },
	{ 5, { U32_MAX, 65537, 2, 1000000, 7 } },
};

struct fixture {
	struct kunit *test;
	const struct mrotp_vector_ops *ops;
	struct rnd_state random;
	struct mrotp_work *work;

	const u32 *bases;
	size_t count;
	struct mrotp_radix *radix;

	u64 position;
	size_t size, cost;
	u8 *pad, *src, *dst, *expected;
};

static void free_request(struct fixture *f)
{
	kfree(f->pad);
	kfree(f->src);
	kfree(f->dst);
	kfree(f->expected);
}

static int fixture_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	test->priv = f;
	f->test = test;
	prandom_seed_state(&f->random, 1);
	f->work = mrotp_work_new();
	return f->work ? 0 : -ENOMEM;
}

static void fixture_exit(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (!f)
		return;
	free_request(f);
	mrotp_radix_free(f->radix);
	mrotp_work_free(f->work);
}

/* Skips the test if the CPU lacks its path. */
static struct fixture *on_path(struct kunit *test)
{
	const char *const *name = test->param_value;
	const struct mrotp_path *path = mrotp_paths;
	struct fixture *f = test->priv;

	while (path->name && strcmp(path->name, *name))
		path++;
	KUNIT_ASSERT_NOT_NULL(test, path->name);
	if (!path->usable())
		kunit_skip(test, "this CPU cannot run the %s path", path->name);
	f->ops = path->ops;
	return f;
}

static u32 random_below(struct fixture *f, u32 limit)
{
	return prandom_u32_state(&f->random) % limit;
}

static void use_bases(struct fixture *f, const u32 *bases, size_t count)
{
	mrotp_radix_free(f->radix);
	f->radix = NULL;
	f->bases = bases;
	f->count = count;
	KUNIT_ASSERT_EQ(f->test, mrotp_radix_new(&f->radix, bases, count), 0);
}

static u32 base_at(const struct fixture *f, size_t index)
{
	u32 phase;

	div_u64_rem(f->position, f->count, &phase);
	return f->bases[(phase + index) % f->count];
}

static void put_digit(struct fixture *f, size_t index, u32 digit)
{
	const unsigned int width = mrotp_radix_width(f->radix);

	for (unsigned int byte = 0; byte < width; byte++)
		f->src[index * width + byte] = digit >> 8 * byte;
}

/* A random request of @size bytes, rounded up to whole digits. */
static void make_request(struct fixture *f, size_t size)
{
	const unsigned int width = mrotp_radix_width(f->radix);

	prandom_bytes_state(&f->random, &f->position, sizeof(f->position));
	f->size = round_up(size, width);
	f->cost = mrotp_radix_cost(f->radix, f->position, f->size);
	free_request(f);
	f->pad = kmalloc(f->cost, GFP_KERNEL);
	f->src = kmalloc(f->size, GFP_KERNEL);
	f->dst = kmalloc(f->size, GFP_KERNEL);
	f->expected = kmalloc(f->size, GFP_KERNEL);
	KUNIT_ASSERT_TRUE(f->test, f->pad && f->src && f->dst && f->expected);
	prandom_bytes_state(&f->random, f->pad, f->cost);
	for (size_t i = 0; i < f->size / width; i++)
		put_digit(f, i, random_below(f, base_at(f, i)));
}

static bool is_valid(struct fixture *f)
{
	return mrotp_digits_valid_with(f->ops, f->radix, f->position, f->src, f->size);
}

static int transform(struct fixture *f, const u8 *src, bool decrypt)
{
	return mrotp_transform_with(f->ops, f->radix, f->work, f->position, f->pad, src, f->dst,
				    f->size, decrypt);
}

/* Encrypts as the model does, then decrypts in place. Both must reach @verdict. */
static void check_request(struct fixture *f, int verdict)
{
	const u64 vector_before = f->work->vector_bytes;
	struct kunit *test = f->test;
	size_t spent;

	KUNIT_ASSERT_EQ(test,
			model_crypt(f->bases, f->count, f->position, f->pad, &spent, f->src,
				    f->expected, f->size, false),
			verdict);
	KUNIT_ASSERT_EQ(test, spent, f->cost);
	KUNIT_ASSERT_TRUE(test, is_valid(f));
	KUNIT_ASSERT_EQ(test, transform(f, f->src, false), verdict);
	if (verdict)
		return;
	KUNIT_ASSERT_EQ_MSG(test, memcmp(f->dst, f->expected, f->size), 0,
			    "%zu bases from %u, %zu bytes", f->count, f->bases[0], f->size);
	KUNIT_ASSERT_EQ(test, transform(f, f->dst, true), 0);
	KUNIT_ASSERT_EQ(test, memcmp(f->dst, f->src, f->size), 0);
	if (f->size >= BATCH_SIZE)
		KUNIT_ASSERT_EQ(test, f->work->vector_bytes > vector_before, !!f->ops);
}

static void check_size(struct fixture *f, size_t size)
{
	make_request(f, size);
	check_request(f, 0);
}

static void every_width_equals_the_model(struct kunit *test)
{
	struct fixture *f = on_path(test);

	for (size_t i = 0; i < ARRAY_SIZE(uneven); i++) {
		use_bases(f, uneven[i].bases, uneven[i].count);
		for (size_t size = 1; size <= 1100; size += size < 40 ? 1 : 59)
			check_size(f, size);
		check_size(f, 3 * BLOCK);
		check_size(f, BATCH_SIZE);
	}
	KUNIT_EXPECT_EQ(test, f->work->exact_blocks, 0);
}

static void powers_of_two_equal_the_model(struct kunit *test)
{
	struct fixture *f = on_path(test);

	for (u32 base = 2; base <= 512; base *= 2) {
		use_bases(f, &base, 1);
		check_size(f, 1 + random_below(f, 100));
		check_size(f, BLOCK);
		check_size(f, BATCH_SIZE);
	}
}

static void random_bases_equal_the_model(struct kunit *test)
{
	u32 *bases = kunit_kcalloc(test, BLOCK, sizeof(*bases), GFP_KERNEL);
	struct fixture *f = on_path(test);

	KUNIT_ASSERT_NOT_NULL(test, bases);
	for (unsigned int bits = 2; bits <= 32; bits += 3) {
		const size_t count = 1 + random_below(f, 100);

		for (size_t i = 0; i < count; i++)
			bases[i] = 2 + random_below(f, (U32_MAX >> (32 - bits)) - 1);
		use_bases(f, bases, count);
		check_size(f, BATCH_SIZE);
	}
}

/* Longer than the vector guard is ever held for. */
static void long_requests_equal_the_model(struct kunit *test)
{
	static const u32 bases[] = { 2, 10 };
	struct fixture *f = on_path(test);

	for (size_t i = 0; i < ARRAY_SIZE(bases); i++) {
		use_bases(f, &bases[i], 1);
		check_size(f, 35 * BLOCK + 1);
	}
}

/* All ones leave the highest remainder, which is in doubt, and all zeros one that is rejected. */
static void any_lane_falls_back_on_the_exact_path(struct kunit *test)
{
	struct fixture *f = on_path(test);

	use_bases(f, uneven[1].bases, uneven[1].count);
	for (size_t at = 0; at < BATCH_SIZE; at += BLOCK) {
		const u64 exact_before = f->work->exact_blocks;
		size_t start, end;

		make_request(f, BATCH_SIZE);
		start = mrotp_radix_cost(f->radix, f->position, at);
		end = mrotp_radix_cost(f->radix, f->position, min_t(size_t, at + BLOCK, f->size));
		memset(f->pad + start, 0xff, end - start);
		check_request(f, 0);
		memset(f->pad + start, 0, end - start);
		check_request(f, -ERANGE);
		KUNIT_EXPECT_EQ(test, f->work->exact_blocks - exact_before, 3);
	}
}

static void an_invalid_digit_is_found(struct kunit *test)
{
	static const struct list bits = { 1, { 16 } };
	const struct list *lists[] = { &bits, &uneven[1], &uneven[3] };
	struct fixture *f = on_path(test);

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		use_bases(f, lists[i]->bases, lists[i]->count);
		make_request(f, 2 * BLOCK + 44);
		for (size_t at = 0; at < f->size / mrotp_radix_width(f->radix); at += 7) {
			put_digit(f, at, base_at(f, at));
			KUNIT_ASSERT_FALSE(test, is_valid(f));
			put_digit(f, at, base_at(f, at) - 1);
			KUNIT_ASSERT_TRUE(test, is_valid(f));
		}
	}
}

static void transform_never_sleeps(struct kunit *test)
{
	struct fixture *f = on_path(test);
	int err;

	use_bases(f, uneven[1].bases, uneven[1].count);
	make_request(f, BATCH_SIZE);
	check_request(f, 0);
	local_bh_disable();
	err = transform(f, f->src, false);
	local_bh_enable();
	KUNIT_EXPECT_EQ(test, err, 0);
	KUNIT_EXPECT_EQ(test, memcmp(f->dst, f->expected, f->size), 0);
}

static void wiping_leaves_no_key_digits(struct kunit *test)
{
	struct fixture *f = on_path(test);

	use_bases(f, uneven[0].bases, uneven[0].count);
	check_size(f, BATCH_SIZE);
	KUNIT_EXPECT_FALSE(test, mrotp_work_is_wiped(f->work));
	mrotp_work_wipe(f->work);
	KUNIT_EXPECT_TRUE(test, mrotp_work_is_wiped(f->work));
}

/* So no self-test failed when the module was loaded. */
static void the_fastest_path_is_in_use(struct kunit *test)
{
	const struct mrotp_path *path = mrotp_paths;

	while (!path->usable())
		path++;
	KUNIT_EXPECT_STREQ(test, mrotp_transform_path(), path->name);
}

/* By name, as the table's length is not known here. */
static const char *const path_names[] = {
	"portable",
#ifdef MROTP_X86
	"avx2",
	"avx512",
#endif
#ifdef MROTP_NEON
	"neon",
#endif
};

static void describe_path(const char *const *name, char *description)
{
	strscpy(description, *name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(path, path_names, describe_path);

static struct kunit_case transform_cases[] = {
	KUNIT_CASE_PARAM(every_width_equals_the_model, path_gen_params),
	KUNIT_CASE_PARAM(powers_of_two_equal_the_model, path_gen_params),
	KUNIT_CASE_PARAM(random_bases_equal_the_model, path_gen_params),
	KUNIT_CASE_PARAM(long_requests_equal_the_model, path_gen_params),
	KUNIT_CASE_PARAM(any_lane_falls_back_on_the_exact_path, path_gen_params),
	KUNIT_CASE_PARAM(an_invalid_digit_is_found, path_gen_params),
	KUNIT_CASE_PARAM(transform_never_sleeps, path_gen_params),
	KUNIT_CASE_PARAM(wiping_leaves_no_key_digits, path_gen_params),
	KUNIT_CASE(the_fastest_path_is_in_use),
	{}
};

static struct kunit_suite transform_suite = {
	.name = "mrotp_transform",
	.init = fixture_init,
	.exit = fixture_exit,
	.test_cases = transform_cases,
};

kunit_test_suite(transform_suite);
