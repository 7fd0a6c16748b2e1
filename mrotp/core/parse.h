/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The two things that userspace hands the kernel as bytes: a key's payload and a cipher's key.
 */
#ifndef MROTP_PARSE_H
#define MROTP_PARSE_H

#include "cipher/radix.h"
#include "pad/ranges.h"

struct mrotp_payload {
	enum {
		MROTP_PAYLOAD_RAW,
		MROTP_PAYLOAD_FILE, /* fd=N */
		MROTP_PAYLOAD_BURN, /* burn=OFFSET+LENGTH */
		MROTP_PAYLOAD_REFRESH, /* refresh */
	} kind;
	int fd;
	struct mrotp_range burn;
};

int mrotp_parse_payload(struct mrotp_payload *payload, const u8 *data, size_t size);

/* On success the caller owns *@radix, and *@serial is positive. */
int mrotp_parse_key(const u8 *key, size_t size, int *serial, struct mrotp_radix **radix);

#endif
