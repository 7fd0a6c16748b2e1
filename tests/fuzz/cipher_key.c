// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The parser behind setkey. Whatever bases it accepts must encrypt, and decrypt again.
 */
#include "core/cipher/cost.h"
#include "core/parse.h"
#include "fuzz.h"

#define PAD_SIZE 2048
#define MOST 1100

static struct mrotp_work *work;

static int run(struct mrotp_pad *pad, const struct mrotp_radix *radix, u64 position, u8 *digits,
	       size_t size, bool decrypt)
{
	struct mrotp_flat_request flat = {
		{ &mrotp_flat_ops, radix, work, 0, position, size, decrypt }, digits, digits
	};

	return mrotp_request_run(&flat.request, pad);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	u8 bytes[PAD_SIZE], digits[MOST] = {};
	struct mrotp_radix *radix;
	struct mrotp_pad pad;
	size_t length;
	u64 position;
	int serial, err;

	if (mrotp_parse_key(data, size, &serial, &radix))
		return 0;
	require(serial > 0);

	/* The serial means nothing here, so it picks the request and the pad. */
	length = (size_t)serial % MOST / 4 * 4;
	position = serial * 0x9e3779b97f4a7c15ULL;
	for (size_t i = 0; i < PAD_SIZE; i++)
		bytes[i] = (position * (i + 1) * (i + 1)) >> 56;
	mrotp_transform_init();
	work = work ?: mrotp_work_new();
	require(work && !mrotp_pad_open_raw(&pad, bytes, sizeof(bytes)));

	err = run(&pad, radix, position, digits, length, false);
	require((!err || err == -ERANGE) &&
		pad.cursor == mrotp_radix_cost(radix, position, length));
	require(err || !run(&pad, radix, position, digits, length, true));
	for (size_t i = 0; i < length && !err; i++)
		require(!digits[i]);
	mrotp_pad_close(&pad);
	mrotp_radix_free(radix);
	return 0;
}
