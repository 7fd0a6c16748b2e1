/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Gives a field the bounds that its column's cells need. It adds to those that the field has.
 */
#ifndef MROTP_TABLE_BOUNDS_H
#define MROTP_TABLE_BOUNDS_H

#include "column_type.h"

/* One field on its way. */
struct mrotp_fitting {
	struct mrotp_guesser *guesser;
	const struct mrotp_guess *guess;
	json_t *field;
	bool typed; /* its type stays as it is */
	bool bounded; /* it was so before, and stays so however many cells are left out */
	struct mrotp_report *report;

	struct mrotp_cells odd; /* the cells that the result leaves out */
	bool listed;
};

/* These return whether they have bounded it. Otherwise they leave it as it was. */
bool mrotp_fit_number(struct mrotp_fitting *f);
bool mrotp_fit_date(struct mrotp_fitting *f);
/* As a list or a pattern, if that costs less than bytes. */
bool mrotp_fit_text(struct mrotp_fitting *f);
/* Adds the column's values to @list, if a table has room for them. */
bool mrotp_fit_list(struct mrotp_fitting *f, json_t *list);

/* Turns @text into the form of the list's first entry: with a label or without, and a number if it can be. */
json_t *mrotp_entry_like(const json_t *list, json_t *text);
/* It makes them if there are none. */
json_t *mrotp_constraints_of(json_t *field);

static inline const char *mrotp_name_of(const json_t *field)
{
	return json_string_value(json_object_get(field, "name"));
}

#endif
