/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The metadata of a table's piece, which the scanner writes and the renderer reads. See
 * docs/reference/format-tables.md.
 *
 * A row has a slot for each cell, in the file's order, and one more for its line end. The script
 * lists what happens at the few slots that their column's style does not spell.
 */
#ifndef MROTP_TABLE_LAYOUT_H
#define MROTP_TABLE_LAYOUT_H

#include "lib/shape/kinds/table/table.h"

/* An operation begins with the number 4 * slots since the last one + its code. */
enum mrotp_table_op {
	MROTP_TABLE_NOTHING,
	MROTP_TABLE_STYLE, /* the slot's column has this style from here on */
	MROTP_TABLE_INSERT, /* these bytes come before the slot */
	MROTP_TABLE_REPLACE, /* these bytes stand for the slot, and for the delimiter before it */
	MROTP_TABLE_OPS,
};

/* MROTP_FORM of a line end. Its MROTP_GROUPS says whether a delimiter comes first. */
enum {
	MROTP_TABLE_LF,
	MROTP_TABLE_CRLF,
	MROTP_TABLE_CR
};

/* Added to the encoding's number if the text begins with a BOM. */
#define MROTP_TABLE_BOM 8

/* The bytes of each entry in the order of the columns. */
static inline unsigned int mrotp_order_width(const struct mrotp_table *table)
{
	return table->count > 256 ? 2 : 1;
}

/*
 * A change of style that is at most a row after the previous operation. One that is further may take
 * a byte or two more, but then the cell above it had none.
 */
static inline size_t mrotp_restyle_size(const struct mrotp_table *table)
{
	return mrotp_number_size((table->count + 1) * MROTP_TABLE_OPS + MROTP_TABLE_STYLE) +
	       MROTP_STYLE_SIZE;
}

#endif
