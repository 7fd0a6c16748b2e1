/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One encryption or decryption, from the checks to the last block. Every route ends here.
 */
#ifndef MROTP_REQUEST_H
#define MROTP_REQUEST_H

#include "pad/open.h"
#include "cipher/path.h"

struct mrotp_request;

/* Where the digits are. */
struct mrotp_data_ops {
	/* Checks every digit, before any is transformed. Returns 0 or an errno, such as -EDOM. */
	int (*check)(struct mrotp_request *request);
	/* Transforms the next @size bytes, at most a chunk, whose first digit is at @position. */
	int (*apply)(struct mrotp_request *request, u64 position, const u8 *pad, size_t size);
};

struct mrotp_request {
	const struct mrotp_data_ops *ops;
	const struct mrotp_radix *radix;
	struct mrotp_work *work;
	u64 offset; /* the IV: advanced on success, untouched on failure */
	u64 position;
	size_t size;
	bool decrypt;
};

/* A request on plain memory. @src and @dst are consumed. */
struct mrotp_flat_request {
	struct mrotp_request request;
	const u8 *src;
	u8 *dst;
};

extern const struct mrotp_data_ops mrotp_flat_ops;

/* The position that follows @size bytes of digits. */
u64 mrotp_position_after(const struct mrotp_radix *radix, u64 position, size_t size);

int mrotp_request_run(struct mrotp_request *request, struct mrotp_pad *pad);

#endif
