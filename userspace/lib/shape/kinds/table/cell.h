/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One cell of any column: from its content to its digits, and from those to its text.
 */
#ifndef MROTP_TABLE_CELL_H
#define MROTP_TABLE_CELL_H

#include "table.h"

/* The most that a cell is written as: text that is all quotes. */
#define MROTP_CELL_ROOM (2 * MROTP_MAX_ROW + 8)

/* The digits of one row. */
struct mrotp_digit_row {
	u8 *digits;
	const u32 *bases;
	unsigned int width;
};

struct mrotp_cell {
	u64 value;
	u64 styles; /* those that spell it as it was read; or the one to write it in */
	struct mrotp_span text; /* in a column of text */
};

/* What all the cells of a file share. */
struct mrotp_dialect {
	u8 delimiter; /* a table of one column has it only as a reason for quotes */
	u8 page[MROTP_LEGACY_CHARS]; /* the table's characters in the file's code page */
};

/* Reads a template's value, and puts its other digits in @row. */
bool mrotp_template_read(const struct mrotp_column *column, struct mrotp_span text,
			 struct mrotp_digit_row row, u64 *value);

/* Reads a number or date, which may be out of range, for as far as it goes. Returns its end. */
static __always_inline const u8 *mrotp_cell_read_ranged(const struct mrotp_column *column,
							const u8 *p, bool comma,
							struct mrotp_cell *cell)
{
	s64 value = 0;

	if (column->type == MROTP_COLUMN_NUMBER)
		p = mrotp_decimal_read(&column->decimal, p, comma, &value, &cell->styles);
	else
		p = mrotp_date_read(&column->date, p, &value, &cell->styles);
	cell->value = value - column->least;
	return p;
}

/* Whether @text, without its quotes, is a value. A zero and slack must come somewhere after it. */
static __always_inline bool mrotp_cell_read_value(const struct mrotp_column *column,
						  struct mrotp_span text, bool comma,
						  struct mrotp_digit_row row,
						  struct mrotp_cell *cell)
{
	const struct mrotp_word *word;

	*cell = (struct mrotp_cell){ .styles = MROTP_ANY_STYLE, .text = text };
	switch (column->type) {
	case MROTP_COLUMN_TEXT:
		return true;
	case MROTP_COLUMN_WORDS:
		word = *mrotp_words_find(&column->words, text);
		if (word) {
			cell->value = word->value;
			cell->styles = word->styles;
		}
		return word;
	case MROTP_COLUMN_TEMPLATE:
		return mrotp_template_read(column, text, row, &cell->value);
	default:
		return mrotp_cell_read_ranged(column, text.data, comma, cell) ==
			       text.data + text.size &&
		       cell->value < column->size;
	}
}

/* Whether @text marks a missing value that the column allows. */
bool mrotp_cell_read_missing(const struct mrotp_table *table, const struct mrotp_column *column,
			     struct mrotp_span text, struct mrotp_digit_row row,
			     struct mrotp_cell *cell);
/* One or the other. A zero and slack must follow @text at once. */
bool mrotp_cell_read(const struct mrotp_table *table, const struct mrotp_column *column,
		     struct mrotp_span text, struct mrotp_digit_row row, struct mrotp_cell *cell);

/* The styles that quote a cell so. It is @special if it has a quote, delimiter or line break. */
static inline u64 mrotp_cell_quoting(const struct mrotp_column *column,
				     const struct mrotp_cell *cell, bool quoted, bool special)
{
	u64 options = 1 << (quoted ? MROTP_QUOTE_ALWAYS : MROTP_QUOTE_NEVER) |
		      (quoted == special) << MROTP_QUOTE_IF_NEEDED;

	return mrotp_styles_among(cell->value == column->size ? MROTP_MISSING_QUOTES : MROTP_QUOTES,
				  options);
}

/* The digits of a value, least significant first. */
static __always_inline void mrotp_value_put(const struct mrotp_column *column,
					    struct mrotp_digit_row row, u64 value)
{
	if (likely(column->digits == 1)) {
		mrotp_digit_put(row.digits, row.width, column->first, value);
		return;
	}
	for (size_t i = column->first; i < column->first + column->digits; i++) {
		mrotp_digit_put(row.digits, row.width, i, value % row.bases[i]);
		value /= row.bases[i];
	}
}

static __always_inline u64 mrotp_value_get(const struct mrotp_column *column,
					   struct mrotp_digit_row row)
{
	u64 value = 0;

	if (likely(column->digits == 1))
		return mrotp_digit_get(row.digits, row.width, column->first);
	for (size_t i = column->first + column->digits; i-- > column->first;)
		value = value * row.bases[i] + mrotp_digit_get(row.digits, row.width, i);
	return value;
}

/* Writes a cell with its quotes, and returns its end. */
u8 *mrotp_cell_write(const struct mrotp_table *table, const struct mrotp_dialect *dialect,
		     const struct mrotp_column *column, const struct mrotp_cell *cell,
		     struct mrotp_digit_row row, u8 *out);
/* The same for a column's name, which is quoted if it needs that, or @always. */
u8 *mrotp_name_write(const struct mrotp_label *label, u8 delimiter, bool always, u8 *out);
/* Whether the column has numbers on both sides of zero. */
static inline bool mrotp_column_is_signed(const struct mrotp_column *column)
{
	return column->type == MROTP_COLUMN_NUMBER && column->least < 0 &&
	       column->least + (s64)column->size > 0;
}

/* The style that the schema itself gives a column. */
u64 mrotp_column_style(const struct mrotp_column *column);

#endif
