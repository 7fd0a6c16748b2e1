// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Perfect secrecy, by trying every pad: for each message, each ciphertext must come from the same
 * number of pads, and that number must be the same for all messages.
 *
 * The two files of the core that use the slack are compiled in here with 5 bits of it, which brings
 * the pads down to two bytes and makes rejection common.
 */
#define MROTP_SLACK_BITS 5

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "core/cipher/cost.c"
#include "core/cipher/fraction.c"
/* NOLINTEND(bugprone-suspicious-include) */

#include "transform_harness.h"

#define MAX_DIGITS 5
#define MAX_MESSAGES 1024
/* Where there are more messages than this, this many are tried, with the first and the last. */
#define MESSAGES_TRIED 30

struct space {
	size_t count;
	u32 bases[MAX_DIGITS];
};

/* One of each width but the widest, whose smallest base has too many pads for each message. */
static const struct space uneven[] = {
	{ 1, { 3 } },	     { 1, { 26 } },	    { 2, { 5, 6 } },
	{ 3, { 7, 13, 5 } }, { 3, { 10, 10, 10 } }, { 5, { 2, 3, 4, 5, 6 } },
	{ 2, { 255, 3 } },   { 2, { 257, 3 } },
};

static const struct space powers_of_two[] = { { 3, { 2, 2, 2 } }, { 3, { 4, 4, 2 } } };

struct trial {
	const struct space *space;
	struct mrotp_radix *radix;
	struct mrotp_work *work;
	size_t width, size, cost;
	u32 messages;
};

static void to_digits(const struct trial *t, u32 number, u8 *digits)
{
	for (size_t i = 0; i < t->space->count; number /= t->space->bases[i++])
		for (size_t byte = 0; byte < t->width; byte++)
			*digits++ = number % t->space->bases[i] >> 8 * byte;
}

static u32 from_digits(const struct trial *t, const u8 *digits)
{
	u32 number = 0;

	for (size_t i = t->space->count; i--;) {
		u32 digit = t->width == 1 ? digits[i] : get_unaligned_le16(digits + 2 * i);

		CHECK(digit < t->space->bases[i]);
		number = number * t->space->bases[i] + digit;
	}
	return number;
}

/* A cipher takes a message and a pad, as numbers, to a ciphertext, or to -1 if it rejects them. */
static long core_cipher(const struct trial *t, u32 message, u32 pad)
{
	u8 digits[2 * MAX_DIGITS], bytes[4];

	to_digits(t, message, digits);
	put_unaligned_le32(pad, bytes);
	if (mrotp_transform(t->radix, t->work, 0, bytes, digits, digits, t->size, false))
		return -1;
	return from_digits(t, digits);
}

/* The obvious way to get key digits, with the same pad bytes to spend. */
static long modulo_cipher(const struct trial *t, u32 message, u32 pad)
{
	u32 ciphertext = 0, weight = 1;

	for (size_t i = 0; i < t->space->count; i++) {
		const u32 base = t->space->bases[i];

		ciphertext += weight * ((message / weight % base + pad / weight % base) % base);
		weight *= base;
	}
	return ciphertext;
}

static bool hides_message(const struct trial *t, long (*cipher)(const struct trial *, u32, u32),
			  u32 message)
{
	const u32 pads = 1U << 8 * t->cost;
	u32 counts[MAX_MESSAGES] = {};

	for (u32 pad = 0; pad < pads; pad++) {
		const long ciphertext = cipher(t, message, pad);

		if (ciphertext >= 0)
			counts[ciphertext]++;
	}
	/* This count also shows that no more pads are rejected than must be. */
	for (u32 ciphertext = 0; ciphertext < t->messages; ciphertext++)
		if (counts[ciphertext] != pads / t->messages)
			return false;
	return true;
}

/* Whether every ciphertext is equally likely, by the count that does not depend on the message. */
static bool is_perfectly_secret(const struct space *space,
				long (*cipher)(const struct trial *, u32, u32))
{
	struct trial t = { .space = space, .work = mrotp_work_new(), .messages = 1 };
	bool secret = true;
	u32 tried;

	CONTEXT("%zu bases from %u", space->count, space->bases[0]);
	CHECK(t.work && !mrotp_radix_new(&t.radix, space->bases, space->count));
	t.width = mrotp_radix_width(t.radix);
	t.size = t.width * space->count;
	t.cost = mrotp_radix_cost(t.radix, 0, t.size);
	for (size_t i = 0; i < space->count; i++)
		t.messages *= space->bases[i];
	CHECK(t.cost <= 2 && t.messages <= MAX_MESSAGES);

	tried = min_t(u32, t.messages, MESSAGES_TRIED);
	for (u32 i = 0; i < tried && secret; i++)
		secret = hides_message(&t, cipher,
				       tried > 1 ? i * (t.messages - 1) / (tried - 1) : 0);
	mrotp_radix_free(t.radix);
	mrotp_work_free(t.work);
	return secret;
}

static void every_ciphertext_is_equally_likely(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(uneven); i++)
		CHECK(is_perfectly_secret(&uneven[i], core_cipher));
	for (size_t i = 0; i < ARRAY_SIZE(powers_of_two); i++)
		CHECK(is_perfectly_secret(&powers_of_two[i], core_cipher));
}

/* It passes in powers of two, so what fails it elsewhere is its bias. */
static void pad_modulo_base_fails_the_same_test(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(uneven); i++)
		CHECK(!is_perfectly_secret(&uneven[i], modulo_cipher));
	for (size_t i = 0; i < ARRAY_SIZE(powers_of_two); i++)
		CHECK(is_perfectly_secret(&powers_of_two[i], modulo_cipher));
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		TEST(every_ciphertext_is_equally_likely),
		TEST(pad_modulo_base_fails_the_same_test),
	};

	return run_tests(argc, argv, tests, ARRAY_SIZE(tests));
}
