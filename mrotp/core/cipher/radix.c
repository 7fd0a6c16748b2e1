// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Checks a list of bases and works out its tables, so that a request only looks things up.
 *
 * Anyone may ask for a radix, so the work is bounded: one allocation, and for each phase one
 * product of at most MROTP_MAX_LIMBS limbs.
 */
#include "cost.h"
#include "limbs.h"
#include "radix.h"
#include "tables.h"

#define HAS_WIDE_LIMBS (8 * sizeof(MROTP_LANE) >= MROTP_WIDE_LIMB)

static_assert(MROTP_MAX_BASES * MROTP_MAX_LANES <= 1 << 16, "a slot must fit 16 bits");

static bool all_equal(const u32 *bases, size_t count)
{
	return !memcmp(bases, bases + 1, (count - 1) * sizeof(*bases));
}

/* Fills in everything but the tables. */
static int describe(struct mrotp_radix *radix, const u32 *bases, size_t count)
{
	u32 largest = 0;

	if (!count || count > MROTP_MAX_BASES)
		return -EINVAL;
	for (size_t i = 0; i < count; i++) {
		if (bases[i] < 2)
			return -EINVAL;
		largest = max_t(u32, largest, bases[i]);
	}
	radix->count = count;
	radix->width = largest <= 1 << 8 ? 1 : largest <= 1 << 16 ? 2 : 4;
	radix->small = largest <= 128;
	radix->block_digits = MROTP_BLOCK_SIZE / radix->width;
	radix->block_step = radix->block_digits % radix->count;

	/* count / gcd(count, block_digits), where the latter is a power of two */
	radix->period = radix->count / min_t(u32, count & -count, radix->block_digits);

	if (radix->width == 1 && !(largest & (largest - 1)) && all_equal(bases, count))
		radix->shift = fls64(largest) - 1;
	return 0;
}

/* Reserves @size bytes after those that @radix has. Without @memory it only counts them. */
static void *reserve(struct mrotp_radix *radix, u8 *memory, size_t size)
{
	size_t offset = DIV_ROUND_UP(radix->allocated, sizeof(u64)) * sizeof(u64);

	radix->allocated = offset + size;
	return memory ? memory + offset : NULL;
}

/*
 * Stepping from block to block, the phases fall into cycles of one period each. A cycle's slots run
 * on past its end, for the lanes after the first.
 */
static u32 cycle_slots(const struct mrotp_radix *radix)
{
	return radix->period + MROTP_MAX_LANES - 1;
}

static u32 slot_count(const struct mrotp_radix *radix)
{
	return radix->count / radix->period * cycle_slots(radix);
}

static void lay_out(struct mrotp_radix *radix, u8 *memory)
{
	const size_t span = radix->count + radix->block_digits;
	const size_t lane_table = slot_count(radix) * sizeof(MROTP_LANE);

	radix->allocated = sizeof(*radix);
	if (radix->shift)
		return;
	radix->bases = reserve(radix, memory, span * sizeof(*radix->bases));
	radix->tops = reserve(radix, memory, span * radix->width);
	radix->blocks = reserve(radix, memory, radix->count * sizeof(*radix->blocks));
	radix->products = reserve(radix, memory, span * sizeof(*radix->products));
	radix->slots = reserve(radix, memory, span * sizeof(*radix->slots));
	radix->lane_bases = reserve(radix, memory, lane_table);
	radix->narrow.products = reserve(radix, memory, lane_table);
	if (HAS_WIDE_LIMBS)
		radix->wide.products = reserve(radix, memory, lane_table);
}

/* The longest group whose product is below 2^@limb_bits wherever it starts. */
static struct mrotp_grouping choose_grouping(const struct mrotp_radix *radix,
					     unsigned int limb_bits)
{
	struct mrotp_grouping grouping = { .digits = limb_bits };

	for (u32 phase = 0; phase < radix->count; phase++) {
		u64 product = 1;

		for (unsigned int i = 0; i < grouping.digits; i++) {
			u64 high;

			product = mrotp_mul_wide(product, radix->bases[phase + i], &high);
			if (high || product > U64_MAX >> (64 - limb_bits))
				grouping.digits = i;
		}
	}
	for (u32 phase = 0; phase < radix->count; phase++) {
		u64 product = mrotp_short_product(radix->bases + phase, grouping.digits);

		grouping.bits = max_t(unsigned int, grouping.bits, fls64(product - 1));
	}
	return grouping;
}

static void fill_slot(struct mrotp_radix *radix, u32 slot, const u32 *bases)
{
	radix->lane_bases[slot] = *bases;
	radix->narrow.products[slot] = mrotp_short_product(bases, radix->narrow.grouping.digits);
	if (HAS_WIDE_LIMBS)
		radix->wide.products[slot] =
			mrotp_short_product(bases, radix->wide.grouping.digits);
}

static void fill_lanes(struct mrotp_radix *radix)
{
	radix->narrow.grouping = choose_grouping(radix, MROTP_NARROW_LIMB);
	if (HAS_WIDE_LIMBS)
		radix->wide.grouping = choose_grouping(radix, MROTP_WIDE_LIMB);

	for (u32 cycle = 0, slot = 0; cycle < radix->count / radix->period; cycle++) {
		for (u32 i = 0, phase = cycle; i < cycle_slots(radix); i++, slot++) {
			if (i < radix->period)
				radix->slots[phase] = slot;
			fill_slot(radix, slot, radix->bases + phase);
			phase = mrotp_next_phase(radix, phase);
		}
	}
	for (u32 i = 0; i < radix->block_digits; i++)
		radix->slots[radix->count + i] = radix->slots[i];
}

static void fill(struct mrotp_radix *radix, const u32 *bases)
{
	const u32 count = radix->count, span = count + radix->block_digits;

	for (u32 i = 0; i < span; i++) {
		radix->bases[i] = i < count ? bases[i] : radix->bases[i - count];
		for (unsigned int byte = 0; byte < radix->width; byte++)
			radix->tops[i * radix->width + byte] = (radix->bases[i] - 1) >> 8 * byte;
	}

	radix->grouping = choose_grouping(radix, 64);
	for (u32 i = 0; i < count; i++)
		radix->products[i] = mrotp_short_product(radix->bases + i, radix->grouping.digits);
	for (u32 i = count; i < span; i++)
		radix->products[i] = radix->products[i - count];

	for (u32 phase = 0; phase < count; phase++) {
		radix->blocks[phase] = mrotp_block_measure(radix, phase, radix->block_digits);
		cond_resched();
	}
	fill_lanes(radix);
}

int mrotp_radix_new(struct mrotp_radix **radix, const u32 *bases, size_t count)
{
	struct mrotp_radix outline = {}, *made;
	int err = describe(&outline, bases, count);

	if (err)
		return err;
	lay_out(&outline, NULL);
	made = mrotp_zalloc(outline.allocated);
	if (!made)
		return -ENOMEM;
	*made = outline;
	lay_out(made, (u8 *)made);
	if (!made->shift)
		fill(made, bases);
	*radix = made;
	return 0;
}

void mrotp_radix_free(struct mrotp_radix *radix)
{
	if (radix)
		mrotp_free_secret(radix, radix->allocated);
}

unsigned int mrotp_radix_width(const struct mrotp_radix *radix)
{
	return radix->width;
}

bool mrotp_radix_is_bytes(const struct mrotp_radix *radix)
{
	return radix->shift == 8;
}

u64 mrotp_radix_advance(const struct mrotp_radix *radix, u64 position, u64 digits)
{
	if (digits <= U64_MAX - position)
		return position + digits;
	return mrotp_phase(radix, mrotp_phase(radix, position) + mrotp_phase(radix, digits));
}
