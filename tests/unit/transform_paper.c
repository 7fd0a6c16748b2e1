// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the paper claims of the cipher, on one path of the core. Perfect secrecy is in secrecy.c.
 */
#include "core/cipher/cost.h"
#include "transform_harness.h"
#include "transform_model.h"

/* Enough blocks for every lane, and a partial one. */
#define SIZE ((size_t)9 * MROTP_BLOCK_SIZE + 200)

static u8 pad[2 * SIZE], message[SIZE], key[SIZE], output[SIZE];

/* Returns the cost. */
static size_t apply(const struct model_bases *bases, const u8 *src, u8 *dst, size_t size,
		    bool decrypt)
{
	struct mrotp_work *work = mrotp_work_new();
	struct mrotp_radix *radix = NULL;
	size_t cost;

	CHECK(work && !mrotp_radix_new(&radix, bases->list, bases->count));
	CHECK(mrotp_digits_valid(radix, 0, src, size));
	CHECK(!mrotp_transform(radix, work, 0, pad, src, dst, size, decrypt));
	CHECK(size < SIZE || !work->vector_bytes == !mrotp_chosen_ops());
	cost = mrotp_radix_cost(radix, 0, size);
	mrotp_radix_free(radix);
	mrotp_work_free(work);
	return cost;
}

static void randomize(const struct model_bases *bases)
{
	const size_t width = model_width(bases);

	random_fill(pad, sizeof(pad));
	for (size_t i = 0; i < SIZE / width; i++)
		model_put(message, width, i, random_below(model_base(bases, 0, i)));
}

static void the_worked_examples(void)
{
	static const struct model_bases letters = { 1, { 26 } }, mixed = { 3, { 7, 13, 5 } };
	static const u8 letters_pad[] = { '1', '2', '3', '4', '5', '6', '7', '8' };
	static const u8 mixed_pad[] = { 0x9e, 0x37, 0x79, 0xb9, 0x7f, 0x4a, 0x7c };

	memcpy(pad, letters_pad, sizeof(letters_pad));
	CHECK(apply(&letters, (u8[]){ 7, 4, 11, 11, 14 }, output, 5, false) == sizeof(letters_pad));
	CHECK(!memcmp(output, (u8[]){ 11, 3, 8, 1, 16 }, 5));
	memcpy(pad, mixed_pad, sizeof(mixed_pad));
	CHECK(apply(&mixed, (u8[]){ 6, 0, 3 }, output, 3, false) == sizeof(mixed_pad));
	CHECK(!memcmp(output, (u8[]){ 3, 4, 4 }, 3));
}

static void decryption_inverts_encryption(void)
{
	static struct model_bases bases;

	for (int i = 0; i < 200; i++) {
		const u64 largest = (2ULL << (1 + i % 31)) - 1;

		bases.count = 1 + random_below(20);
		for (size_t j = 0; j < bases.count; j++)
			bases.list[j] = 2 + random_below(largest - 1);
		randomize(&bases);
		apply(&bases, message, output, SIZE, false);
		CHECK(memcmp(output, message, SIZE) != 0);
		apply(&bases, output, output, SIZE, true);
		CHECK(!memcmp(output, message, SIZE));
	}
}

static void base_two_is_xor_with_the_pads_bits(void)
{
	static const struct model_bases bases = { 3, { 2, 2, 2 } };

	randomize(&bases);
	CHECK(apply(&bases, message, output, SIZE, false) == SIZE / 8);
	for (size_t i = 0; i < SIZE; i++)
		CHECK(output[i] == (message[i] ^ (pad[i / 8] >> (7 - i % 8) & 1)));
}

/* The key does not depend on the message, and is added digit by digit with no carry. */
static void check_digitwise_sum(const struct model_bases *bases)
{
	randomize(bases);
	memset(key, 0, SIZE);
	apply(bases, key, key, SIZE, false);
	apply(bases, message, output, SIZE, false);
	for (size_t i = 0; i < SIZE; i++)
		CHECK(output[i] == (message[i] + key[i]) % model_base(bases, 0, i));
}

static void a_constant_base_is_the_classical_pad(void)
{
	static const struct model_bases letters = { 1, { 26 } }, dna = { 1, { 4 } };
	static const struct model_bases bytes = { 1, { 256 } };

	check_digitwise_sum(&letters);
	for (int letter = 0; letter < 26; letter++)
		CHECK(memchr(key, letter, SIZE));
	check_digitwise_sum(&dna);
	for (size_t i = 0; i < SIZE; i++)
		CHECK(key[i] == (pad[i / 4] >> (6 - i % 4 * 2) & 3));
	check_digitwise_sum(&bytes);
	CHECK(!memcmp(key, pad, SIZE));
}

static void factorial_bases_work(void)
{
	static const struct model_bases six = { 5, { 2, 3, 4, 5, 6 } };
	static struct model_bases deck = { .count = 51 };
	bool seen[720] = {};

	for (size_t i = 0; i < deck.count; i++)
		deck.list[i] = 52 - i;
	check_digitwise_sum(&deck);
	/* 52! has 226 bits. */
	CHECK(apply(&deck, message, output, deck.count, false) == (226 + MODEL_SLACK + 7) / 8);

	/* One key takes the 720 permutations of six things to 720 different ones. */
	for (unsigned int rank = 0; rank < ARRAY_SIZE(seen); rank++) {
		unsigned int rest = rank, image = 0;

		for (size_t i = 0; i < six.count; rest /= six.list[i++])
			message[i] = rest % six.list[i];
		apply(&six, message, output, six.count, false);
		for (size_t i = 0; i < six.count; i++)
			image = image * six.list[i] + output[i];
		CHECK(image < ARRAY_SIZE(seen) && !seen[image]);
		seen[image] = true;
	}
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		TEST(the_worked_examples),
		TEST(decryption_inverts_encryption),
		TEST(base_two_is_xor_with_the_pads_bits),
		TEST(a_constant_base_is_the_classical_pad),
		TEST(factorial_bases_work),
	};

	return run_tests(argc, argv, tests, ARRAY_SIZE(tests));
}
