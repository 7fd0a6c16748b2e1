/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cipher as it is defined, in GMP: one full product, then divisions. It shares no code with the
 * core. It can also work backwards, from a remainder or a key to the pad bytes that give it.
 */
#ifndef TRANSFORM_MODEL_H
#define TRANSFORM_MODEL_H

#include <errno.h>
#include <gmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define MODEL_BLOCK 512
#define MODEL_SLACK 40

struct model_bases {
	size_t count;
	uint32_t list[4096];
};

struct model_block {
	size_t digits, cost;
	uint32_t bases[MODEL_BLOCK];
	mpz_t keys; /* the product of the bases */
	mpz_t pads; /* 256^cost */
	mpz_t threshold;
};

static inline size_t model_width(const struct model_bases *bases)
{
	size_t width = 1;

	for (size_t i = 0; i < bases->count; i++)
		while (bases->list[i] > 1ULL << 8 * width)
			width *= 2;
	return width;
}

/* The base of the digit @index digits after @position. */
static inline uint32_t model_base(const struct model_bases *bases, uint64_t position, size_t index)
{
	return bases->list[(position % bases->count + index) % bases->count];
}

static inline uint32_t model_get(const uint8_t *digits, size_t width, size_t index)
{
	uint32_t digit = 0;

	for (size_t byte = 0; byte < width; byte++)
		digit |= (uint32_t)digits[index * width + byte] << 8 * byte;
	return digit;
}

static inline void model_put(uint8_t *digits, size_t width, size_t index, uint32_t digit)
{
	for (size_t byte = 0; byte < width; byte++)
		digits[index * width + byte] = digit >> 8 * byte;
}

/* The block @at bytes into a request of @size bytes. */
static inline void model_block_init(struct model_block *block, const struct model_bases *bases,
				    uint64_t position, size_t at, size_t size)
{
	const size_t width = model_width(bases);
	size_t bits;

	block->digits = (size - at < MODEL_BLOCK ? size - at : MODEL_BLOCK) / width;
	mpz_inits(block->keys, block->pads, block->threshold, NULL);
	mpz_set_ui(block->keys, 1);
	for (size_t i = 0; i < block->digits; i++) {
		block->bases[i] = model_base(bases, position, at / width + i);
		mpz_mul_ui(block->keys, block->keys, block->bases[i]);
	}
	bits = mpz_sizeinbase(block->keys, 2);
	block->cost = ((mpz_popcount(block->keys) == 1 ? bits - 1 : bits + MODEL_SLACK) + 7) / 8;
	mpz_setbit(block->pads, 8 * block->cost);
	mpz_mod(block->threshold, block->pads, block->keys);
}

static inline void model_block_clear(struct model_block *block)
{
	mpz_clears(block->keys, block->pads, block->threshold, NULL);
}

static inline size_t model_cost(const struct model_bases *bases, uint64_t position, size_t size)
{
	struct model_block block;
	size_t cost = 0;

	for (size_t at = 0; at < size; at += MODEL_BLOCK) {
		model_block_init(&block, bases, position, at, size);
		cost += block.cost;
		model_block_clear(&block);
	}
	return cost;
}

static inline int model_block_crypt(const struct model_block *block, size_t width,
				    const uint8_t *pad, const uint8_t *src, uint8_t *dst,
				    bool decrypt)
{
	mpz_t key, remainder;
	int err;

	mpz_inits(key, remainder, NULL);
	mpz_import(key, block->cost, 1, 1, 0, 0, pad);
	mpz_mul(key, key, block->keys);
	mpz_fdiv_r_2exp(remainder, key, 8 * block->cost);
	mpz_fdiv_q_2exp(key, key, 8 * block->cost);
	err = mpz_cmp(remainder, block->threshold) < 0 ? -ERANGE : 0;
	for (size_t i = block->digits; !err && i--;) {
		const uint64_t base = block->bases[i], digit = mpz_fdiv_q_ui(key, key, base);

		model_put(dst, width, i,
			  (model_get(src, width, i) + (decrypt ? base - digit : digit)) % base);
	}
	mpz_clears(key, remainder, NULL);
	return err;
}

/* Returns 0, or -ERANGE having finished every block that is not rejected. */
static inline int model_crypt(const struct model_bases *bases, uint64_t position,
			      const uint8_t *pad, const uint8_t *src, uint8_t *dst, size_t size,
			      bool decrypt)
{
	struct model_block block;
	int err = 0;

	for (size_t at = 0; at < size; at += MODEL_BLOCK) {
		model_block_init(&block, bases, position, at, size);
		if (model_block_crypt(&block, model_width(bases), pad, src + at, dst + at, decrypt))
			err = -ERANGE;
		pad += block.cost;
		model_block_clear(&block);
	}
	return err;
}

static inline void model_store_pad(const struct model_block *block, const mpz_t value, uint8_t *pad)
{
	memset(pad, 0, block->cost);
	mpz_export(pad + block->cost - mpz_sizeinbase(value, 256), NULL, 1, 1, 0, 0, value);
}

/* The pad whose remainder is the highest one possible that does not exceed @remainder. */
static inline void model_pad_leaving(const struct model_block *block, const mpz_t remainder,
				     uint8_t *pad)
{
	const mp_bitcnt_t twos = mpz_scan1(block->keys, 0);
	mpz_t inverse, value;

	mpz_inits(inverse, value, NULL);
	mpz_fdiv_q_2exp(inverse, block->keys, twos);
	mpz_invert(inverse, inverse, block->pads);
	mpz_fdiv_q_2exp(value, remainder, twos);
	mpz_mul(value, value, inverse);
	mpz_mod(value, value, block->pads);
	model_store_pad(block, value, pad);
	mpz_clears(inverse, value, NULL);
}

/* The lowest accepted pad whose key is @key. The exact digits then hang on its very last bit. */
static inline void model_pad_giving(const struct model_block *block, const mpz_t key, uint8_t *pad)
{
	mpz_t value;

	mpz_init(value);
	mpz_mul(value, key, block->pads);
	mpz_add(value, value, block->threshold);
	mpz_cdiv_q(value, value, block->keys);
	model_store_pad(block, value, pad);
	mpz_clear(value);
}

#endif
