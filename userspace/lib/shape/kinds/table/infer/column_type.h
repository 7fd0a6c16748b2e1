/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the cells of one column could be, from those seen so far; and the field that says so.
 */
#ifndef MROTP_TABLE_COLUMN_TYPE_H
#define MROTP_TABLE_COLUMN_TYPE_H

#include <jansson.h>

#include "lib/shape/kinds/table/code_pages.h"
#include "lib/shape/kinds/table/table.h"

#define MROTP_GUESSED_FORMATS 24
/* The longest cell that is tried as a template. */
#define MROTP_GUESSED_PLACES 40

/* What all the columns share. Begins as zeros. */
struct mrotp_guesser {
	struct mrotp_legacy legacy;
	struct mrotp_date_format formats[MROTP_GUESSED_FORMATS];
	u32 markers; /* a bit for each of the usual ones that a bounded column has */
	size_t bytes, digits; /* what lists and patterns have taken of a table's limits */
};

/* Begins as zeros. */
struct mrotp_guess {
	u64 cells; /* those with a value */
	u32 markers;
	bool not_number, not_listed, not_template, comma, zeros;
	u8 decimals;
	s64 least, most;
	u32 not_formats;
	s64 moments[MROTP_GUESSED_FORMATS][2];
	u64 date_styles[MROTP_GUESSED_FORMATS];
	json_t *values; /* its keys */
	size_t length;
	u8 sample[MROTP_GUESSED_PLACES], classes[MROTP_GUESSED_PLACES];
};

void mrotp_guesser_init(struct mrotp_guesser *guesser);
/* @content has no quotes, and is sealed. */
void mrotp_guess_add(struct mrotp_guesser *guesser, struct mrotp_guess *guess,
		     struct mrotp_span content);
/* Returns null if memory runs out. */
json_t *mrotp_guess_field(struct mrotp_guesser *guesser, const struct mrotp_guess *guess,
			  const struct mrotp_label *label);

#endif
