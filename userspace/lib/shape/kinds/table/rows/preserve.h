/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * --preserve for tables: encrypted digits as a table that is valid under the same schema.
 */
#ifndef MROTP_TABLE_PRESERVE_H
#define MROTP_TABLE_PRESERVE_H

#include "lib/shape/kinds/table/table.h"

/* The most preserved text that the rows of a piece may make. */
#define MROTP_PRESERVED_ROWS (256 * 1024)

/* The longest that a row of preserved text can be. */
size_t mrotp_table_line_size(const struct mrotp_table *table);
/* Refuses the first column that ciphertext could make invalid, or make look like a formula. */
int mrotp_table_can_preserve(const struct mrotp_shape *shape, struct mrotp_report *report);
/* Writes the current piece, after @rows others. The @first piece also has the header. */
void mrotp_table_preserve(const struct mrotp_codec *codec, const u8 *cipher, bool first, u64 rows,
			  struct mrotp_scratch *out);
/* @content has room for a record. */
bool mrotp_table_recover(struct mrotp_codec *codec, struct mrotp_span text, bool first,
			 struct mrotp_scratch *content);

#endif
