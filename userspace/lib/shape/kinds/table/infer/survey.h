/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The delimiter, the columns and the header row of a table that has no schema yet.
 */
#ifndef MROTP_TABLE_SURVEY_H
#define MROTP_TABLE_SURVEY_H

#include "lib/shape/kinds/table/csv.h"

/* In place of a row's number. */
#define MROTP_GUESS_HEADER SIZE_MAX

struct mrotp_survey {
	size_t columns;
	size_t header_row; /* from 1; 0 if there is none, or none beyond doubt */
	bool row_names; /* the first column has no cell in the header, as R writes it */
};

/* Sets the delimiter, and brings any header into view. @header_row is as in the result. */
int mrotp_survey_table(struct mrotp_survey *survey, struct mrotp_csv *csv, size_t header_row,
		       struct mrotp_report *report);

#endif
