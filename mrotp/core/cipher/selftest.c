// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Compares a vector path with the portable one before the module trusts it. The vector code is
 * built by whatever compiler the user has, and some of it runs on no emulator.
 */
#include "selftest.h"
#include "transform.h"

/* A block for every lane, and one more so that the bit-string code has pad to read ahead in. */
#define SAMPLE_BLOCKS (MROTP_MAX_LANES + 1)
#define SAMPLE_SIZE ((size_t)SAMPLE_BLOCKS * MROTP_BLOCK_SIZE)

/* Bytes, bits, and lists of each width that put every lane at a different phase. */
static const u32 sample_bases[][3] = {
	{ 256, 256, 256 }, { 2, 2, 2 },	       { 32, 32, 32 },
	{ 26, 10, 255 },   { 1000, 65536, 3 }, { U32_MAX, 7, 65537 },
};

struct sample {
	u8 pad[SAMPLE_BLOCKS * MROTP_MAX_BLOCK_COST];
	u8 message[SAMPLE_SIZE];
	u8 expected[SAMPLE_SIZE];
	u8 actual[SAMPLE_SIZE];
};

/* Any full-period generator will do: these are Knuth's constants for MMIX. */
static void fill_pad(struct sample *sample)
{
	u64 state = 0;

	for (size_t i = 0; i < sizeof(sample->pad); i++) {
		state = state * 6364136223846793005ULL + 1442695040888963407ULL;
		sample->pad[i] = state >> 56;
	}
}

static bool agrees(const struct mrotp_vector_ops *ops, const struct mrotp_radix *radix,
		   struct mrotp_work *work, struct sample *s)
{
	/* Key digits from other pad bytes make a valid message. */
	memset(s->message, 0, SAMPLE_SIZE);
	if (mrotp_transform_with(NULL, radix, work, 0, s->pad + 1, s->message, s->message,
				 SAMPLE_SIZE, false) ||
	    !mrotp_digits_valid_with(ops, radix, 0, s->message, SAMPLE_SIZE))
		return false;

	for (int decrypt = 0; decrypt < 2; decrypt++)
		if (mrotp_transform_with(NULL, radix, work, 0, s->pad, s->message, s->expected,
					 SAMPLE_SIZE, decrypt) ||
		    mrotp_transform_with(ops, radix, work, 0, s->pad, s->message, s->actual,
					 SAMPLE_SIZE, decrypt) ||
		    memcmp(s->expected, s->actual, SAMPLE_SIZE) != 0)
			return false;

	/* In every sample but base 256, the first digit cannot be all ones. */
	memset(s->message, 0xff, radix->width);
	return mrotp_digits_valid_with(ops, radix, 0, s->message, SAMPLE_SIZE) ==
	       mrotp_radix_is_bytes(radix);
}

int mrotp_self_test(const struct mrotp_vector_ops *ops)
{
	struct sample *sample = mrotp_zalloc(sizeof(*sample));
	struct mrotp_work *work = mrotp_work_new();
	int err = sample && work ? 0 : -ENOMEM;

	if (!err)
		fill_pad(sample);
	for (size_t i = 0; i < ARRAY_SIZE(sample_bases) && !err; i++) {
		struct mrotp_radix *radix;

		err = mrotp_radix_new(&radix, sample_bases[i], ARRAY_SIZE(sample_bases[i]));
		if (err)
			break;
		if (!agrees(ops, radix, work, sample))
			err = -EIO;
		mrotp_radix_free(radix);
	}
	mrotp_work_free(work);
	mrotp_free(sample);
	return err;
}
