// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Times the arithmetic core on 64 KiB against AES-256-CTR, and prints a JSON object a line. Rates
 * are digits or bytes per second of this thread's CPU time. The two are timed in turns, so that a
 * busy machine slows both alike, and each figure is the median of its turns.
 *
 * A request is timed as its callers make it: the cost, the check of the digits, the transform and
 * the wipe. With an argument, only the work of that name is run.
 */
#include <openssl/evp.h>
#include <stdio.h>
#include <time.h>

#include "core/cipher/cost.h"
#include "core/cipher/path.h"

#define SIZE 65536
/* Odd, so that there is a median. With the length of a turn, a run takes about five seconds. */
#define TURNS 41
#define TURN_SECONDS 0.002

struct workload {
	const char *name;
	size_t count;
	u32 bases[7];
};

static const struct workload workloads[] = {
	{ "base 256", 1, { 256 } },
	{ "base 2", 1, { 2 } },
	{ "base 4", 1, { 4 } },
	{ "base 16", 1, { 16 } },
	{ "base 10", 1, { 10 } },
	{ "base 26", 1, { 26 } },
	{ "template", 7, { 26, 26, 10, 10, 26, 26, 26 } },
};

static _Alignas(64) u8 pad[SIZE], message[SIZE], output[SIZE], expected[SIZE], aes_output[SIZE];
static EVP_CIPHER_CTX *aes;
static struct mrotp_radix *radix;
static struct mrotp_work *work;

static void require(bool condition, const char *what)
{
	if (condition)
		return;
	fprintf(stderr, "bench/core: %s\n", what);
	exit(1);
}

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void aes_ctr(const u8 *src, u8 *dst)
{
	static const u8 iv[16];
	int size;

	require(EVP_EncryptInit_ex(aes, NULL, NULL, NULL, iv) &&
			EVP_EncryptUpdate(aes, dst, &size, src, SIZE) && size == SIZE,
		"AES failed");
}

static void run_aes(void)
{
	aes_ctr(message, aes_output);
}

static void run_memcpy(void)
{
	u8 *dst = output;

	OPTIMIZER_HIDE_VAR(dst);
	memcpy(dst, message, SIZE);
}

static void run_core(void)
{
	require(mrotp_radix_cost(radix, 0, SIZE) <= sizeof(pad) &&
			mrotp_digits_valid(radix, 0, message, SIZE) &&
			!mrotp_transform(radix, work, 0, pad, message, output, SIZE, false),
		"the transform failed");
	mrotp_work_wipe(work);
}

static double rate_of(void (*run)(void), unsigned int calls)
{
	const double start = cpu_seconds();

	for (unsigned int i = 0; i < calls; i++)
		run();
	return (double)calls * SIZE / (cpu_seconds() - start);
}

static unsigned int calls_per_turn(void (*run)(void))
{
	run();
	return (unsigned int)(rate_of(run, 8) * TURN_SECONDS / SIZE) + 1;
}

static int compare(const void *a, const void *b)
{
	const double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

static double median(double *values)
{
	qsort(values, TURNS, sizeof(*values), compare);
	return values[TURNS / 2];
}

static void measure(const char *name, const char *path, void (*run)(void))
{
	const unsigned int calls = calls_per_turn(run), peer_calls = calls_per_turn(run_aes);
	double rates[TURNS], peer_rates[TURNS], ratios[TURNS];

	for (size_t turn = 0; turn < TURNS; turn++) {
		memset(output, 0, SIZE);
		peer_rates[turn] = rate_of(run_aes, peer_calls);
		rates[turn] = rate_of(run, calls);
		ratios[turn] = rates[turn] / peer_rates[turn];
		require(!memcmp(output, expected, SIZE), "the timed output is wrong");
	}
	aes_ctr(aes_output, output);
	require(!memcmp(output, message, SIZE) && memcmp(aes_output, message, SIZE) != 0,
		"the output of AES is wrong");
	printf("{\"work\": \"%s\", \"path\": \"%s\", \"rate\": %.0f, \"peer_rate\": %.0f, \"ratio\": %.3f}\n",
	       name, path, median(rates), median(peer_rates), median(ratios));
}

/* Every path must give what the portable one does, and that must decrypt to the message. */
static void prepare(const struct workload *workload)
{
	require(!mrotp_radix_new(&radix, workload->bases, workload->count), "bad bases");
	for (size_t i = 0; i < SIZE; i++)
		message[i] = (pad[SIZE - 1 - i] + i) % workload->bases[i % workload->count];
	require(!mrotp_transform_with(NULL, radix, work, 0, pad, message, expected, SIZE, false) &&
			!mrotp_transform_with(NULL, radix, work, 0, pad, expected, output, SIZE,
					      true) &&
			!memcmp(output, message, SIZE) && memcmp(expected, message, SIZE) != 0,
		"the portable path does not invert itself");
}

int main(int argc, char **argv)
{
	static const u8 aes_key[32];

	aes = EVP_CIPHER_CTX_new();
	work = mrotp_work_new();
	require(aes && work && EVP_EncryptInit_ex(aes, EVP_aes_256_ctr(), NULL, aes_key, NULL),
		"cannot set up");
	aes_ctr(message, pad);

	if (argc < 2 || !strcmp(argv[1], "memcpy")) {
		memcpy(message, pad, SIZE);
		memcpy(expected, pad, SIZE);
		measure("memcpy", "libc", run_memcpy);
	}
	for (size_t i = 0; i < ARRAY_SIZE(workloads); i++) {
		if (argc > 1 && strcmp(argv[1], workloads[i].name) != 0)
			continue;
		prepare(&workloads[i]);
		for (const struct mrotp_path *path = mrotp_paths; path->name; path++)
			if (!mrotp_transform_select(path->name))
				measure(workloads[i].name, path->name, run_core);
		mrotp_radix_free(radix);
	}
	mrotp_work_free(work);
	EVP_CIPHER_CTX_free(aes);
	return 0;
}
