/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Text in the code pages that came before Unicode. A file does not say which it has, so each is
 * tried until a name or value matches the schema. A wrong guess cannot change what comes back.
 */
#ifndef MROTP_TABLE_CODE_PAGES_H
#define MROTP_TABLE_CODE_PAGES_H

#include <iconv.h>

#include "lib/shape/base/piece.h"
#include "lib/shape/base/scratch.h"

#define MROTP_CODE_PAGES 18

/* Begins as zeros. */
struct mrotp_legacy {
	iconv_t converters[MROTP_CODE_PAGES];
	size_t opened;
	struct mrotp_scratch text;
};

bool mrotp_legacy_init(struct mrotp_legacy *legacy, size_t longest);
void mrotp_legacy_free(struct mrotp_legacy *legacy);
/*
 * Yields the next way to read @raw as UTF-8, or false if there is no other. *@turn begins as 0.
 * Valid UTF-8 has just one reading. Any other is sealed, and lasts until the next call.
 */
bool mrotp_legacy_next(struct mrotp_legacy *legacy, struct mrotp_span raw, size_t *turn,
		       struct mrotp_span *text);

#endif
