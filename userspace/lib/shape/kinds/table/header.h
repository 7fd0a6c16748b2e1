/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finds a file's header row by the names in it, and with it the delimiter and the columns' order.
 */
#ifndef MROTP_TABLE_HEADER_H
#define MROTP_TABLE_HEADER_H

#include "csv.h"
#include "code_pages.h"

/* An error shows this much of a name or a cell. */
#define MROTP_SHOWN 60

static inline int mrotp_shown_size(struct mrotp_span text)
{
	return min_t(size_t, text.size, MROTP_SHOWN);
}

#define MROTP_NO_CELL 0xffff

struct mrotp_heading {
	size_t size; /* of all that is above the rows: titles, "sep=" and the header */
	bool has_names; /* the file has a header */
	bool ragged; /* it has more columns than the schema, or fewer */
	/* By place, in the file's order: the column, and its cell in a row. Those that have none are last. */
	u16 order[MROTP_MAX_COLUMNS], cell[MROTP_MAX_COLUMNS];
};

/* Sets the delimiter, and passes the heading, whose text then ends where the window begins. */
int mrotp_heading_find(struct mrotp_heading *heading, struct mrotp_csv *csv,
		       struct mrotp_legacy *legacy, const struct mrotp_table *table,
		       struct mrotp_report *report);

#endif
