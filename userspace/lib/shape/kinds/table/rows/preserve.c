// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes and reads preserved tables. They have one spelling, the schema's own, with commas and LF:
 * the plaintext's spelling is a secret like the rest of its metadata.
 */
#include <stdio.h>

#include "preserve.h"
#include "lib/shape/kinds/table/cell.h"
#include "lib/shape/kinds/table/csv.h"
#include "exposure.h"
#include "lib/shape/text/places.h"

/* What spreadsheets take as the start of a formula. */
#define FORMULA "=+-@"

static const struct mrotp_dialect commas = { .delimiter = ',' };

static size_t longest_cell(const struct mrotp_column *column)
{
	const struct mrotp_words *words = &column->words;
	const struct mrotp_places *places;
	u8 text[MROTP_NUMBER_ROOM];
	size_t size = 0;

	switch (column->type) {
	case MROTP_COLUMN_WORDS:
		for (size_t i = 0; i < words->count; i++)
			size = max_t(size_t, size, 2 * words->list[i * words->spellings].text.size);
		return size;
	case MROTP_COLUMN_NUMBER:
		return mrotp_decimal_write(&column->decimal,
					   -max_t(s64, llabs(column->least),
						  llabs(column->least + (s64)column->size)),
					   mrotp_column_style(column), text) -
		       text;
	case MROTP_COLUMN_DATE:
		return column->date.longest << mrotp_date_has_literal(&column->date, '"');
	case MROTP_COLUMN_TEMPLATE:
		places = column->template->details;
		for (size_t i = 0; i < places->count; i++)
			size += max_t(size_t, mrotp_place(places, i)->longest, 2);
		return size;
	default:
		return max_t(size_t, MROTP_PLACEHOLDER_SIZE, column->label.shortest);
	}
}

size_t mrotp_table_line_size(const struct mrotp_table *table)
{
	size_t size = 0;

	/* Each cell may have two quotes, and has a comma or the line end. */
	for (size_t i = 0; i < table->count; i++)
		size += max_t(size_t, longest_cell(&table->columns[i]),
			      2 * table->markers[0].size) +
			3;
	return size;
}

/*
 * Whether @text could start a formula, also where a spreadsheet splits it at semicolons, or would
 * not survive being saved and read. A negative number is no formula.
 */
static bool is_unsafe(struct mrotp_span text)
{
	bool at_start = true, number = text.size && *text.data == '-';

	for (size_t i = 1; i < text.size; i++)
		number &=
			mrotp_is_digit(text.data[i]) || text.data[i] == '.' || text.data[i] == ',';
	if (number)
		return false;
	if (text.size && (*text.data == ' ' || memmem(text.data, text.size, "\xef\xbb\xbf", 3)))
		return true;
	for (size_t i = 0; i < text.size; i++) {
		u8 c = text.data[i];

		if (c < ' ' || (at_start && strchr(FORMULA, c)))
			return true;
		at_start = c == ';' || (at_start && (c == ' ' || c == '"'));
	}
	return false;
}

static bool has_any(const struct mrotp_charset *set, const char *chars)
{
	while (*chars && set->ascii[(u8)*chars] < 0)
		chars++;
	return *chars;
}

/* The same for all that a template can match. */
static bool template_is_unsafe(const struct mrotp_shape *template)
{
	const struct mrotp_places *places = template->details;
	bool at_start = true;

	for (size_t i = 0; i < places->count; i++) {
		const struct mrotp_charset *set = mrotp_place(places, i);

		if (has_any(set, i ? "\t" : "\t ") || (at_start && has_any(set, FORMULA)))
			return true;
		at_start = has_any(set, ";") || (at_start && has_any(set, " \""));
	}
	return false;
}

static bool has_unsafe_value(const struct mrotp_table *table, const struct mrotp_column *column)
{
	const struct mrotp_words *words = &column->words;
	u8 date[MROTP_DATE_ROOM];

	for (size_t i = 0; i < words->count; i++) {
		if (is_unsafe(words->list[i * words->spellings].text))
			return true;
	}
	if (column->type == MROTP_COLUMN_DATE &&
	    is_unsafe((struct mrotp_span){
		    date,
		    mrotp_date_write(&column->date, column->least, MROTP_ANY_STYLE, date) - date }))
		return true;
	if (column->type == MROTP_COLUMN_TEMPLATE && template_is_unsafe(column->template))
		return true;
	return column->optional && is_unsafe(table->markers[0]);
}

/* A validator would take such a value for a missing one. */
static bool has_marker_as_value(const struct mrotp_shape *shape, const struct mrotp_column *column)
{
	const struct mrotp_table *table = shape->details;
	u8 digits[4 * MROTP_MAX_BASES];
	struct mrotp_digit_row row = { digits, shape->bases, shape->width };
	struct mrotp_cell cell;

	for (size_t i = 0; i < table->own_markers && column->type != MROTP_COLUMN_TEXT; i++) {
		u8 text[MROTP_MAX_MARKER_SIZE + MROTP_SLACK] = {};

		memcpy(text, table->markers[i].data, table->markers[i].size);
		if (column->label.markers >> i & 1 &&
		    mrotp_cell_read_value(column,
					  (struct mrotp_span){ text, table->markers[i].size }, true,
					  row, &cell))
			return true;
	}
	return false;
}

static bool has_allowed_length(const struct mrotp_column *column)
{
	const struct mrotp_places *places = column->template->details;

	return places->count >= column->label.shortest && places->count <= column->label.longest;
}

static const char *why_unkept(const struct mrotp_shape *shape, const struct mrotp_column *column)
{
	const struct mrotp_table *table = shape->details;
	const struct mrotp_label *label = &column->label;

	if (mrotp_name_looks_like_data(shape, column))
		return "its name looks like its data, and names are not encrypted. If the table has no header, print its schema with `mrotp schema --header-row 0`; otherwise rename the column in the table and the schema";
	if (label->unkept)
		return label->unkept;
	if (column->sparse)
		return "its range is too wide for one digit, and does not split evenly; narrow it, or make it required with a round number of values";
	if (column->optional && column->rest)
		return "its pattern is too long to be missing at times; make it required";
	if (column->type == MROTP_COLUMN_TEMPLATE && !has_allowed_length(column))
		return "its pattern does not fit its minLength and maxLength; correct the schema";
	if (is_unsafe((struct mrotp_span){ (const u8 *)label->name, label->size }) ||
	    has_unsafe_value(table, column))
		return "its name or a value could be taken for a spreadsheet formula, begins with a blank or has a control character; change that in the schema";
	if (has_marker_as_value(shape, column))
		return "one of its values is also in \"missingValues\"; change one of them";
	if (column->optional && !(label->markers & 1))
		return "its \"missingValues\" lack the first of the schema's, which ciphertext uses; add that";
	if (table->spare && !table->text_count)
		return "every column has just one value; add a column that varies";
	return NULL;
}

int mrotp_table_can_preserve(const struct mrotp_shape *shape, struct mrotp_report *report)
{
	const struct mrotp_table *table = shape->details;

	for (size_t i = 0; i < table->count; i++) {
		const char *why = why_unkept(shape, &table->columns[i]);

		if (why)
			return mrotp_fail(
				report, MROTP_CAUSE_BAD_SHAPE,
				"--preserve cannot keep column '%.60s': %s, or drop --preserve",
				table->columns[i].label.name, why);
	}
	if (mrotp_table_line_size(table) > MROTP_PRESERVED_ROWS)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"a preserved row of this schema could pass %d KiB; use shorter values, or drop --preserve",
			MROTP_PRESERVED_ROWS / 1024);
	return MROTP_OK;
}

/* An empty line would be dropped on the way. */
static u8 *end_line(u8 *line, u8 *out)
{
	if (out == line)
		out = mrotp_csv_quote(out, 0);
	*out = '\n';
	return out + 1;
}

static u8 *write_header(const struct mrotp_table *table, u8 *line)
{
	u8 *out = line;

	for (size_t i = 0; i < table->count; i++) {
		if (i)
			*out++ = ',';
		out = mrotp_name_write(&table->columns[i].label, ',', false, out);
	}
	return end_line(line, out);
}

/* Its letter carries the row's spare digit, if there is one. */
static u8 *write_placeholder(const struct mrotp_label *label, u32 spare, u64 number, u8 *out)
{
	int size = sprintf((char *)out, "%c%0*llu", 'x' + spare, (int)(label->shortest ?: 1) - 1,
			   number);

	return out + min_t(size_t, size, label->longest);
}

static u8 *write_row(const struct mrotp_table *table, struct mrotp_digit_row row, u64 number,
		     u8 *line)
{
	const u64 quoting = mrotp_styles_with(MROTP_QUOTES, MROTP_QUOTE_IF_NEEDED) &
			    mrotp_styles_with(MROTP_MISSING_QUOTES, MROTP_QUOTE_IF_NEEDED);
	u8 *out = line;

	for (size_t i = 0; i < table->count; i++) {
		const struct mrotp_column *column = &table->columns[i];
		struct mrotp_cell cell = { .value = mrotp_value_get(column, row),
					   .styles = mrotp_column_style(column) & quoting };

		if (i)
			*out++ = ',';
		if (column->type == MROTP_COLUMN_TEXT)
			out = write_placeholder(&column->label, table->spare ? *row.digits : 0,
						number, out);
		else
			out = mrotp_cell_write(table, &commas, column, &cell, row, out);
	}
	return end_line(line, out);
}

void mrotp_table_preserve(const struct mrotp_codec *codec, const u8 *cipher, bool first, u64 rows,
			  struct mrotp_scratch *out)
{
	const struct mrotp_table *table = codec->shape->details;
	u8 *p = first ? write_header(table, out->data) : out->data;

	for (size_t i = 0; i < codec->count; i += codec->base_count) {
		struct mrotp_digit_row row = { (u8 *)cipher + i * codec->width, codec->bases,
					       codec->width };

		p = write_row(table, row, ++rows, p);
	}
	mrotp_scratch_resize(out, p - out->data);
}

/* Returns the start of the next row, or null. */
static const u8 *recover_row(const struct mrotp_table *table, const u8 *p, const u8 *end,
			     struct mrotp_digit_row row, struct mrotp_scratch *content)
{
	if (table->spare)
		*row.digits = 0;
	for (size_t i = 0; i < table->count; i++) {
		const struct mrotp_column *column = &table->columns[i];
		bool open = false, quoted;
		const u8 *stop = mrotp_csv_cell_end(p, end, ',', &open);
		struct mrotp_span text =
			mrotp_csv_unquote((struct mrotp_span){ p, stop - p }, content, &quoted);
		struct mrotp_cell cell;

		if (open || *stop != (i + 1 < table->count ? ',' : '\n') ||
		    !mrotp_cell_read(table, column, text, row, &cell))
			return NULL;
		mrotp_value_put(column, row, cell.value);
		if (table->spare && column->type == MROTP_COLUMN_TEXT)
			*row.digits = *text.data == 'y';
		p = stop + 1;
	}
	return p;
}

bool mrotp_table_recover(struct mrotp_codec *codec, struct mrotp_span text, bool first,
			 struct mrotp_scratch *content)
{
	const u8 *p = text.data, *end = p + text.size;

	if (text.size > MROTP_RECORD_MAX)
		return false;
	if (first) {
		p = memchr(p, '\n', text.size);
		if (!p)
			return false;
		p++;
	}
	for (size_t i = 0; i < codec->count && p; i += codec->base_count) {
		struct mrotp_digit_row row = { codec->digits.data + i * codec->width, codec->bases,
					       codec->width };

		p = recover_row(codec->shape->details, p, end, row, content);
	}
	return p == end;
}
