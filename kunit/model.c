// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The cipher as it is defined, in schoolbook big integers: one full product, then divisions. The
 * module does neither, and shares no code with this.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "model.h"

#define BLOCK_BYTES 512
#define SLACK_BITS 40
/* Room for the pad bytes of a block times the product of its bases. */
#define WORDS (2 * (BLOCK_BYTES + 16) / 4)

/* Least significant word first. Words from @used on are zero. */
struct big {
	size_t used;
	u32 word[WORDS];
};

struct block {
	size_t digits;
	u32 bases[BLOCK_BYTES];
	u32 key[BLOCK_BYTES];
	struct big n, x, product, quotient, remainder, threshold;
};

static void big_set(struct big *a, u32 value)
{
	memset(a, 0, sizeof(*a));
	a->word[0] = value;
	a->used = 1;
}

static void big_trim(struct big *a)
{
	while (a->used > 1 && !a->word[a->used - 1])
		a->used--;
}

static u32 big_byte(const struct big *a, size_t i)
{
	return a->word[i / 4] >> i % 4 * 8 & 0xff;
}

/* Bytes must be set in rising order. */
static void big_set_byte(struct big *a, size_t i, u32 byte)
{
	a->word[i / 4] |= byte << i % 4 * 8;
	a->used = i / 4 + 1;
}

static void big_scale(struct big *a, u32 factor)
{
	u64 carry = 0;

	for (size_t i = 0; i < a->used; i++, carry >>= 32) {
		carry += (u64)a->word[i] * factor;
		a->word[i] = carry;
	}
	if (carry)
		a->word[a->used++] = carry;
}

static u32 big_divide(struct big *a, u32 divisor)
{
	u32 rest = 0;

	for (size_t i = a->used; i--;)
		a->word[i] = div_u64_rem((u64)rest << 32 | a->word[i], divisor, &rest);
	big_trim(a);
	return rest;
}

static void big_multiply(struct big *product, const struct big *a, const struct big *b)
{
	big_set(product, 0);
	for (size_t i = 0; i < a->used; i++) {
		const u64 factor = a->word[i];
		u64 carry = 0;

		for (size_t j = 0; j < b->used; j++, carry >>= 32) {
			carry += factor * b->word[j] + product->word[i + j];
			product->word[i + j] = carry;
		}
		product->word[i + b->used] = carry;
	}
	product->used = a->used + b->used;
}

static bool big_below(const struct big *a, const struct big *b)
{
	for (size_t i = a->used > b->used ? a->used : b->used; i--;)
		if (a->word[i] != b->word[i])
			return a->word[i] < b->word[i];
	return false;
}

static void big_subtract(struct big *a, const struct big *b)
{
	s64 carry = 0;

	for (size_t i = 0; i < a->used; i++, carry >>= 32) {
		carry += (s64)a->word[i] - b->word[i];
		a->word[i] = carry;
	}
	big_trim(a);
}

/* Multiplies out the block's bases, several at a time to be quick under emulation. */
static size_t block_cost(struct block *block)
{
	size_t bits, ones = 0;

	big_set(&block->n, 1);
	for (size_t i = 0; i < block->digits;) {
		u64 factor = 1;

		while (i < block->digits && factor * block->bases[i] <= U32_MAX)
			factor *= block->bases[i++];
		big_scale(&block->n, factor);
	}
	for (size_t i = 0; i < block->n.used; i++)
		ones += hweight32(block->n.word[i]);
	bits = 32 * (block->n.used - 1) + fls(block->n.word[block->n.used - 1]);
	return ((ones == 1 ? bits - 1 : bits + SLACK_BITS) + 7) / 8;
}

static bool is_rejected(struct block *block, size_t cost)
{
	if (!big_below(&block->remainder, &block->n))
		return false;
	big_set(&block->threshold, 1);
	for (size_t bit = 0; bit < 8 * cost; bit++) {
		big_scale(&block->threshold, 2);
		if (!big_below(&block->threshold, &block->n))
			big_subtract(&block->threshold, &block->n);
	}
	return big_below(&block->remainder, &block->threshold);
}

static int block_key(struct block *block, const u8 *pad, size_t cost)
{
	big_set(&block->x, 0);
	big_set(&block->quotient, 0);
	big_set(&block->remainder, 0);
	for (size_t i = 0; i < cost; i++)
		big_set_byte(&block->x, i, pad[cost - 1 - i]);
	big_multiply(&block->product, &block->x, &block->n);
	for (size_t i = 0; i < cost; i++) {
		big_set_byte(&block->remainder, i, big_byte(&block->product, i));
		big_set_byte(&block->quotient, i, big_byte(&block->product, cost + i));
	}
	if (is_rejected(block, cost))
		return -ERANGE;

	for (size_t end = block->digits; end;) {
		size_t start = end;
		u64 divisor = 1;
		u32 rest;

		while (start && divisor * block->bases[start - 1] <= U32_MAX)
			divisor *= block->bases[--start];
		for (rest = big_divide(&block->quotient, divisor); end > start; end--) {
			block->key[end - 1] = rest % block->bases[end - 1];
			rest /= block->bases[end - 1];
		}
	}
	return 0;
}

static int block_combine(const struct block *block, size_t width, const u8 *src, u8 *dst,
			 bool decrypt)
{
	for (size_t i = 0; i < block->digits; i++) {
		const u32 base = block->bases[i], key = block->key[i];
		u32 digit = 0;

		for (size_t byte = 0; byte < width; byte++)
			digit |= (u32)*src++ << 8 * byte;
		if (digit >= base)
			return -EDOM;
		div_u64_rem((u64)digit + (decrypt ? base - key : key), base, &digit);
		for (size_t byte = 0; byte < width; byte++)
			*dst++ = digit >> 8 * byte;
	}
	return 0;
}

int model_crypt(const u32 *bases, size_t count, u64 position, const u8 *pad, size_t *spent,
		const u8 *src, u8 *dst, size_t size, bool decrypt)
{
	struct block *block = kzalloc(sizeof(*block), GFP_KERNEL);
	size_t width = 1;
	int err = 0;
	u32 next;

	if (!block)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++)
		while (bases[i] > 1ULL << 8 * width)
			width *= 2;
	div_u64_rem(position, count, &next);

	*spent = 0;
	for (size_t at = 0; at < size; at += BLOCK_BYTES) {
		size_t cost;

		block->digits = (size - at < BLOCK_BYTES ? size - at : BLOCK_BYTES) / width;
		for (size_t i = 0; i < block->digits; i++, next = (next + 1) % count)
			block->bases[i] = bases[next];
		cost = block_cost(block);
		if (pad && !err)
			err = block_key(block, pad + *spent, cost);
		if (pad && !err)
			err = block_combine(block, width, src + at, dst + at, decrypt);
		*spent += cost;
		cond_resched();
	}
	kfree(block);
	return err;
}
