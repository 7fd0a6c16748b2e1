/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Runs of equal lines of an ASCII template, taken a column at a time: each inner loop has one table.
 */
#ifndef MROTP_COLUMNS_H
#define MROTP_COLUMNS_H

#include "chars.h"

struct mrotp_column_maps {
	struct mrotp_map to_digits[2], to_chars[2]; /* by whether the case is flipped */
};

/* The state of a kind that uses these calls. */
struct mrotp_columns {
	struct mrotp_text text;
	struct mrotp_column_maps *maps; /* one for each set; null unless all are ASCII */
};

/* The former follows mrotp_chars_start(). The latter includes mrotp_text_stop(). */
bool mrotp_columns_start(struct mrotp_codec *codec);
void mrotp_columns_stop(struct mrotp_codec *codec);
void mrotp_columns_scan(struct mrotp_scanner *s, size_t most);
size_t mrotp_columns_put(struct mrotp_renderer *r, size_t length, size_t count);

#endif
