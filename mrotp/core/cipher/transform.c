// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Cuts a request into blocks and shares them out: runs of whole blocks go to the vector path, and
 * whatever that leaves to the portable one. So a request shorter than a block never pays for the
 * kernel's vector guard.
 */
#include "fraction.h"
#include "transform.h"
#include "words.h"

/*
 * The vector guard may hold off preemption, so it is dropped after one batch of blocks, or after
 * this many bytes of the steps that are as fast as memory: a microsecond or two either way.
 */
#define STRETCH (32 * MROTP_BLOCK_SIZE)

/* A batch takes as long with idle lanes, which is about as long as two blocks take without it. */
#define MIN_BATCH 3

/* What is left of a request. */
struct job {
	const struct mrotp_radix *radix;
	struct mrotp_work *work;
	u32 phase;
	const u8 *pad;
	const u8 *src;
	u8 *dst;
	size_t size;
	bool decrypt;
};

/* How much of @size one stretch takes, in whole multiples of @unit. */
static __always_inline size_t stretch_of(size_t size, size_t unit)
{
	return min_t(size_t, size - size % unit, STRETCH);
}

static u64 check_bits(const struct mrotp_vector_ops *ops, unsigned int shift, const u8 *digits,
		      size_t size)
{
	u64 invalid = 0;

	while (ops && size >= MROTP_BLOCK_SIZE && mrotp_may_use_simd()) {
		const size_t step = stretch_of(size, MROTP_BLOCK_SIZE);

		mrotp_with_simd(invalid |= ops->check_bits(shift, digits, step));
		digits += step;
		size -= step;
	}
	return invalid | mrotp_words_check_bits(shift, digits, size);
}

static u64 check_blocks(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
			u32 phase, const u8 *digits, size_t size)
{
	u64 invalid = 0;

	while (ops && size >= MROTP_BLOCK_SIZE && mrotp_may_use_simd()) {
		const size_t step = stretch_of(size, MROTP_BLOCK_SIZE);

		mrotp_with_simd(invalid |= ops->check(radix, phase, digits, step));
		phase = mrotp_phase(radix, phase + step / radix->width);
		digits += step;
		size -= step;
	}
	for (size_t at = 0; at < size; at += MROTP_BLOCK_SIZE) {
		invalid |= mrotp_words_check(radix, phase, digits + at,
					     min_t(size_t, size - at, MROTP_BLOCK_SIZE));
		phase = mrotp_next_phase(radix, phase);
	}
	return invalid;
}

bool mrotp_digits_valid_with(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
			     u64 position, const u8 *digits, size_t size)
{
	if (mrotp_radix_is_bytes(radix))
		return true;
	if (radix->shift)
		return mrotp_reveal(!check_bits(ops, radix->shift, digits, size));
	return mrotp_reveal(!check_blocks(ops, radix, mrotp_phase(radix, position), digits, size));
}

static void advance(struct job *job, size_t size, size_t cost)
{
	job->pad += cost;
	job->src += size;
	job->dst += size;
	job->size -= size;
}

/* In a constant power-of-two base, blocks do not matter: the pad is one string of bits. */
static void crypt_bits(const struct mrotp_vector_ops *ops, struct job *job)
{
	const unsigned int shift = job->radix->shift;
	const size_t margin = shift < 8 ? MROTP_BITS_MARGIN : 0;

	while (ops && job->size >= MROTP_BLOCK_SIZE && mrotp_may_use_simd()) {
		const size_t step = stretch_of(job->size - margin, MROTP_BITS_MARGIN);

		mrotp_with_simd(
			ops->combine_bits(shift, job->pad, job->src, job->dst, step, job->decrypt));
		job->work->vector_bytes += step;
		advance(job, step, step / 8 * shift);
	}
	mrotp_words_combine_bits(shift, job->pad, job->src, job->dst, job->size, job->decrypt);
}

/* Takes the next block, whole or not, through the portable path. */
static int crypt_block(struct job *job)
{
	const struct mrotp_radix *radix = job->radix;
	const size_t size = min_t(size_t, job->size, MROTP_BLOCK_SIZE);
	const unsigned int digits = size / radix->width;
	const struct mrotp_block block = size == MROTP_BLOCK_SIZE ?
						 radix->blocks[job->phase] :
						 mrotp_block_measure(radix, job->phase, digits);
	int err = mrotp_key_digits(radix, job->work, job->phase, digits, block, job->pad);

	if (err)
		return err;
	mrotp_words_combine(radix, job->phase, job->work->block.key, job->src, job->dst, size,
			    job->decrypt);
	advance(job, size, block.cost);
	job->phase = mrotp_next_phase(radix, job->phase);
	return 0;
}

static int crypt_batch(const struct mrotp_vector_ops *ops, struct job *job)
{
	const struct mrotp_radix *radix = job->radix;
	struct mrotp_batch batch = {
		.blocks = min_t(size_t, job->size / MROTP_BLOCK_SIZE, ops->lanes),
		.phase = { job->phase },
		.pad = { job->pad },
		.src = job->src,
		.dst = job->dst,
		.decrypt = job->decrypt,
	};
	unsigned int in_doubt = 0;

	for (unsigned int lane = 1; lane < batch.blocks; lane++) {
		const u32 before = batch.phase[lane - 1];

		batch.phase[lane] = mrotp_next_phase(radix, before);
		batch.pad[lane] = batch.pad[lane - 1] + radix->blocks[before].cost;
	}
	job->work->lanes_used = true;
	mrotp_with_simd(in_doubt = ops->crypt_batch(radix, mrotp_work_lanes(job->work), &batch));

	for (unsigned int lane = 0; lane < batch.blocks; lane++) {
		if (in_doubt >> lane & 1) {
			int err = crypt_block(job);

			if (err)
				return err;
			continue;
		}
		job->work->vector_bytes += MROTP_BLOCK_SIZE;
		advance(job, MROTP_BLOCK_SIZE, radix->blocks[job->phase].cost);
		job->phase = mrotp_next_phase(radix, job->phase);
	}
	return 0;
}

int mrotp_transform_with(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
			 struct mrotp_work *work, u64 position, const u8 *pad, const u8 *src,
			 u8 *dst, size_t size, bool decrypt)
{
	struct job job = {
		.radix = radix,
		.work = work,
		.pad = pad,
		.src = src,
		.dst = dst,
		.size = size,
		.decrypt = decrypt,
	};
	int err = 0;

	if (radix->shift) {
		crypt_bits(ops, &job);
		return 0;
	}
	job.phase = mrotp_phase(radix, position);
	while (!err && job.size >= radix->width) {
		if (ops && job.size / MROTP_BLOCK_SIZE >= MIN_BATCH && mrotp_may_use_simd())
			err = crypt_batch(ops, &job);
		else
			err = crypt_block(&job);
	}
	return err;
}
