// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Looks at the first rows of a table. A header's cells become the schema's names, which preserved
 * ciphertext shows in clear. So a row is taken for the header only on evidence: it has words where
 * the rows below have numbers, dates or codes, and none of its cells could be one of theirs.
 */
#include <xxhash.h>

#include "survey.h"
#include "lib/shape/kinds/table/looks.h"

/* A row that has some text. */
struct row {
	size_t number, offset;
	size_t cells, filled; /* the latter are not blank */
	size_t width; /* up to the last of those */
};

struct sketch {
	enum mrotp_looks looks;
	bool lettered;
	u64 hash, pattern;
};

struct sample {
	struct mrotp_csv *csv;
	struct row rows[MROTP_HEADER_ROWS];
	size_t count;
	/* By row, for a guess. Cells that a row does not have stay zeros, which is missing. */
	struct sketch (*cells)[MROTP_MAX_COLUMNS];
};

static size_t listed_cells(const struct mrotp_csv *csv)
{
	return min_t(size_t, csv->count, ARRAY_SIZE(csv->cells));
}

/* Lists the rows from number @first on, as @delimiter splits them. */
static int list_rows(struct sample *s, u8 delimiter, size_t first, struct mrotp_report *report)
{
	struct mrotp_csv *csv = s->csv;
	size_t offset = 0;

	csv->delimiter = delimiter;
	s->count = 0;
	for (size_t number = 1; number <= MROTP_HEADER_ROWS; number++, offset += csv->row.size) {
		struct row row = { .number = number, .offset = offset };
		int err = mrotp_csv_peek(csv, offset, report);

		if (err || !csv->row.size)
			return err;
		if (number < first || mrotp_csv_is_empty(csv, 0) ||
		    (number == 1 && mrotp_csv_is_sep_line(csv)))
			continue;
		row.cells = csv->count;
		for (size_t i = 0; i < listed_cells(csv); i++) {
			if (mrotp_csv_trim(csv->cells[i]).size) {
				row.filled++;
				row.width = i + 1;
			}
		}
		if (csv->count > listed_cells(csv))
			row.width = csv->count;
		s->rows[s->count++] = row;
	}
	return MROTP_OK;
}

/* The most usual number of cells from row @first on, and the larger of two that are as usual. */
static size_t usual_cells(const struct sample *s, size_t first, size_t *rows)
{
	size_t usual = 0;

	*rows = 0;
	for (size_t i = first; i < s->count; i++) {
		size_t cells = s->rows[i].cells, alike = 0;

		for (size_t k = first; k < s->count; k++)
			alike += s->rows[k].cells == cells;
		/* A delimiter must be in the first row, or in half of them. */
		if (s->csv->delimiter != MROTP_NO_DELIMITER &&
		    (cells == 1 || (s->rows[0].cells == 1 && 2 * alike < s->count - first)))
			continue;
		if (alike > *rows || (alike == *rows && cells > usual)) {
			*rows = alike;
			usual = cells;
		}
	}
	return usual;
}

/* Lists the rows by the delimiter that splits most of them alike. */
static int pick_delimiter(struct sample *s, size_t first, struct mrotp_report *report)
{
	size_t best_rows = 0, best_cells = 0;
	u8 best = MROTP_NO_DELIMITER;

	for (const char *d = MROTP_DELIMITERS; *d; d++) {
		int err = list_rows(s, *d, first, report);
		size_t rows, cells;

		if (err)
			return err;
		cells = usual_cells(s, 0, &rows);
		if (rows > best_rows || (rows == best_rows && cells > best_cells)) {
			best = *d;
			best_rows = rows;
			best_cells = cells;
		}
	}
	return list_rows(s, best, first, report);
}

static int sketch_cells(struct sample *s, struct mrotp_report *report)
{
	struct mrotp_csv *csv = s->csv;

	s->cells = calloc(s->count ?: 1, sizeof(*s->cells));
	if (!s->cells)
		return mrotp_no_memory(report);
	for (size_t r = 0; r < s->count; r++) {
		int err = mrotp_csv_peek(csv, s->rows[r].offset, report);

		if (err)
			return err;
		for (size_t i = 0; i < csv->count && i < MROTP_MAX_COLUMNS; i++) {
			bool quoted;
			struct mrotp_span text = mrotp_csv_trim(
				mrotp_csv_unquote(csv->cells[i], &csv->content, &quoted));

			s->cells[r][i] =
				(struct sketch){ mrotp_looks_of(text), mrotp_looks_lettered(text),
						 XXH3_64bits(text.data, text.size),
						 mrotp_looks_pattern(text) };
		}
	}
	return MROTP_OK;
}

/* The columns, if row @r is the header. A delimiter that only ends it, or the rows, makes none. */
static struct mrotp_survey layout_under(const struct sample *s, size_t r)
{
	const struct row *header = &s->rows[r];
	size_t alike, cells = usual_cells(s, r + 1, &alike), width = 0;

	for (size_t i = r + 1; i < s->count; i++)
		width = max_t(size_t, width, s->rows[i].width);
	if (cells > header->cells && cells == width + 1)
		cells = width;
	return (struct mrotp_survey){
		.columns = max_t(size_t, header->width, cells),
		.header_row = header->number,
		.row_names = cells == header->cells + 1 && header->width == header->cells,
	};
}

enum verdict {
	SILENT,
	NAMED, /* a word over values or codes */
	UNNAMED, /* nothing, over something */
	DATA, /* it could be one more of the column's cells */
};

/* What the cell @name of row @r says about that row, if it stands over @column. */
static enum verdict judge_cell(const struct sample *s, size_t r, const struct sketch *name,
			       size_t column)
{
	size_t present = 0, values = 0, coded = 0;
	const struct sketch *first = NULL;
	bool lettered = false;

	if (name->looks == MROTP_LOOKS_VALUE)
		return DATA;
	for (size_t i = r + 1; i < s->count; i++) {
		const struct sketch *cell = &s->cells[i][column];

		if (cell->looks == MROTP_LOOKS_MISSING)
			continue;
		if (cell->hash == name->hash || (cell->pattern && cell->pattern == name->pattern))
			return DATA;
		first = first ?: cell;
		present++;
		lettered |= cell->lettered;
		values += cell->looks == MROTP_LOOKS_VALUE;
		coded += cell->pattern && cell->pattern == first->pattern;
	}
	if (!first)
		return SILENT;
	/* Programs leave the name of a first column out, if it only numbers the rows. */
	if (name->looks == MROTP_LOOKS_MISSING)
		return column ? UNNAMED : SILENT;
	/* "q1" is a name above 5 and 7, but nothing tells "A9" from A10, or one hex id from another. */
	if (name->pattern && lettered)
		return SILENT;
	/* The values must begin at once, or this may be a title above the header. */
	if (first->looks == MROTP_LOOKS_VALUE && 2 * values > present)
		return NAMED;
	return coded == present && present > 1 ? NAMED : SILENT;
}

/* Whether the cells of row @r are names for @count columns, from column @first on. */
static bool names_columns(const struct sample *s, size_t r, size_t first, size_t count)
{
	size_t verdicts[DATA + 1] = {};

	for (size_t i = 0; i < count; i++)
		verdicts[judge_cell(s, r, &s->cells[r][i], first + i)]++;
	return !verdicts[DATA] && verdicts[NAMED] > verdicts[UNNAMED];
}

static bool is_header(const struct sample *s, size_t r)
{
	struct mrotp_survey layout = layout_under(s, r);
	size_t names = layout.columns - layout.row_names, most = 0;

	for (size_t i = r + 1; i < s->count; i++)
		most = max_t(size_t, most, s->rows[i].cells);
	/* A title may have delimiters of its own. */
	if (s->rows[r].width > most || layout.columns > MROTP_MAX_COLUMNS)
		return false;
	/* A row that is one short may be a title, or data that lacks its last cell. */
	if (layout.row_names && (names < 2 || !names_columns(s, r, 1, names)))
		return false;
	return names_columns(s, r, 0, names);
}

/* Only titles may stand above a header, and they have fewer cells. Returns the count if none is. */
static size_t guess_header(const struct sample *s)
{
	size_t filled = 0;

	for (size_t r = 0; r < s->count; r++) {
		if (s->rows[r].filled > filled && is_header(s, r))
			return r;
		filled = max_t(size_t, filled, s->rows[r].filled);
	}
	return s->count;
}

static int survey_sample(struct mrotp_survey *survey, struct sample *s, size_t header_row,
			 struct mrotp_report *report)
{
	bool guessed = header_row == MROTP_GUESS_HEADER;
	size_t header = 0, alike;
	int err = pick_delimiter(s, guessed ? 0 : header_row, report);

	if (err)
		return err;
	if (guessed) {
		err = sketch_cells(s, report);
		if (err)
			return err;
		header = guess_header(s);
	} else if (!header_row) {
		header = s->count;
	} else if (!s->count || s->rows[0].number != header_row) {
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"row %zu has no names; give --header-row the header's number as a spreadsheet shows it, or 0 if there is none",
			header_row);
	}
	if (header == s->count) {
		*survey = (struct mrotp_survey){ .columns = usual_cells(s, 0, &alike) ?: 1 };
		return MROTP_OK;
	}
	*survey = layout_under(s, header);
	return mrotp_csv_peek(s->csv, s->rows[header].offset, report);
}

int mrotp_survey_table(struct mrotp_survey *survey, struct mrotp_csv *csv, size_t header_row,
		       struct mrotp_report *report)
{
	struct sample *s = calloc(1, sizeof(*s));
	int err;

	if (!s)
		return mrotp_no_memory(report);
	s->csv = csv;
	err = survey_sample(survey, s, header_row, report);
	mrotp_free_secret(s->cells, s->count * sizeof(*s->cells));
	free(s);
	return err;
}
