/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The error for a cell that does not fit its column.
 */
#ifndef MROTP_TABLE_MISFIT_H
#define MROTP_TABLE_MISFIT_H

#include "lib/shape/kinds/table/csv.h"

/* @content is cell @place of the row in view, without its quotes. Returns MROTP_ERR_INPUT. */
int mrotp_table_misfit(const struct mrotp_table *table, const struct mrotp_column *column,
		       const struct mrotp_csv *csv, size_t place, struct mrotp_span content,
		       bool has_header, struct mrotp_report *report);

#endif
