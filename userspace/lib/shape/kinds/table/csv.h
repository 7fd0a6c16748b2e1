/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Rows and cells of delimited text, as RFC 4180 has them. Any bytes are some table: a quote that is
 * not closed at the end of a cell is an ordinary character.
 */
#ifndef MROTP_TABLE_CSV_H
#define MROTP_TABLE_CSV_H

#include "lib/shape/text/window.h"
#include "table.h"

#define MROTP_DELIMITERS ",;\t|"
/* The delimiter of a table with one column, whose cells are its lines. */
#define MROTP_NO_DELIMITER '\n'
/* The header is sought in this many rows. */
#define MROTP_HEADER_ROWS 100

/* Begins as zeros. */
struct mrotp_csv {
	struct mrotp_window in;
	u8 delimiter, comment; /* the latter begins a row that is none, if it is not 0 */
	u64 rows; /* those passed, counted as a spreadsheet does */
	struct mrotp_scratch content;

	/* The row in view. Its cells still have their quotes, and only the first so many are listed. */
	struct mrotp_span row; /* with its line end; empty at the end of the input */
	struct mrotp_span cells[MROTP_MAX_COLUMNS + 1];
	size_t count;
	bool too_long; /* and so empty */
};

bool mrotp_csv_init(struct mrotp_csv *csv, struct mrotp_source *in);
void mrotp_csv_free(struct mrotp_csv *csv);

/* Brings into view the row that begins @offset bytes ahead, and ends within MROTP_MAX_ROW. */
int mrotp_csv_peek(struct mrotp_csv *csv, size_t offset, struct mrotp_report *report);
/* The same for the next row, which must fit. */
int mrotp_csv_next(struct mrotp_csv *csv, struct mrotp_report *report);
/* Refuses UTF-16 or UTF-32 that could not come back as it was. */
int mrotp_csv_damaged(const struct mrotp_csv *csv, u64 row, struct mrotp_report *report);

static inline void mrotp_csv_pass(struct mrotp_csv *csv, size_t size, size_t rows)
{
	csv->in.at += size;
	csv->rows += rows;
}

/* Whether the row in view has only blanks and delimiters after its first @skip cells. */
bool mrotp_csv_is_empty(const struct mrotp_csv *csv, size_t skip);

static inline bool mrotp_csv_is_comment(const struct mrotp_csv *csv)
{
	return csv->comment && csv->row.size && *csv->row.data == csv->comment;
}

/* Whether it is Excel's "sep=;", which names the delimiter. */
bool mrotp_csv_is_sep_line(const struct mrotp_csv *csv);

/* The end of the cell at @p. *@open is set if text after @end could change the answer. */
const u8 *mrotp_csv_cell_end(const u8 *p, const u8 *end, u8 delimiter, bool *open);
/* Copies @cell to @to, sealed, without its quotes and the blanks around those. */
struct mrotp_span mrotp_csv_unquote(struct mrotp_span cell, struct mrotp_scratch *to, bool *quoted);
struct mrotp_span mrotp_csv_trim(struct mrotp_span text);
bool mrotp_csv_is_special(struct mrotp_span content, u8 delimiter);
/* Quotes @size bytes in place, and returns their new end. */
u8 *mrotp_csv_quote(u8 *text, size_t size);

#endif
