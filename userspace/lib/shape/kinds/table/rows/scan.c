// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Scans rows into pieces. even_rows.c takes the ordinary ones, and this is the general path for the rest.
 * It splits the row, narrows or changes styles, and checks each cell that it had to read by writing
 * it again. What no style spells goes into the script as it is.
 *
 * The script's size is public, and a change of style can follow from a value. So in a mixed column
 * every cell pays for one, and zeros fill what the changes do not use.
 */
#include <unistr.h>

#include "scan.h"
#include "abridge.h"
#include "layout.h"
#include "misfit.h"
#include "even_rows.h"

/* Every script takes this much, so that "sep=", a lost last newline or an empty last line is free. */
#define SCRIPT_FLOOR 24
/* The same under an agreed schema, but for "sep=". */
#define BRIEF_FLOOR 4
/* Beside its name, a header cell may have quotes, a blank and a delimiter. */
#define HEADER_CELL_EXTRA 4

bool mrotp_table_scanner_init(struct mrotp_table_scanner *s, struct mrotp_codec *codec)
{
	s->codec = codec;
	s->table = codec->shape->details;
	s->max_rows = codec->max_count / codec->base_count;
	s->slots = calloc(s->table->count + 1, sizeof(*s->slots));
	return s->slots && mrotp_csv_init(&s->csv, codec->in) &&
	       mrotp_legacy_init(&s->legacy, MROTP_MAX_ROW) &&
	       mrotp_scratch_init(&s->texts, MROTP_RECORD_MAX) &&
	       mrotp_scratch_init(&s->spelled, MROTP_CELL_ROOM);
}

void mrotp_table_scanner_free(struct mrotp_table_scanner *s)
{
	for (size_t i = 0; s->slots && i < s->table->count; i++)
		mrotp_quick_forget(&s->slots[i]);
	if (s->slots)
		mrotp_free_secret(s->slots, (s->table->count + 1) * sizeof(*s->slots));
	mrotp_csv_free(&s->csv);
	mrotp_legacy_free(&s->legacy);
	mrotp_scratch_free(&s->texts);
	mrotp_scratch_free(&s->spelled);
}

static void add_op(struct mrotp_table_scanner *s, size_t place, enum mrotp_table_op op)
{
	size_t slot = s->rows * (s->table->count + 1) + place;
	size_t head = (slot - s->last_slot) * MROTP_TABLE_OPS + op;

	mrotp_scratch_add_number(&s->codec->meta, head);
	s->last_slot = slot;
	s->prepaid += mrotp_number_size(head);
	if (op == MROTP_TABLE_STYLE && s->slots[place].mixed) {
		s->prepaid += MROTP_STYLE_SIZE;
		return;
	}
	/* It counts for what it would take alone, or its size would show where the last change was. */
	s->prepaid -= mrotp_number_size((slot - s->last_unpaid_slot) * MROTP_TABLE_OPS + op);
	s->last_unpaid_slot = slot;
}

static void add_bytes(struct mrotp_table_scanner *s, size_t place, enum mrotp_table_op op,
		      const u8 *start, const u8 *end)
{
	add_op(s, place, op);
	mrotp_string_add(&s->codec->meta, (struct mrotp_span){ start, end - start });
}

/* Leaves room for a style, which is known only once its last cell has been read. */
static void open_style(struct mrotp_table_scanner *s, struct mrotp_scan_slot *slot, u64 styles)
{
	slot->styles = styles;
	slot->stated = s->codec->meta.size;
	mrotp_scratch_add_zeros(&s->codec->meta, MROTP_STYLE_SIZE);
}

static void close_style(struct mrotp_table_scanner *s, const struct mrotp_scan_slot *slot)
{
	mrotp_style_put(s->codec->meta.data + slot->stated, slot->styles);
}

/* Returns false if the slot's style had to change, and its cells have not paid for that. */
static bool narrow(struct mrotp_table_scanner *s, size_t place, u64 styles)
{
	struct mrotp_scan_slot *slot = &s->slots[place];

	if (!mrotp_styles_are_empty(slot->styles & styles)) {
		slot->styles &= styles;
		return true;
	}
	close_style(s, slot);
	add_op(s, place, MROTP_TABLE_STYLE);
	open_style(s, slot, styles);
	slot->uneven = !slot->mixed;
	return slot->mixed;
}

/*
 * "%03d" writes 007 and -07, but a style's zeros do not count the sign, so each change of sign is
 * one of style. A column becomes mixed as soon as it could be such a one, given the cell that has
 * @styles: it is filled with zeros, has no plus, and no number so far was too short.
 */
static void watch_zeros(struct mrotp_table_scanner *s, struct mrotp_scan_slot *slot, u64 styles)
{
	u64 common = slot->styles & styles,
	    shown = mrotp_styles_are_empty(common) ? styles : common;
	unsigned int digits = mrotp_style_option(shown, MROTP_ZEROS);
	u64 widths = slot->styles & mrotp_trait_bits(MROTP_ZEROS);
	u64 signs = shown & mrotp_trait_bits(MROTP_SIGN);

	if (slot->mixed || slot->uneven || !mrotp_column_is_signed(slot->column) || digits < 2 ||
	    signs & mrotp_styles_with(MROTP_SIGN, 1) ||
	    !(widths & mrotp_styles_among(MROTP_ZEROS, 1U << digits | 1U << (digits - 1))))
		return;
	slot->mixed = true;
	s->mixed_count++;
	mrotp_note(
		s->codec->report,
		"row %llu, column '%.60s': its numbers are filled with zeros, so each cell spends %zu bytes more to hide its sign. The message's size shows that one was filled; to hide that too, give the field \"mixedSpelling\": true",
		s->csv.rows + 1, slot->column->label.name, mrotp_restyle_size(s->table));
}

/* One note is enough. Under --hide-length the filler gives its own, if the size does show more. */
static bool owes_note(struct mrotp_table_scanner *s)
{
	bool owed = !s->noted && !s->codec->shape->step;

	s->noted = true;
	return owed;
}

static void note_odd(struct mrotp_table_scanner *s, size_t place)
{
	const struct mrotp_column *column = s->slots[place].column;

	if (!owes_note(s))
		return;
	mrotp_note(
		s->codec->report,
		"row %llu, %s '%.60s': the spelling is uneven. It is kept exactly, but each such place may spend a few bytes more, which the message's size shows",
		s->csv.rows + 1, column ? "column" : "after column",
		(column ?: s->slots[place - 1].column)->label.name);
}

/* If the code page has one byte for each character, those bytes need stating only once. */
static void learn_page(struct mrotp_table_scanner *s, struct mrotp_span raw, struct mrotp_span text)
{
	if (u8_mbsnlen(text.data, text.size) != raw.size)
		return;
	for (size_t i = 0, at = 0; i < raw.size; i++) {
		size_t index;
		ucs4_t c;

		at += u8_mbtouc(&c, text.data + at, text.size - at);
		index = mrotp_table_find_char(s->table, c);
		if (index < s->table->char_count && !s->dialect.page[index])
			s->dialect.page[index] = raw.data[i];
	}
}

/* Reads content that may have blanks around it, be a rare kind of number, or be in a code page. */
static bool read_leniently(struct mrotp_table_scanner *s, const struct mrotp_column *column,
			   struct mrotp_span content, struct mrotp_cell *cell)
{
	struct mrotp_span raw = mrotp_csv_trim(content), text;
	size_t turn = 0;
	s64 number;

	if (mrotp_cell_read(s->table, column, raw, mrotp_scan_row(s), cell))
		return true;
	if (column->type == MROTP_COLUMN_NUMBER) {
		if (!mrotp_decimal_read_rare(&column->decimal, raw.data, raw.size, &number,
					     &cell->styles))
			return false;
		cell->value = number - column->least;
		return cell->value < column->size;
	}
	while (mrotp_legacy_next(&s->legacy, raw, &turn, &text)) {
		if (mrotp_cell_read(s->table, column, text, mrotp_scan_row(s), cell)) {
			learn_page(s, raw, text);
			cell->styles |= mrotp_trait_bits(MROTP_LEGACY);
			cell->styles &= mrotp_styles_with(MROTP_LEGACY, 1);
			return true;
		}
	}
	return false;
}

static bool is_spelled(struct mrotp_table_scanner *s, const struct mrotp_column *column,
		       const struct mrotp_cell *cell, struct mrotp_span raw)
{
	u8 *out = s->spelled.data;

	if (mrotp_styles_are_empty(cell->styles))
		return false;
	mrotp_scratch_resize(&s->spelled, mrotp_cell_write(s->table, &s->dialect, column, cell,
							   mrotp_scan_row(s), out) -
						  out);
	return mrotp_span_equal((struct mrotp_span){ out, s->spelled.size }, raw);
}

static bool has_cell(const struct mrotp_table_scanner *s, size_t place)
{
	return s->heading.cell[place] < min_t(size_t, s->csv.count, MROTP_MAX_COLUMNS);
}

/* The digits of a time with a fraction or an offset are its clock's, and *@tail bytes are left over. */
static bool read_zoned(const struct mrotp_column *column, struct mrotp_span content,
		       struct mrotp_cell *cell, size_t *tail)
{
	s64 value, offset;

	if (column->type != MROTP_COLUMN_DATE ||
	    !mrotp_date_read_zoned(&column->date, mrotp_csv_trim(content), &value, &cell->styles,
				   tail, &offset))
		return false;
	cell->value = value - column->least;
	if (cell->value >= column->size)
		cell->value -= offset;
	return cell->value < column->size;
}

/* A cell that has no value still has digits, which are zeros. */
static int admit_misfit(struct mrotp_table_scanner *s, size_t place, struct mrotp_span content,
			struct mrotp_cell *cell)
{
	const struct mrotp_column *column = s->slots[place].column;
	struct mrotp_digit_row row = mrotp_scan_row(s);
	size_t index = s->heading.cell[place];

	if (index != MROTP_NO_CELL && !s->table->reading.misfits)
		return mrotp_table_misfit(s->table, column, &s->csv, index, content,
					  s->heading.has_names, s->codec->report);
	if (index != MROTP_NO_CELL && !s->misfits.count++) {
		s->misfits.row = s->csv.rows + 1;
		s->misfits.column = column;
	}
	*cell = (struct mrotp_cell){};
	for (size_t i = 1; i <= column->rest; i++)
		mrotp_digit_put(row.digits, row.width, column->first + i, 0);
	return MROTP_OK;
}

static int general_cell(struct mrotp_table_scanner *s, size_t place, struct mrotp_span raw)
{
	const struct mrotp_column *column = s->slots[place].column;
	bool quoted, blank, misfit = false, absent = !has_cell(s, place);
	struct mrotp_span content = mrotp_csv_unquote(raw, &s->csv.content, &quoted);
	struct mrotp_digit_row row = mrotp_scan_row(s);
	const u8 *end = raw.data + raw.size;
	struct mrotp_cell cell;
	size_t tail = 0;

	blank = raw.size && *raw.data == ' ';
	if (mrotp_cell_read(s->table, column, content, row, &cell))
		blank &= quoted;
	else if (!read_leniently(s, column, content, &cell))
		misfit = !read_zoned(column, content, &cell, &tail);
	if (misfit && admit_misfit(s, place, content, &cell))
		return MROTP_ERR_INPUT;
	cell.styles &= mrotp_styles_with(MROTP_BLANK, blank) &
		       mrotp_cell_quoting(column, &cell, quoted,
					  mrotp_csv_is_special(content, s->dialect.delimiter));
	mrotp_value_put(column, row, cell.value);
	if (absent || misfit ||
	    !is_spelled(s, column, &cell, (struct mrotp_span){ raw.data, raw.size - tail })) {
		add_bytes(s, place, MROTP_TABLE_REPLACE, raw.data - (place && !absent), end);
		cell.text.size = 0;
		if (!misfit)
			note_odd(s, place);
	} else {
		watch_zeros(s, &s->slots[place], cell.styles);
		if (!narrow(s, place, cell.styles) || tail)
			note_odd(s, place);
		if (tail)
			add_bytes(s, place + 1, MROTP_TABLE_INSERT, end - tail, end);
	}
	mrotp_scan_put(s, column, &cell, row);
	return MROTP_OK;
}

/* Whether the row in view has no digits: it is a comment, or empty and not one of missing values. */
static bool is_skipped(const struct mrotp_table_scanner *s)
{
	return mrotp_csv_is_comment(&s->csv) ||
	       (mrotp_csv_is_empty(&s->csv, 0) &&
		!(s->takes_empty_row && s->csv.count >= s->table->count));
}

static int general_row(struct mrotp_table_scanner *s)
{
	const struct mrotp_csv *csv = &s->csv;
	const u8 *p = csv->row.data, *end = p + csv->row.size;
	size_t count = s->table->count;
	u64 styles = 0;

	if (is_skipped(s)) {
		add_bytes(s, 0, MROTP_TABLE_INSERT, p, end);
		return MROTP_OK;
	}
	for (size_t i = 0; i < count; i++) {
		bool present = has_cell(s, i);
		struct mrotp_span raw =
			present ? csv->cells[s->heading.cell[i]] : (struct mrotp_span){ p, 0 };
		struct mrotp_cell cell;
		int err = MROTP_OK;

		/* The cells of columns that have no field. */
		if (present && p < raw.data - !!i)
			add_bytes(s, i, MROTP_TABLE_INSERT, p, raw.data - !!i);
		p = raw.data + raw.size;
		if (!s->general_only && present &&
		    mrotp_quick_cell(s, &s->slots[i], raw.data, mrotp_scan_row(s), &cell) == p)
			mrotp_scan_put(s, s->slots[i].column, &cell, mrotp_scan_row(s));
		else
			err = general_cell(s, i, raw);
		if (err)
			return err;
	}
	if (mrotp_read_ending(p, csv->delimiter, &styles) != end) {
		add_bytes(s, count, MROTP_TABLE_REPLACE, p, end);
		if (end - p > 1)
			note_odd(s, count);
	} else if (!narrow(s, count, styles)) {
		note_odd(s, count);
	}
	s->rows++;
	return MROTP_OK;
}

static void state_file(struct mrotp_table_scanner *s)
{
	size_t encoding = s->csv.in.encoding | (s->csv.in.bom ? MROTP_TABLE_BOM : 0);
	size_t brief = s->codec->shape->agreed ? mrotp_abridge_delimiter(s) : 0;
	struct mrotp_scratch *meta = &s->codec->meta;

	mrotp_scratch_add_number(meta, encoding + brief * MROTP_BRIEF_DELIMITER);
	if (s->codec->shape->agreed && brief != MROTP_BRIEF_OTHER)
		return;
	mrotp_scratch_add_number(meta, s->dialect.delimiter);
	for (size_t i = 0; i < s->table->count; i++) {
		mrotp_digit_put(meta->data + meta->size, mrotp_order_width(s->table), 0,
				s->heading.order[i]);
		meta->size += mrotp_order_width(s->table);
	}
}

/* Adds to *@floor what the file's header may take. */
static int begin_file(struct mrotp_table_scanner *s, size_t *floor)
{
	const struct mrotp_table *table = s->table;
	int err = mrotp_heading_find(&s->heading, &s->csv, &s->legacy, table, s->codec->report);

	if (err)
		return err;
	/* Programs quote a comma also where there is no other column. */
	s->dialect.delimiter = s->csv.delimiter == MROTP_NO_DELIMITER ? ',' : s->csv.delimiter;
	mrotp_quick_prepare(s);
	state_file(s);
	for (size_t i = 0; i < table->count; i++) {
		*floor += s->codec->shape->agreed ?
				  0 :
				  table->columns[i].label.size + HEADER_CELL_EXTRA;
		s->slots[i].mixed = s->slots[i].column->label.mixed;
		s->mixed_count += s->slots[i].mixed;
	}
	s->general_only |= s->heading.ragged;
	if (s->heading.ragged && owes_note(s))
		mrotp_note(
			s->codec->report,
			"the table's columns are not just the schema's. One that has no field travels as bytes, and a field that has no column still spends pad");
	return MROTP_OK;
}

static enum mrotp_brief_header add_heading(struct mrotp_table_scanner *s, struct mrotp_span text)
{
	u64 ending = 0;
	enum mrotp_brief_header form = s->codec->shape->agreed ?
					       mrotp_abridge_header(s, text, &ending) :
					       MROTP_HEADER_IN_SCRIPT;

	if (form == MROTP_HEADER_IN_SCRIPT)
		add_bytes(s, 0, MROTP_TABLE_INSERT, text.data, text.data + text.size);
	else
		narrow(s, s->table->count, ending);
	return form;
}

/*
 * Each turn ends after a whole row, where the piece may end too. A piece that has all its rows still
 * takes empty ones, since a record for them alone would show that the table ended there.
 */
static int scan_rows(struct mrotp_table_scanner *s)
{
	struct mrotp_codec *codec = s->codec;

	while (!codec->last) {
		int err;

		if (!s->general_only)
			mrotp_quick_rows(s);
		err = mrotp_csv_next(&s->csv, codec->report);
		if (err)
			return err;
		codec->last = !s->csv.row.size;
		if (codec->last || !mrotp_scan_has_room(s) ||
		    (s->rows == s->max_rows && !is_skipped(s)))
			break;
		err = general_row(s);
		if (err)
			return err;
		mrotp_csv_pass(&s->csv, s->csv.row.size, 1);
	}
	return MROTP_OK;
}

static void end_piece(struct mrotp_table_scanner *s, size_t floor)
{
	struct mrotp_scratch *meta = &s->codec->meta;
	size_t size = mrotp_scan_unpaid(s), chars = s->table->char_count;
	size_t paid = s->rows * s->mixed_count * mrotp_restyle_size(s->table);
	u8 *size_at = meta->data + s->script - 4;

	for (size_t i = 0; i <= s->table->count; i++)
		close_style(s, &s->slots[i]);
	mrotp_scratch_add_zeros(meta, max_t(size_t, size, floor) - size + paid - s->prepaid);
	if (size > floor && !s->misfits.count && owes_note(s))
		mrotp_note(
			s->codec->report,
			"the table has titles, comments, empty rows or a header that is not just the names. They are kept exactly, but spend pad as bytes, which the message's size shows");
	memcpy(size_at - chars, s->dialect.page, chars);
	put_unaligned_le32(meta->size - s->script, size_at);
	mrotp_scratch_add(meta, s->texts.data, s->texts.size);
}

int mrotp_table_scan(struct mrotp_table_scanner *s)
{
	struct mrotp_codec *codec = s->codec;
	size_t start = codec->meta.size, floor = codec->shape->agreed ? BRIEF_FLOOR : SCRIPT_FLOOR;
	enum mrotp_brief_header header = MROTP_HEADER_IN_SCRIPT;
	int err = codec->begun ? MROTP_OK : begin_file(s, &floor);
	const u8 *rows = mrotp_window_data(&s->csv.in);

	if (err)
		return err;
	s->rows = 0;
	s->last_slot = 0;
	s->last_unpaid_slot = 0;
	s->prepaid = 0;
	mrotp_scratch_resize(&s->texts, 0);
	for (size_t i = 0; i <= s->table->count; i++)
		open_style(s, &s->slots[i], MROTP_ANY_STYLE);
	mrotp_scratch_add_zeros(&codec->meta, s->table->char_count + 4);
	s->script = codec->meta.size;
	s->even_size = s->script - start + floor;
	if (!codec->begun && s->heading.size)
		header = add_heading(
			s, (struct mrotp_span){ rows - s->heading.size, s->heading.size });

	err = scan_rows(s);
	codec->count = s->rows * codec->base_count;
	/* A row that was given up may have left digits too. */
	mrotp_scratch_touch(&codec->digits, (codec->count + codec->base_count) * codec->width);
	mrotp_scratch_resize(&codec->digits, codec->count * codec->width);
	if (err)
		return err;
	if (s->table->spare)
		memset(codec->digits.data, 0, codec->count);
	end_piece(s, floor);
	if (codec->shape->agreed)
		mrotp_abridge_piece(s, header);
	/* A stream may never end. */
	if (codec->last || (codec->live && !s->misfits.told))
		mrotp_note_misfits(&s->misfits, codec->report);
	return MROTP_OK;
}
