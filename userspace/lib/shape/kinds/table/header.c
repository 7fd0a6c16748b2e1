// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Tries each delimiter on the first rows, until one has the schema's names. Whatever is above that
 * row, such as a title or Excel's "sep=", is carried as it is. A column whose name is empty
 * needs no cell in the header.
 */
#include <unicase.h>
#include <uninorm.h>
#include <xxhash.h>

#include "header.h"

struct search {
	struct mrotp_heading *heading;
	struct mrotp_csv *csv;
	struct mrotp_legacy *legacy;
	const struct mrotp_column *columns;
	const struct mrotp_reading *reading;
	size_t count;
	u64 keys[2][MROTP_MAX_COLUMNS]; /* of the names: as they are, and whatever their case */
	bool taken[MROTP_MAX_COLUMNS];
	size_t sep_size; /* of a first row that is "sep=" */
	size_t enough; /* names for a header that has only some */
	size_t best; /* the most names that one row had */
	struct mrotp_report nearest; /* what was wrong with that row */
};

/* A collision would only put a column's cells under the wrong bounds. */
static u64 key_of(struct mrotp_span name, bool folded)
{
	size_t size = 0;
	u8 *text;
	u64 key;

	name = mrotp_csv_trim(name);
	text = folded ? u8_casefold(name.data, name.size, NULL, UNINORM_NFC, NULL, &size) : NULL;
	key = text ? XXH3_64bits(text, size) : XXH3_64bits(name.data, name.size);
	mrotp_free_secret(text, size);
	return key;
}

static size_t find_column(struct search *s, struct mrotp_span cell, bool folded)
{
	struct mrotp_span name;
	size_t turn = 0;
	bool quoted;

	cell = mrotp_csv_unquote(cell, &s->csv->content, &quoted);
	while (mrotp_legacy_next(s->legacy, cell, &turn, &name)) {
		u64 key = key_of(name, folded);

		for (size_t i = 0; i < s->count; i++) {
			if (s->keys[folded][i] == key && !s->taken[i])
				return i;
		}
	}
	return s->count;
}

static void explain(struct search *s, size_t row, size_t cells)
{
	size_t lacking = 0, extra = 0;

	while (lacking < s->count && s->taken[lacking])
		lacking++;
	while (extra + 1 < cells && s->heading->order[extra] < s->count)
		extra++;
	if (lacking < s->count)
		mrotp_set_error(
			&s->nearest, MROTP_CAUSE_MISFIT,
			"row %zu: the header has no column '%.60s'; correct the header or the schema, or print a new one with `mrotp schema`",
			row, s->columns[lacking].label.name);
	else
		mrotp_set_error(
			&s->nearest, MROTP_CAUSE_MISFIT,
			"row %zu, column %zu: the schema has no field for '%.*s'; add one, or print a new schema with `mrotp schema`",
			row, extra + 1, mrotp_shown_size(s->csv->cells[extra]),
			s->csv->cells[extra].data);
}

/*
 * Places the columns that the header's @cells leave out, if none of those has a name: the schema's
 * first before them, as R has its row names, and any other after them.
 */
static bool place_nameless(struct search *s, size_t cells)
{
	u16 *order = s->heading->order;

	for (size_t i = 0; i < s->count; i++) {
		if (!s->taken[i] && s->columns[i].label.size)
			return false;
	}
	for (size_t i = 0; i < s->count; i++) {
		if (s->taken[i])
			continue;
		if (!i)
			memmove(order + 1, order, cells * sizeof(*order));
		order[i ? cells : 0] = i;
		cells++;
	}
	return true;
}

/* For "fieldsMatch": @found of the header's @cells have fields, and the rest must be allowed. */
static bool place_some(struct search *s, size_t cells, size_t found, bool more)
{
	struct mrotp_heading *heading = s->heading;
	size_t place = 0;

	if (!found || (more && !s->reading->more_columns) ||
	    (found < s->count && !s->reading->fewer_columns))
		return false;
	for (size_t i = 0; i < cells; i++) {
		if (heading->order[i] == s->count)
			continue;
		heading->order[place] = heading->order[i];
		heading->cell[place++] = i;
	}
	for (size_t i = 0; i < s->count; i++) {
		if (s->taken[i])
			continue;
		heading->order[place] = i;
		heading->cell[place++] = MROTP_NO_CELL;
	}
	heading->ragged = true;
	return true;
}

/* Exact names go first, since two columns may differ in case alone. */
static bool is_header(struct search *s, size_t row)
{
	size_t cells = min_t(size_t, s->csv->count, MROTP_MAX_COLUMNS), found = 0, width = 0;
	u16 *order = s->heading->order;

	memset(s->taken, 0, sizeof(s->taken));
	for (int folded = 0; folded <= 1; folded++) {
		for (size_t i = 0; i < cells; i++) {
			if (folded && order[i] < s->count)
				continue;
			order[i] = find_column(s, s->csv->cells[i], folded);
			if (order[i] == s->count)
				continue;
			s->taken[order[i]] = true;
			found++;
			width = max_t(size_t, width, i + 1);
		}
	}
	if (found && found == width && mrotp_csv_is_empty(s->csv, width) &&
	    place_nameless(s, width))
		return true;
	if (found >= s->enough &&
	    place_some(s, cells, found, found < width || !mrotp_csv_is_empty(s->csv, width)))
		return true;
	if (found > s->best) {
		s->best = found;
		explain(s, row, cells);
	}
	return false;
}

/* Counts in *@fits the rows that speak for the delimiter: they name it, or have a cell for each column. */
static int try_delimiter(struct search *s, size_t *fits, struct mrotp_report *report)
{
	struct mrotp_csv *csv = s->csv;
	size_t offset = 0;

	for (size_t row = 1; row <= MROTP_HEADER_ROWS; row++) {
		int err = mrotp_csv_peek(csv, offset, report);

		if (err || !csv->row.size)
			return err;
		offset += csv->row.size;
		if (mrotp_csv_is_empty(csv, 0) || mrotp_csv_is_comment(csv))
			continue;
		if (!s->reading->headless && is_header(s, row)) {
			s->heading->size = offset;
			s->heading->has_names = true;
			csv->rows = row;
			break;
		}
		if (row > 1 || !mrotp_csv_is_sep_line(csv)) {
			*fits += csv->count == s->count;
			continue;
		}
		s->sep_size = offset;
		*fits += csv->row.data[strlen("sep=")] == csv->delimiter;
	}
	return MROTP_OK;
}

static int search(struct search *s, struct mrotp_report *report)
{
	const char only[] = { (char)(s->reading->delimiter ?: MROTP_NO_DELIMITER), 0 };
	const char *tried = (s->count > 1 || s->reading->more_columns) && !s->reading->delimiter ?
				    MROTP_DELIMITERS :
				    only;
	u8 fitting = *tried;
	size_t most = 0;

	for (; *tried; tried++) {
		size_t fits = 0;
		int err;

		s->csv->delimiter = *tried;
		err = try_delimiter(s, &fits, report);
		if (err || s->heading->size)
			return err;
		if (fits > most) {
			most = fits;
			fitting = *tried;
		}
	}
	if (s->best)
		return mrotp_fail_as(report, &s->nearest);
	/* With no header at all, the columns are in the schema's order. */
	s->csv->delimiter = fitting;
	s->heading->size = s->sep_size;
	s->csv->rows = !!s->sep_size;
	for (size_t i = 0; i < s->count; i++)
		s->heading->order[i] = i;
	return MROTP_OK;
}

int mrotp_heading_find(struct mrotp_heading *heading, struct mrotp_csv *csv,
		       struct mrotp_legacy *legacy, const struct mrotp_table *table,
		       struct mrotp_report *report)
{
	const struct mrotp_column *columns = table->columns;
	struct search *s = calloc(1, sizeof(*s));
	size_t count = table->count;
	int err;

	if (!s)
		return mrotp_no_memory(report);
	*s = (struct search){ .heading = heading,
			      .csv = csv,
			      .legacy = legacy,
			      .columns = columns,
			      .count = count,
			      .reading = &table->reading };
	*heading = (struct mrotp_heading){};
	for (size_t i = 0; i < count; i++) {
		struct mrotp_span name = { (const u8 *)columns[i].label.name,
					   columns[i].label.size };

		heading->cell[i] = i;
		s->keys[0][i] = key_of(name, false);
		s->keys[1][i] = key_of(name, true);
	}
	csv->comment = table->reading.comment;
	s->enough = SIZE_MAX;
	err = search(s, report);
	/* Short of all the names, the header is the row that has the most. */
	if (err == MROTP_ERR_INPUT && s->best) {
		s->enough = s->best;
		err = search(s, report);
	}
	mrotp_free_secret(s, sizeof(*s));
	if (err)
		return err;
	if (csv->in.encoding != MROTP_UTF8 &&
	    memchr(mrotp_window_data(&csv->in), MROTP_DAMAGED, heading->size))
		return mrotp_csv_damaged(csv, csv->rows, report);
	mrotp_csv_pass(csv, heading->size, 0);
	return MROTP_OK;
}
