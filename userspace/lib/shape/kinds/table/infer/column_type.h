/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the cells of one column could be, from those seen so far.
 */
#ifndef MROTP_TABLE_COLUMN_TYPE_H
#define MROTP_TABLE_COLUMN_TYPE_H

#include <jansson.h>

#include "lib/shape/kinds/table/code_pages.h"
#include "lib/shape/kinds/table/table.h"

#define MROTP_GUESSED_FORMATS 24
/* The longest cell that is tried as a template. */
#define MROTP_GUESSED_PLACES 40
/* Thousands are parted by nothing, by commas or by points. */
#define MROTP_GROUPINGS 3
/* Numbers stay below this many steps, which leaves room to round their range outward. */
#define MROTP_MAX_STEPS (MROTP_NUMBER_LIMIT / 4)

extern const char *const mrotp_guessed_formats[MROTP_GUESSED_FORMATS];

/* What all the columns share. Begins as zeros. */
struct mrotp_guesser {
	struct mrotp_legacy legacy;
	struct mrotp_date_format formats[MROTP_GUESSED_FORMATS];
	u64 row; /* that is being read */
	size_t held; /* about the memory that all lists take */
	u32 markers; /* a bit for each of the usual ones that a bounded column has */
	size_t own_markers; /* columns that have another */
	size_t bytes, digits; /* what lists and patterns have taken of a table's limits */
	bool semicolons; /* part the cells, as they do where a comma is the decimal point */
	bool misfits; /* some cell does not fit the field that its column got */
};

/* Some of a column's cells. */
struct mrotp_cells {
	u64 count, row; /* the first's */
};

struct mrotp_ranged {
	struct mrotp_cells cells;
	s64 least, most;
};

struct mrotp_as_numbers {
	u8 group;
	bool comma, zeros; /* one has a decimal comma; a leading zero */
	u64 grouped;
	struct mrotp_cells odd;
	struct mrotp_ranged by_decimals[MROTP_MAX_DECIMALS + 1];
	/* The latest cell is not among those yet, since it may be a total. */
	struct mrotp_ranged last;
	unsigned int last_decimals;
};

struct mrotp_as_dates {
	struct mrotp_ranged range;
	struct mrotp_cells odd;
	u64 styles;
	bool zoned;
};

enum {
	MROTP_DIGIT = 1,
	MROTP_CAPITAL = 2,
	MROTP_SMALL = 4,
	MROTP_OTHER = 8,
	MROTP_VARIES = 16
};

/* The cells of one length. */
struct mrotp_as_codes {
	struct mrotp_cells cells;
	bool broken;
	u8 sample[MROTP_GUESSED_PLACES], classes[MROTP_GUESSED_PLACES];
};

/* Begins as zeros, and then with mrotp_guess_init(). */
struct mrotp_guess {
	u64 cells, bytes; /* those with a value */
	u32 markers;
	/* The first word for nothing, such as "-", that is not a usual marker. Only a list takes it for a value. */
	char marker[16];
	struct mrotp_cells marked;

	struct mrotp_as_numbers numbers[MROTP_GROUPINGS];
	bool no_total; /* the latest cell fits an old schema */
	bool whole; /* 3.0 has no decimals */
	struct mrotp_as_dates dates[MROTP_GUESSED_FORMATS + 1];
	u32 formats; /* a bit for each of those that is still tried */
	struct mrotp_date_format own_format; /* for the last of those, if a schema has given one */
	struct mrotp_as_codes
		codes[MROTP_GUESSED_PLACES + 2]; /* the last has all that are longer */
	json_t *values; /* its keys */
	size_t list_size;
	bool not_listed;
};

void mrotp_guesser_init(struct mrotp_guesser *guesser);
void mrotp_guess_init(struct mrotp_guess *guess);
/* @content has no quotes, and is sealed. */
void mrotp_guess_add(struct mrotp_guesser *guesser, struct mrotp_guess *guess,
		     struct mrotp_span content);
void mrotp_guess_end_file(struct mrotp_guess *guess);

static inline void mrotp_cells_join(struct mrotp_cells *to, struct mrotp_cells more)
{
	if (more.count)
		to->row = to->count ? min_t(u64, to->row, more.row) : more.row;
	to->count += more.count;
}

static inline void mrotp_ranged_join(struct mrotp_ranged *to, struct mrotp_ranged more)
{
	if (!more.cells.count)
		return;
	to->least = to->cells.count ? min_t(s64, to->least, more.least) : more.least;
	to->most = to->cells.count ? max_t(s64, to->most, more.most) : more.most;
	mrotp_cells_join(&to->cells, more.cells);
}

/* Whether a type may leave out so many of the cells. */
static inline bool mrotp_are_few(const struct mrotp_guess *guess, u64 odd)
{
	return odd <= guess->cells / 20;
}

#endif
