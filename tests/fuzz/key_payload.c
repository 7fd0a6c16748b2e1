// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The key payload's parser, against the C library's reading of the same text.
 */
#include <stdio.h>

#include "core/parse.h"
#include "fuzz.h"
#include "lib/io/text.h"

static void check(const u8 *data, size_t size, bool update)
{
	const struct mrotp_payload_form *form;
	struct mrotp_payload payload;
	char *text, *end, hex[2 * MROTP_PAYLOAD_BYTES + 1];

	if (mrotp_parse_payload(&payload, data, size, update))
		return;
	require(update || (payload.kind == MROTP_PAYLOAD_RAW) == (size >= MROTP_MIN_RAW_PAD));
	if (payload.kind == MROTP_PAYLOAD_RAW) {
		require(size >= MROTP_MIN_RAW_PAD && memcmp(data, "MROTPPAD", 8) != 0);
		return;
	}

	form = &mrotp_payload_forms[payload.kind];
	text = strndup((const char *)data, size);
	require(text && !strncmp(text, form->word, strlen(form->word)));
	end = text + strlen(form->word);
	if (form->arguments > 0)
		require(*end == '=' && payload.first == strtoull(end + 1, &end, 10));
	if (form->arguments > 1)
		require(*end == '+' && payload.second == strtoull(end + 1, &end, 10));
	if (form->arguments > 2) {
		mrotp_to_hex(hex, payload.bytes, sizeof(payload.bytes));
		require(*end == ',' && !strncmp(end + 1, hex, strlen(hex)));
		end += 1 + strlen(hex);
	}
	require(!*end || *end == '\n');
	free(text);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	check(data, size, false);
	check(data, size, true);
	return 0;
}
