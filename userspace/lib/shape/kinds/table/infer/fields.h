/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Makes the fields of a schema fit their columns, and says what that took.
 */
#ifndef MROTP_TABLE_FIELDS_H
#define MROTP_TABLE_FIELDS_H

#include "column_type.h"

/* A field, and what is learned of its column. */
struct mrotp_sampled {
	json_t *field;
	const struct mrotp_column *column; /* as it was compiled; null if the field is new */
	struct mrotp_cells unfit; /* by that */
	struct mrotp_guess guess;
};

/* Before the first cell. */
void mrotp_sampled_begin(struct mrotp_sampled *sampled);
/* After the last. Changes @schema, and the fields in it. */
void mrotp_fit_fields(json_t *schema, struct mrotp_guesser *guesser, struct mrotp_sampled *sampled,
		      size_t count, struct mrotp_report *report);

#endif
