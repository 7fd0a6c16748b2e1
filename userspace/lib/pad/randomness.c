// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Two tests on key material as it streams past: are its byte values even, and does it repeat?
 */
#include "core/pad/padfile.h"
#include "randomness.h"

/*
 * Chi-square over the byte values has mean 255 and deviation 23. Random bytes fall outside these
 * bounds less than once in 10^15 tests, given a count of one or more for each value.
 */
#define CHI_SQUARE_HIGH 600
#define CHI_SQUARE_LOW 100
#define ENOUGH_FOR_LOW 1024

/* Repeats are found from the 16 bytes at each occurrence of one value, so at any alignment. */
#define ANCHOR 0xa5
#define SAMPLE_SIZE 16
#define SLOTS 65536

struct mrotp_randomness {
	u64 counts[256];
	/* The first sample to fall in each slot, and the latest: 2 MiB covers 16 MiB at either end. */
	u8 samples[SLOTS][2][SAMPLE_SIZE];
};

struct mrotp_randomness *mrotp_randomness_new(void)
{
	return calloc(1, sizeof(struct mrotp_randomness));
}

void mrotp_randomness_free(struct mrotp_randomness *check)
{
	mrotp_free_secret(check, sizeof(*check));
}

static const char *judge_counts(const u64 counts[256])
{
	double total = 0, chi_square = 0;

	for (int i = 0; i < 256; i++)
		total += (double)counts[i];
	for (int i = 0; i < 256; i++) {
		double excess = (double)counts[i] - total / 256;

		chi_square += excess * excess / (total / 256);
	}
	if (chi_square > CHI_SQUARE_HIGH)
		return "some byte values are far too common, as in text, hex or a biased source";
	if (total >= ENOUGH_FOR_LOW && chi_square < CHI_SQUARE_LOW)
		return "its byte values are far too even, as in a counter";
	return NULL;
}

static bool repeats(struct mrotp_randomness *check, const u8 *data, size_t size)
{
	const u8 *end = data + size;

	for (; (data = memchr(data, ANCHOR, end - data)) && end - data >= SAMPLE_SIZE; data++) {
		u8(*slot)[SAMPLE_SIZE] = check->samples[get_unaligned_le16(data + 1)];

		if (!memcmp(slot[0], data, SAMPLE_SIZE) || !memcmp(slot[1], data, SAMPLE_SIZE))
			return true;
		memcpy(slot[slot[0][0] == ANCHOR], data, SAMPLE_SIZE);
	}
	return false;
}

const char *mrotp_randomness_feed(struct mrotp_randomness *check, const u8 *data, size_t size)
{
	const char *flaw = NULL;
	u64 counts[256] = {};

	if (mrotp_find_run(data, size) < size)
		return "it has a long run of zeros, or of another value";
	for (size_t i = 0; i < size; i++)
		counts[data[i]]++;
	for (int i = 0; i < 256; i++)
		check->counts[i] += counts[i];

	if (size >= ENOUGH_FOR_LOW)
		flaw = judge_counts(counts);
	flaw = flaw ?: judge_counts(check->counts);
	if (!flaw && repeats(check, data, size))
		flaw = "it repeats itself";
	return flaw;
}
