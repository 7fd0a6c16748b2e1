/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The brief metadata of a table whose schema both ends have. See docs/reference/format-tables.md.
 */
#ifndef MROTP_TABLE_BRIEF_H
#define MROTP_TABLE_BRIEF_H

#include "lib/shape/kinds/table/table.h"

/* The first number has the encoding, and this many times the delimiter's place among the usual ones. */
#define MROTP_BRIEF_DELIMITER 16
/* In that place: the delimiter and the order follow. */
#define MROTP_BRIEF_OTHER 4

/* A header that is the schema's names is not sent. */
enum mrotp_brief_header {
	MROTP_HEADER_IN_SCRIPT,
	MROTP_HEADER_PLAIN, /* quoted only where that is needed */
	MROTP_HEADER_QUOTED,
	MROTP_HEADER_FORMS,
};

/* A place in a string of bits, which begin with the lowest of each byte. */
struct mrotp_bits {
	u8 *bytes;
	size_t count;
};

/* @column is null for the line end. The bits must begin as zeros. */
void mrotp_brief_put(struct mrotp_bits *bits, const struct mrotp_column *column, u64 styles);
/* Returns 0 for bits that are no style. */
u64 mrotp_brief_get(struct mrotp_bits *bits, const struct mrotp_column *column);
/* Of all of a piece's styles, in bytes. It never depends on them. */
size_t mrotp_brief_size(const struct mrotp_table *table);

#endif
