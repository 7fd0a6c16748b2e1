// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One path of the core against a model in GMP. Every buffer touches a page that faults, at one end
 * or the other, and every request checks how much of it the vector path did.
 */
#include <sys/mman.h>

#include "core/cipher/cost.h"
#include "core/cipher/selftest.h"
#include "transform_harness.h"
#include "transform_model.h"

/* The largest request here, which is well past what callers pass, and the most pad it spends. */
#define MAX_SIZE ((size_t)1 << 19)
#define ARENA_SIZE (2 * MAX_SIZE)
/* A multiple of every page size in use. */
#define GUARD_SIZE ((size_t)1 << 16)
#define BLOCK ((size_t)MROTP_BLOCK_SIZE)
/* A full batch on the widest path, the shortest batch, and a partial block. */
#define BATCHES_SIZE (11 * BLOCK + 100)
/* What the destination holds beforehand. */
#define UNTOUCHED 0xa5

enum {
	PAD,
	SRC,
	DST,
	ARENAS
};

/* The bases under test, for the model and for the core. */
static struct model_bases bases;
static struct mrotp_radix *radix;
static size_t width;

static struct mrotp_work *work;
static u8 *arenas[ARENAS];
static u8 message[MAX_SIZE], expected[MAX_SIZE];

struct request {
	u64 position;
	size_t size, cost;
	u8 *pad, *src, *dst;
	bool decrypt;
	size_t exact_blocks; /* how many took the exact path, once it has run */
};

static void adopt_bases(void)
{
	mrotp_radix_free(radix);
	CHECK(!mrotp_radix_new(&radix, bases.list, bases.count));
	width = model_width(&bases);
	CHECK(mrotp_radix_width(radix) == width);
}

static void use_bases(const u32 *list, size_t count)
{
	bases.count = count;
	memcpy(bases.list, list, count * sizeof(*list));
	adopt_bases();
}

#define USE_BASES(...) use_bases((u32[]){ __VA_ARGS__ }, ARRAY_SIZE(((u32[]){ __VA_ARGS__ })))

/* Favours the edges: the largest base, powers of two, and their neighbours. */
static u32 random_base(u32 largest)
{
	const u64 power = 1ULL << random_below(fls64(largest) + 1);
	const u64 choices[] = { largest, power, power - 1, power + 1, random_below(largest) + 1 };

	return min_t(u64, max_t(u64, choices[random_below(ARRAY_SIZE(choices))], 2), largest);
}

/* Some counts share a factor with the block size and some do not. */
static void use_random_bases(void)
{
	static const u32 limits[] = { 3, 10, 36, 256, 257, 5000, 65536, 65537, 1 << 22, U32_MAX };
	static const size_t counts[] = { 1, 1, 2, 3, 5, 7, 12, 96, 128, 511, 512, 513, 1024 };
	const u32 largest = limits[random_below(ARRAY_SIZE(limits))];

	bases.count = counts[random_below(ARRAY_SIZE(counts))];
	for (size_t i = 0; i < bases.count; i++)
		bases.list[i] = random_base(largest);
	adopt_bases();
}

static u8 *map_arena(void)
{
	u8 *p = mmap(NULL, ARENA_SIZE + 2 * GUARD_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		     0);

	CHECK(p != MAP_FAILED && !mprotect(p + GUARD_SIZE, ARENA_SIZE, PROT_READ | PROT_WRITE));
	return p + GUARD_SIZE;
}

/* Against the first guard, against the last, or just off the first at any alignment. */
static u8 *place(int arena, size_t size)
{
	const size_t offsets[] = { 0, ARENA_SIZE - size, ARENA_SIZE - size, random_below(64) };

	return arenas[arena] + offsets[random_below(ARRAY_SIZE(offsets))];
}

/* Random in everything but its size, which is rounded down to whole digits. */
static struct request random_request(size_t size)
{
	const u64 positions[] = { 0, random_u64(), U64_MAX - random_below(1000) };
	struct request r = {
		.position = positions[random_below(ARRAY_SIZE(positions))],
		.size = size - size % width,
	};

	r.decrypt = random_below(2);
	r.cost = model_cost(&bases, r.position, r.size);
	r.pad = place(PAD, r.cost);
	r.src = place(SRC, r.size);
	r.dst = random_below(2) ? r.src : place(DST, r.size);
	random_fill(r.pad, r.cost);
	for (size_t i = 0; i < r.size / width; i++) {
		const u32 base = model_base(&bases, r.position, i);
		const u32 digits[] = { 0, base - 1, random_below(base) };

		model_put(message, width, i, digits[min_t(u64, random_u64() % 8, 2)]);
	}
	CONTEXT("%zu bases from %u, %zu bytes at %llu", bases.count, bases.list[0], r.size,
		r.position);
	return r;
}

/* The vector path leaves at most two whole blocks and a partial one, and those in doubt. */
static void check_share(const struct request *r, size_t vector_bytes)
{
	CHECK(vector_bytes <= r->size);
	if (mrotp_chosen_ops())
		CHECK(r->size - vector_bytes < (3 + r->exact_blocks) * BLOCK);
	else
		CHECK(!vector_bytes);
}

/* Runs @r, checks it against the model, and returns the verdict of both. */
static int run(struct request *r)
{
	const u64 exact_before = work->exact_blocks, vector_before = work->vector_bytes;
	const u8 *before = r->dst == r->src ? message : NULL;
	int err;

	memset(r->dst, UNTOUCHED, r->size);
	memcpy(r->src, message, r->size);
	memcpy(expected, r->dst, r->size);
	CHECK(mrotp_radix_cost(radix, r->position, r->size) == r->cost);
	CHECK(mrotp_digits_valid(radix, r->position, r->src, r->size));

	err = mrotp_transform(radix, work, r->position, r->pad, r->src, r->dst, r->size,
			      r->decrypt);
	r->exact_blocks = work->exact_blocks - exact_before;
	CHECK(err ==
	      model_crypt(&bases, r->position, r->pad, message, expected, r->size, r->decrypt));
	CHECK(r->dst == r->src || !memcmp(r->src, message, r->size));
	if (!err) {
		CHECK(!memcmp(r->dst, expected, r->size));
		check_share(r, work->vector_bytes - vector_before);
		return 0;
	}
	/* Each byte is finished or untouched, and the model left the rejected blocks untouched. */
	for (size_t i = 0; i < r->size; i++)
		CHECK(r->dst[i] == expected[i] || r->dst[i] == (before ? before[i] : UNTOUCHED));
	return err;
}

static void run_random(size_t size)
{
	struct request r = random_request(size);

	CHECK(!run(&r));
	CHECK(!r.exact_blocks);
}

static void run_every_length(void)
{
	for (size_t digits = 0; digits <= 1100; digits++)
		run_random(digits * width);
}

static void every_length_in_every_width(void)
{
	USE_BASES(26, 26, 10, 10, 26, 26, 26);
	run_every_length();
	USE_BASES(1000, 65536, 3);
	run_every_length();
	USE_BASES(U32_MAX, 65537, 2, 1000000, 7);
	run_every_length();
}

static void every_length_in_powers_of_two(void)
{
	for (unsigned int shift = 1; shift <= 8; shift++) {
		USE_BASES(1 << shift);
		CHECK(mrotp_radix_is_bytes(radix) == (shift == 8));
		run_every_length();
	}
}

static void random_bases(void)
{
	for (int i = 0; i < 400; i++) {
		use_random_bases();
		run_random(random_below(1100));
		run_random(random_below(20 * BLOCK));
	}
}

static void every_constant_base(void)
{
	for (u32 base = 2; base <= 300; base++) {
		USE_BASES(base);
		run_random(BATCHES_SIZE);
	}
	for (unsigned int shift = 9; shift <= 32; shift++) {
		for (u64 base = (1ULL << shift) - 1; base <= (1ULL << shift) + 1; base++) {
			USE_BASES(min_t(u64, base, U32_MAX));
			run_random(BATCHES_SIZE);
		}
	}
}

/* The lanes of one batch then differ widely in cost, and in whether they can be rejected. */
static void lopsided_lists(void)
{
	static const u32 others[] = { 3, 255, 256, 65535, 65536, U32_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		bases.count = MROTP_MAX_BASES - i % 2;
		for (size_t j = 0; j < bases.count; j++)
			bases.list[j] = j < 1000 ? others[i] : 2;
		adopt_bases();
		for (int j = 0; j < 4; j++)
			run_random(40 * BLOCK + random_below(BLOCK));
	}
}

static void large_requests(void)
{
	static const u32 constants[] = { 256, 2, 16, 26 };

	for (size_t i = 0; i < ARRAY_SIZE(constants) + 4; i++) {
		if (i < ARRAY_SIZE(constants))
			USE_BASES(constants[i]);
		else
			use_random_bases();
		run_random(65536);
		run_random(MAX_SIZE - random_below(BLOCK));
	}
}

/* Just below a power of two the core overrates no product, so it drops as much as it ever does. */
static void use_shape(size_t shape)
{
	static const u8 shifts[] = { 3, 4, 5, 6, 7, 8, 10, 12, 13, 15, 16, 17, 21, 25, 29, 31, 32 };

	if (shape < ARRAY_SIZE(shifts))
		USE_BASES((1ULL << shifts[shape]) - 1);
	else if (shape == ARRAY_SIZE(shifts))
		USE_BASES(26, 26, 10, 10, 26, 26, 26);
	else
		use_random_bases();
}

/* Calls @craft for each block that can be rejected, in requests of many shapes. */
static void craft_each_block(int shapes, void (*craft)(struct request *r,
						       const struct model_block *block, u8 *pad))
{
	size_t crafted = 0;

	for (int shape = 0; shape < shapes; shape++) {
		struct model_block block;
		struct request r;
		u8 *pad;

		use_shape(shape);
		r = random_request(BATCHES_SIZE);
		pad = r.pad;
		for (size_t at = 0; at < r.size; at += BLOCK) {
			model_block_init(&block, &bases, r.position, at, r.size);
			if (mpz_sgn(block.threshold)) {
				craft(&r, &block, pad);
				random_fill(pad, block.cost);
				crafted++;
			}
			pad += block.cost;
			model_block_clear(&block);
		}
	}
	CHECK(crafted > (size_t)shapes * 6);
}

static void craft_threshold(struct request *r, const struct model_block *block, u8 *pad)
{
	mpz_t remainder;

	model_pad_leaving(block, block->threshold, pad);
	CHECK(!run(r) && r->exact_blocks == 1);

	mpz_init(remainder);
	model_pad_leaving(block, remainder, pad);
	CHECK(run(r) == -ERANGE && r->exact_blocks == 1);
	/* Dropping limbs takes a remainder this small below zero, where it looks like a large one. */
	mpz_fdiv_q_2exp(remainder, block->threshold, MODEL_SLACK);
	model_pad_leaving(block, remainder, pad);
	CHECK(run(r) == -ERANGE && r->exact_blocks == 1);
	mpz_sub_ui(remainder, block->threshold, 1);
	model_pad_leaving(block, remainder, pad);
	CHECK(run(r) == -ERANGE && r->exact_blocks == 1);
	mpz_clear(remainder);
}

static void either_side_of_the_threshold_in_every_lane(void)
{
	craft_each_block(35, craft_threshold);
}

/*
 * The key ends in a run of zero digits and the pad is the lowest that gives it. What the dropped
 * limbs lose can then take one off the key, which changes the whole run.
 */
static void craft_long_carry(struct request *r, const struct model_block *block, u8 *pad)
{
	const size_t nonzero = 1 + random_below(block->digits);
	mpz_t key;

	mpz_init(key);
	for (size_t i = 0; i < block->digits; i++) {
		mpz_mul_ui(key, key, block->bases[i]);
		if (i < nonzero)
			mpz_add_ui(key, key, 1 + random_below(block->bases[i] - 1));
	}
	model_pad_giving(block, key, pad);
	CHECK(!run(r));
	/* That remainder is below twice the product, so it is in doubt if there is a bit to spare. */
	CHECK(r->exact_blocks == 1 ||
	      mpz_sizeinbase(block->keys, 2) + MODEL_SLACK == 8 * block->cost);

	mpz_sub_ui(key, block->pads, 1);
	model_pad_leaving(block, key, pad);
	CHECK(!run(r) && r->exact_blocks == 1);
	mpz_clear(key);
}

static void ambiguous_guard_bits_fall_back_in_every_lane(void)
{
	craft_each_block(45, craft_long_carry);
}

/* Just outside the doubtful range, so only the guard bits keep the digits right. */
static void craft_near_doubt(struct request *r, const struct model_block *block, u8 *pad)
{
	mpz_t remainder;

	/* The threshold serves as low bits. Without any, the limbs that are dropped would be zero. */
	mpz_init_set(remainder, block->threshold);
	mpz_setbit(remainder, 8 * block->cost - MODEL_SLACK + 1);
	model_pad_leaving(block, remainder, pad);
	CHECK(!run(r) && !r->exact_blocks);
	mpz_sub(remainder, block->pads, remainder);
	model_pad_leaving(block, remainder, pad);
	CHECK(!run(r) && !r->exact_blocks);
	mpz_clear(remainder);
}

static void guard_bits_suffice_outside_the_doubtful_range(void)
{
	craft_each_block(45, craft_near_doubt);
}

static void pads_of_all_zeros_or_all_ones(void)
{
	for (int i = 0; i < 60; i++) {
		struct request r;

		use_random_bases();
		r = random_request(BATCHES_SIZE);
		memset(r.pad, 0xff, r.cost);
		CHECK(!run(&r));
		memset(r.pad, 0, r.cost);
		run(&r);
	}
}

static void check_finds(struct request *r, size_t index)
{
	const u64 base = model_base(&bases, r->position, index), limit = 1ULL << 8 * width;

	if (base == limit)
		return;
	model_put(r->src, width, index, random_below(2) ? base : base + random_below(limit - base));
	CHECK(!mrotp_digits_valid(radix, r->position, r->src, r->size));
	model_put(r->src, width, index, base - 1);
	CHECK(mrotp_digits_valid(radix, r->position, r->src, r->size));
}

static void an_invalid_digit_is_found_anywhere(void)
{
	for (int i = 0; i < 30; i++) {
		struct request r;

		if (i < 7)
			USE_BASES(2 << i);
		else
			use_random_bases();
		r = random_request(2 * BLOCK + 77);
		memcpy(r.src, message, r.size);
		for (size_t index = 0; index < r.size / width; index++)
			check_finds(&r, index);

		r = random_request(70 * BLOCK + 77);
		memcpy(r.src, message, r.size);
		for (size_t index = 0; index < r.size / width; index += 1 + random_below(300))
			check_finds(&r, index);
	}
}

/* A caller's other thread can change the source after it was checked. */
static void invalid_digits_stay_within_the_buffers(void)
{
	for (int i = 0; i < 100; i++) {
		struct request r;

		use_random_bases();
		r = random_request(random_below(20 * BLOCK));
		random_fill(r.src, r.size);
		CHECK(!mrotp_transform(radix, work, r.position, r.pad, r.src, r.dst, r.size,
				       r.decrypt));
	}
}

static void a_request_may_be_cut_between_blocks(void)
{
	for (int i = 0; i < 100; i++) {
		const size_t cut = BLOCK * random_below(12);
		struct request r;
		u64 position, cost;

		use_random_bases();
		r = random_request(BATCHES_SIZE);
		CHECK(!run(&r));
		position = mrotp_radix_advance(radix, r.position, cut / width);
		cost = mrotp_radix_cost(radix, r.position, cut);
		CHECK(cost + mrotp_radix_cost(radix, position, r.size - cut) == r.cost);
		CHECK(!mrotp_transform(radix, work, position, r.pad + cost, message + cut,
				       r.dst + cut, r.size - cut, r.decrypt));
		CHECK(!memcmp(r.dst, expected, r.size));
	}
}

static void positions_keep_their_phase_where_they_would_wrap(void)
{
	USE_BASES(2, 3, 4, 5, 6, 7, 8);
	CHECK(mrotp_radix_advance(radix, 5, 1000) == 1005);
	CHECK(mrotp_radix_advance(radix, U64_MAX - 3, 3) == U64_MAX);
	/* 2^64 is 2 modulo 7. */
	CHECK(mrotp_radix_advance(radix, U64_MAX, 1) % 7 == 2);
	CHECK(mrotp_radix_advance(radix, U64_MAX, U64_MAX) % 7 == 2);
}

static void huge_sizes_cost_whole_periods(void)
{
	const u64 periods = 1ULL << 40;

	USE_BASES(26, 26, 10, 10, 26, 26, 26);
	CHECK(mrotp_radix_cost(radix, 3, periods * 7 * BLOCK + 1500) ==
	      periods * model_cost(&bases, 3, 7 * BLOCK) + model_cost(&bases, 3, 1500));
	USE_BASES(256);
	CHECK(mrotp_radix_cost(radix, 0, U64_MAX) == U64_MAX);
	USE_BASES(16);
	CHECK(mrotp_radix_cost(radix, 0, U64_MAX) == 1ULL << 63);
}

static void bad_bases_are_refused(void)
{
	static u32 list[MROTP_MAX_BASES + 1];
	struct mrotp_radix *made = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(list); i++)
		list[i] = 256;
	CHECK(mrotp_radix_new(&made, list, 0) == -EINVAL);
	CHECK(mrotp_radix_new(&made, list, MROTP_MAX_BASES + 1) == -EINVAL);
	use_bases(list, MROTP_MAX_BASES);
	CHECK(mrotp_radix_is_bytes(radix));
	for (u32 base = 0; base < 2; base++) {
		list[MROTP_MAX_BASES - 1] = base;
		CHECK(mrotp_radix_new(&made, list, MROTP_MAX_BASES) == -EINVAL);
	}
	CHECK(!made);
}

static void wiping_leaves_no_key_digits(void)
{
	static const size_t sizes[] = { 4, 8 * BLOCK, BATCHES_SIZE };

	USE_BASES(26, 1000000);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		run_random(sizes[i]);
		CHECK(!mrotp_work_is_wiped(work));
		mrotp_work_wipe(work);
		CHECK(mrotp_work_is_wiped(work));
	}
}

static unsigned int wrong_batch(const struct mrotp_radix *of, struct mrotp_lane_scratch *scratch,
				const struct mrotp_batch *batch)
{
	unsigned int in_doubt = mrotp_chosen_ops()->crypt_batch(of, scratch, batch);

	batch->dst[batch->blocks * BLOCK - 1] ^= 1;
	return in_doubt;
}

static void wrong_bits(unsigned int shift, const u8 *pad, const u8 *src, u8 *dst, size_t size,
		       bool decrypt)
{
	mrotp_chosen_ops()->combine_bits(shift, pad, src, dst, size, false);
}

static u64 lax_check(const struct mrotp_radix *of, u32 phase, const u8 *digits, size_t size)
{
	return 0;
}

static u64 lax_check_bits(unsigned int shift, const u8 *digits, size_t size)
{
	return 0;
}

static void the_self_test_passes_only_a_sound_path(void)
{
	const struct mrotp_vector_ops *ops = mrotp_chosen_ops();
	struct mrotp_vector_ops broken[4];

	CHECK(!mrotp_self_test(ops));
	if (!ops)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(broken); i++)
		broken[i] = *ops;
	broken[0].crypt_batch = wrong_batch;
	broken[1].combine_bits = wrong_bits;
	broken[2].check = lax_check;
	broken[3].check_bits = lax_check_bits;
	for (size_t i = 0; i < ARRAY_SIZE(broken); i++)
		CHECK(mrotp_self_test(&broken[i]) == -EIO);
}

static void the_environment_picks_the_path(void)
{
	const char *name = mrotp_transform_path();
	const struct mrotp_path *fastest = mrotp_paths;

	while (!fastest->usable())
		fastest++;
	CHECK(mrotp_transform_select("abacus") == -EINVAL);
	CHECK(!setenv("MROTP_PATH", "abacus", 1));
	mrotp_transform_init();
	CHECK(!strcmp(mrotp_transform_path(), fastest->name));
	CHECK(!setenv("MROTP_PATH", name, 1));
	mrotp_transform_init();
	CHECK(!strcmp(mrotp_transform_path(), name));
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		TEST(every_length_in_every_width),
		TEST(every_length_in_powers_of_two),
		TEST(random_bases),
		TEST(every_constant_base),
		TEST(lopsided_lists),
		TEST(large_requests),
		TEST(either_side_of_the_threshold_in_every_lane),
		TEST(ambiguous_guard_bits_fall_back_in_every_lane),
		TEST(guard_bits_suffice_outside_the_doubtful_range),
		TEST(pads_of_all_zeros_or_all_ones),
		TEST(an_invalid_digit_is_found_anywhere),
		TEST(invalid_digits_stay_within_the_buffers),
		TEST(a_request_may_be_cut_between_blocks),
		TEST(positions_keep_their_phase_where_they_would_wrap),
		TEST(huge_sizes_cost_whole_periods),
		TEST(bad_bases_are_refused),
		TEST(wiping_leaves_no_key_digits),
		TEST(the_self_test_passes_only_a_sound_path),
		TEST(the_environment_picks_the_path),
	};
	int status;

	work = mrotp_work_new();
	CHECK(work);
	for (int i = 0; i < ARENAS; i++)
		arenas[i] = map_arena();
	status = run_tests(argc, argv, tests, ARRAY_SIZE(tests));
	mrotp_radix_free(radix);
	mrotp_work_free(work);
	return status;
}
