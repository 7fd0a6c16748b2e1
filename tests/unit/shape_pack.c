// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Packing, against a model that follows docs/reference/format-shapes.md one bit at a time.
 */
#include <math.h>

#include "lib/shape/codec.h"
#include "lib/shape/kinds/kinds.h"
#include "shape_harness.h"

/* Enough for several rounds of each bulk loop, and a remainder. */
#define MOST 13000

static u64 seed;
static u8 digits[4 * MOST], expected[4 * MOST], packed[4 * MOST + MROTP_SLACK];
static u8 unpacked[4 * MOST + MROTP_SLACK];

static struct mrotp_shape *shape_of(const u32 *bases, size_t count)
{
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;

	CHECK(!mrotp_spec_new(&shape, &mrotp_kind_numbers, &report));
	for (size_t i = 0; i < count; i++)
		CHECK(!mrotp_spec_add_base(shape, bases[i], &report));
	CONTEXT("%zu bases, from %u", count, bases[0]);
	return shape;
}

static size_t model_pack(const struct mrotp_shape *shape, size_t count)
{
	u64 value = 0, product = 1;
	size_t at = 0;

	memset(expected, 0, 4 * count);
	for (size_t i = 0; i < count; i++) {
		u32 base = shape->bases[i % shape->base_count];
		unsigned int bits = 0;

		value = value * base + mrotp_digit_get(digits, shape->width, i);
		product *= base;
		while (1ULL << bits < product)
			bits++;
		if (7 * bits > 8 * log2(product) && i + 1 < count)
			continue;
		for (; bits; bits--, at++, value /= 2)
			expected[at / 8] |= value % 2 << at % 8;
		product = 1;
	}
	return (at + 7) / 8;
}

static bool unpacks(const struct mrotp_shape *shape, size_t size, size_t count)
{
	u8 *copy = exact_copy(packed, size);
	bool good = mrotp_unpack_digits(shape, copy, size, unpacked, count);

	free(copy);
	return good;
}

static void check_bases(const u32 *bases, size_t period, size_t count)
{
	struct mrotp_shape *shape = shape_of(bases, period);
	double bound = 0;
	size_t size;
	u8 *copy;

	count -= count % period;
	for (size_t i = 0; i < count; i++) {
		mrotp_digit_put(digits, shape->width, i, random_below(&seed, bases[i % period]));
		bound += log2(bases[i % period]) / 8;
	}
	copy = exact_copy(digits, count * shape->width);
	size = mrotp_pack_digits(shape, copy, count, packed);
	CHECK(size == model_pack(shape, count) && !memcmp(packed, expected, size));
	CHECK(size <= bound * 8 / 7 + 1 && size <= count * shape->width);
	CHECK(unpacks(shape, size, count) && !memcmp(unpacked, digits, count * shape->width));
	CHECK(!unpacks(shape, size + 1, count));
	CHECK(!size || !unpacks(shape, size - 1, count));
	free(copy);
	mrotp_shape_free(shape);
}

static void each_single_base_wastes_a_seventh_at_most(void)
{
	for (u32 base = 2; base <= 300; base++)
		check_bases(&base, 1, MOST - base);
	for (unsigned int bits = 9; bits < 32; bits++) {
		for (u32 base = (1U << bits) - 1; base <= (1U << bits) + 1; base++)
			check_bases(&base, 1, 500);
	}
	check_bases((u32[]){ U32_MAX }, 1, 500);
}

static void mixed_bases_waste_a_seventh_at_most(void)
{
	static const u32 limits[] = { 2, 5, 30, 300, 70000, U32_MAX - 2 };

	for (size_t round = 0; round < 1000; round++) {
		size_t period = 1 + random_below(&seed, 9);
		u32 bases[9];

		for (size_t i = 0; i < period; i++)
			bases[i] =
				2 + random_below(&seed, limits[random_below(&seed, 1 + round % 6)]);
		check_bases(bases, period, round);
	}
	check_bases((u32[]){ 10, 10, 10 }, 3, MOST);
}

static void values_that_no_digits_give_are_refused(void)
{
	static const u32 bases[] = { 3, 10, 26, 95, 257 };

	for (size_t i = 0; i < ARRAY_SIZE(bases); i++) {
		struct mrotp_shape *shape = shape_of(&bases[i], 1);
		size_t size;

		memset(digits, 0, sizeof(digits));
		size = mrotp_pack_digits(shape, digits, MOST, packed);
		for (size_t at = 0; at + 3 <= size; at += 97) {
			memset(packed + at, 0xff, 3);
			CHECK(!unpacks(shape, size, MOST));
			memset(packed + at, 0, 3);
		}
		CHECK(unpacks(shape, size, MOST));
		size = mrotp_pack_digits(shape, digits, 1, packed);
		packed[size - 1] = 0x80;
		CHECK(!unpacks(shape, size, 1));
		mrotp_shape_free(shape);
	}
}

int main(void)
{
	RUN(each_single_base_wastes_a_seventh_at_most);
	RUN(mixed_bases_waste_a_seventh_at_most);
	RUN(values_that_no_digits_give_are_refused);
	return 0;
}
