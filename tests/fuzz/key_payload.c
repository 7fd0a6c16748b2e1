// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The key payload's parser, against the C library's reading of the same text.
 */
#include <stdio.h>

#include "core/parse.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	char text[MROTP_MIN_RAW_PAD] = "", *end;
	struct mrotp_payload payload;

	if (mrotp_parse_payload(&payload, data, size))
		return 0;
	require((payload.kind == MROTP_PAYLOAD_RAW) == (size >= MROTP_MIN_RAW_PAD));
	if (payload.kind == MROTP_PAYLOAD_RAW) {
		require(memcmp(data, "MROTPPAD", 8) != 0);
		return 0;
	}

	memcpy(text, data, size);
	if (payload.kind == MROTP_PAYLOAD_FILE) {
		require(!strncmp(text, "fd=", 3) && payload.fd == strtoll(text + 3, &end, 10));
	} else if (payload.kind == MROTP_PAYLOAD_REFRESH) {
		require(!strncmp(text, "refresh", 7));
		end = text + 7;
	} else {
		require(!strncmp(text, "burn=", 5));
		require(payload.burn.start == strtoull(text + 5, &end, 10) && *end == '+');
		require(payload.burn.end - payload.burn.start == strtoull(end + 1, &end, 10));
	}
	require(!*end || *end == '\n');
	return 0;
}
