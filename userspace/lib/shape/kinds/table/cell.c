// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes a cell of any type in any style; and reads templates and missing values.
 */
#include <unistr.h>

#include "cell.h"
#include "csv.h"
#include "lib/shape/text/places.h"

bool mrotp_template_read(const struct mrotp_column *column, struct mrotp_span text,
			 struct mrotp_digit_row row, u64 *value)
{
	const struct mrotp_places *places = column->template->details;
	size_t at = 0, done = 0;

	*value = 0;
	for (size_t i = 0; i < places->count; i++) {
		const struct mrotp_charset *set = mrotp_place(places, i);
		int size = 1, digit;
		ucs4_t c;

		if (at == text.size)
			return false;
		c = text.data[at];
		if (c >= 0x80)
			size = u8_mbtoucr(&c, text.data + at, text.size - at);
		digit = c < 0x80 ? set->ascii[c] : mrotp_charset_find(set, c);
		if (size < 0 || digit < 0)
			return false;
		at += size;
		if (set->size == 1)
			continue;
		if (column->rest && done)
			mrotp_digit_put(row.digits, row.width, column->first + done, digit);
		else
			*value = *value * set->size + digit;
		done++;
	}
	return at == text.size;
}

static u8 *write_template(const struct mrotp_column *column, u64 value, struct mrotp_digit_row row,
			  u8 *out)
{
	const struct mrotp_places *places = column->template->details;
	u64 weight = column->size;
	size_t done = 0;

	for (size_t i = 0; i < places->count; i++) {
		const struct mrotp_charset *set = mrotp_place(places, i);
		u32 digit = 0;

		if (set->size > 1 && column->rest) {
			digit = mrotp_digit_get(row.digits, row.width, column->first + done++);
		} else if (set->size > 1) {
			weight /= set->size;
			digit = value / weight;
			value %= weight;
		}
		out += u8_uctomb(out, set->chars[digit], 4);
	}
	return out;
}

bool mrotp_cell_read_missing(const struct mrotp_table *table, const struct mrotp_column *column,
			     struct mrotp_span text, struct mrotp_digit_row row,
			     struct mrotp_cell *cell)
{
	size_t marker = mrotp_table_find_marker(table, text);

	if (!column->optional || marker == table->marker_count)
		return false;
	cell->value = column->size;
	cell->styles = mrotp_styles_with(MROTP_MARKER, marker);
	for (size_t i = 1; i <= column->rest; i++)
		mrotp_digit_put(row.digits, row.width, column->first + i, 0);
	return true;
}

bool mrotp_cell_read(const struct mrotp_table *table, const struct mrotp_column *column,
		     struct mrotp_span text, struct mrotp_digit_row row, struct mrotp_cell *cell)
{
	return mrotp_cell_read_value(column, text, true, row, cell) ||
	       mrotp_cell_read_missing(table, column, text, row, cell);
}

static u8 *write_word(const struct mrotp_table *table, const struct mrotp_dialect *dialect,
		      const struct mrotp_words *words, const struct mrotp_cell *cell, u8 *out)
{
	size_t form =
		min_t(size_t, mrotp_style_option(cell->styles, MROTP_FORM), words->spellings - 1);
	struct mrotp_span text = words->list[cell->value * words->spellings + form].text;

	if (!mrotp_style_option(cell->styles, MROTP_LEGACY))
		return mempcpy(out, text.data, text.size);
	for (size_t i = 0, size; i < text.size; i += size) {
		size_t index;
		ucs4_t c;

		size = u8_mbtouc(&c, text.data + i, text.size - i);
		index = mrotp_table_find_char(table, c);
		if (index < table->char_count)
			*out++ = dialect->page[index];
		else
			out = mempcpy(out, text.data + i, size);
	}
	return out;
}

static u8 *write_content(const struct mrotp_table *table, const struct mrotp_dialect *dialect,
			 const struct mrotp_column *column, const struct mrotp_cell *cell,
			 struct mrotp_digit_row row, u8 *out)
{
	s64 value = column->least + (s64)cell->value;

	if (cell->value == column->size) {
		size_t i = min_t(size_t, mrotp_style_option(cell->styles, MROTP_MARKER),
				 table->marker_count - 1);

		return mempcpy(out, table->markers[i].data, table->markers[i].size);
	}
	switch (column->type) {
	case MROTP_COLUMN_WORDS:
		return write_word(table, dialect, &column->words, cell, out);
	case MROTP_COLUMN_NUMBER:
		return mrotp_decimal_write(&column->decimal, value, cell->styles, out);
	case MROTP_COLUMN_DATE:
		return mrotp_date_write(&column->date, value, cell->styles, out);
	case MROTP_COLUMN_TEMPLATE:
		return write_template(column, cell->value, row, out);
	default:
		return mempcpy(out, cell->text.data, cell->text.size);
	}
}

u8 *mrotp_cell_write(const struct mrotp_table *table, const struct mrotp_dialect *dialect,
		     const struct mrotp_column *column, const struct mrotp_cell *cell,
		     struct mrotp_digit_row row, u8 *out)
{
	enum mrotp_trait trait = cell->value == column->size ? MROTP_MISSING_QUOTES : MROTP_QUOTES;
	unsigned int quotes = mrotp_style_option(cell->styles, trait);
	struct mrotp_span content;

	if (mrotp_style_option(cell->styles, MROTP_BLANK))
		*out++ = ' ';
	content.data = out;
	content.size = write_content(table, dialect, column, cell, row, out) - out;
	if (quotes == MROTP_QUOTE_ALWAYS ||
	    (quotes == MROTP_QUOTE_IF_NEEDED && mrotp_csv_is_special(content, dialect->delimiter)))
		return mrotp_csv_quote(out, content.size);
	return out + content.size;
}

u8 *mrotp_name_write(const struct mrotp_label *label, u8 delimiter, bool always, u8 *out)
{
	memcpy(out, label->name, label->size);
	if (always || mrotp_csv_is_special((struct mrotp_span){ out, label->size }, delimiter))
		return mrotp_csv_quote(out, label->size);
	return out + label->size;
}

u64 mrotp_column_style(const struct mrotp_column *column)
{
	if (column->type == MROTP_COLUMN_NUMBER)
		return mrotp_decimal_style(&column->decimal);
	return MROTP_ANY_STYLE;
}
