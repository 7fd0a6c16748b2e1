/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What is said of a cell that does not fit its column.
 */
#ifndef MROTP_TABLE_MISFIT_H
#define MROTP_TABLE_MISFIT_H

#include "lib/shape/kinds/table/csv.h"

/* Those that a schema has allowed. Begins as zeros. */
struct mrotp_misfits {
	u64 count, told;
	u64 row; /* this and the column are the first's */
	const struct mrotp_column *column;
};

/* @content is cell @place of the row in view, without its quotes. Returns MROTP_ERR_INPUT. */
int mrotp_table_misfit(const struct mrotp_table *table, const struct mrotp_column *column,
		       const struct mrotp_csv *csv, size_t place, struct mrotp_span content,
		       bool has_header, struct mrotp_report *report);
/* Counts them, if there are new ones. */
void mrotp_note_misfits(struct mrotp_misfits *misfits, struct mrotp_report *report);

#endif
