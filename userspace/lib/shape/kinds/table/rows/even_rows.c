// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads rows where they lie in the window, and takes only those that every style still in question
 * spells. It changes no style, so it can give a row up at any point. A column with few values reads
 * each short cell once, and looks it up from then on.
 */
#include "even_rows.h"

/* Known cells for each value, so that few collide; and the most for a column, and for all. */
#define SPREAD 16
#define COLUMN_KNOWN 32768
#define TABLE_KNOWN (8 * COLUMN_KNOWN)

/* Classes of bytes. The rare ones are left to the general path. */
enum {
	PLAIN,
	SEPARATOR,
	INNER, /* a comma in a table of one column, which ends no cell but may be quoted */
	RARE
};

static void add_known(struct mrotp_scan_slot *slot, size_t *total)
{
	const struct mrotp_column *column = slot->column;
	unsigned int bits;

	if ((column->type != MROTP_COLUMN_NUMBER && column->type != MROTP_COLUMN_WORDS) ||
	    column->digits != 1 || column->size > COLUMN_KNOWN / 4)
		return;
	bits = fls64(min_t(u64, SPREAD * column->size, COLUMN_KNOWN) - 1);
	*total += 1 << bits;
	slot->shift = 64 - bits;
	if (*total <= TABLE_KNOWN)
		slot->known = calloc(1 << bits, sizeof(*slot->known));
}

void mrotp_quick_forget(struct mrotp_scan_slot *slot)
{
	if (slot->known)
		mrotp_free_secret(slot->known, sizeof(*slot->known) << (64 - slot->shift));
}

void mrotp_quick_prepare(struct mrotp_table_scanner *s)
{
	u8 delimiter = s->dialect.delimiter;
	size_t known = 0;

	s->classes['\n'] = SEPARATOR;
	s->classes['\r'] = SEPARATOR;
	s->classes[delimiter] = delimiter == s->csv.delimiter ? SEPARATOR : INNER;
	s->classes['"'] = RARE;
	s->classes[0] = RARE;
	if (s->csv.in.encoding != MROTP_UTF8)
		s->classes[MROTP_DAMAGED] = RARE;
	s->takes_empty_row = true;
	for (size_t i = 0; i < s->table->count; i++) {
		const struct mrotp_column *column = &s->table->columns[s->heading.order[i]];
		const struct mrotp_date_format *date = &column->date;

		s->slots[i].column = column;
		s->slots[i].direct = column->type == MROTP_COLUMN_NUMBER;
		if (column->type == MROTP_COLUMN_DATE)
			s->slots[i].direct = !mrotp_date_has_literal(date, delimiter) &&
					     !mrotp_date_has_literal(date, '"');
		add_known(&s->slots[i], &known);
		s->takes_empty_row &= column->optional || column->type == MROTP_COLUMN_TEXT;
	}
}

/* Marks the first byte of @word that is below @limit, and none before it. */
static __always_inline u64 bytes_below(u64 word, u8 limit)
{
	return (word - MROTP_EACH_BYTE(limit)) & ~word & MROTP_EACH_BYTE(0x80);
}

/* The same for delimiters, line ends and some other controls. */
static __always_inline u64 separators(u64 word, u8 delimiter)
{
	return bytes_below(word, '\r' + 1) | bytes_below(word ^ MROTP_EACH_BYTE(delimiter), 1);
}

/* Eight bytes at a time, so that a cell's length is seldom a branch. */
static __always_inline const u8 *skip_plain(const struct mrotp_table_scanner *s, const u8 *p)
{
	for (;;) {
		u64 word = get_unaligned_le64(p);
		u64 marks = separators(word, s->dialect.delimiter) | bytes_below(~word, 1) |
			    bytes_below(word ^ MROTP_EACH_BYTE('"'), 1);

		p += marks ? __builtin_ctzll(marks) / 8 : 8;
		if (marks && s->classes[*p] != PLAIN)
			return p;
		p += !!marks;
	}
}

static bool has_decimal_comma(const struct mrotp_column *column, const struct mrotp_cell *cell)
{
	return column->type == MROTP_COLUMN_NUMBER &&
	       !(cell->styles & mrotp_trait_bits(MROTP_POINT) & mrotp_styles_with(MROTP_POINT, 0));
}

const u8 *mrotp_quick_cell(const struct mrotp_table_scanner *s, const struct mrotp_scan_slot *slot,
			   const u8 *p, struct mrotp_digit_row row, struct mrotp_cell *cell)
{
	const u64 unquoted = mrotp_styles_among(MROTP_QUOTES, 1 << MROTP_QUOTE_NEVER |
								      1 << MROTP_QUOTE_IF_NEEDED);
	const struct mrotp_column *column = slot->column;
	bool comma = s->csv.delimiter != ',', quoted, special = false;
	struct mrotp_span text;
	const u8 *end;

	if (slot->direct) {
		end = mrotp_cell_read_ranged(column, p, comma, cell);
		if (likely(end && cell->value < column->size)) {
			if (unlikely(s->classes[','] == INNER) && has_decimal_comma(column, cell))
				cell->styles &= mrotp_styles_with(MROTP_QUOTES, MROTP_QUOTE_NEVER);
			cell->styles &= mrotp_styles_with(MROTP_BLANK, 0) & unquoted;
			return slot->styles & ~cell->styles ? NULL : end;
		}
	}
	quoted = *p == '"';
	p += quoted;
	for (end = skip_plain(s, p); unlikely(s->classes[*end] == INNER);
	     end = skip_plain(s, end + 1))
		special = true;
	if (quoted) {
		for (; s->classes[*end] != RARE; end++)
			special = true;
		if (*end != '"')
			return NULL;
	}
	text = (struct mrotp_span){ p, end - p };
	if (!mrotp_cell_read_value(column, text, comma || quoted, row, cell) &&
	    !mrotp_cell_read_missing(s->table, column, text, row, cell))
		return NULL;
	cell->styles &= mrotp_styles_with(MROTP_BLANK, 0) &
			mrotp_cell_quoting(column, cell, quoted, special);
	return slot->styles & ~cell->styles ? NULL : end + quoted;
}

static __always_inline const u8 *take_cell(struct mrotp_table_scanner *s,
					   const struct mrotp_scan_slot *slot, const u8 *p,
					   u8 delimiter, struct mrotp_digit_row row)
{
	u64 word = get_unaligned_le64(p), marks = separators(word, delimiter);
	struct mrotp_known_cell *known = NULL;
	const u8 *end, *stop = NULL;
	struct mrotp_cell cell;

	if (slot->known && marks) {
		word &= (marks ^ (marks - 1)) >> 8;
		stop = p + __builtin_ctzll(marks) / 8;
		known = &slot->known[word * MROTP_GOLDEN >> slot->shift];
		if (likely(known->text == word && !(slot->styles & ~known->styles))) {
			mrotp_digit_put(row.digits, row.width, slot->column->first, known->value);
			return stop;
		}
	}
	end = mrotp_quick_cell(s, slot, p, row, &cell);
	if (unlikely(!end))
		return NULL;
	if (known && end == stop)
		*known = (struct mrotp_known_cell){ word, cell.styles, cell.value };
	mrotp_scan_put(s, slot->column, &cell, row);
	return end;
}

static __always_inline const u8 *take_row(struct mrotp_table_scanner *s, const u8 *p, u8 delimiter,
					  struct mrotp_digit_row row)
{
	const struct mrotp_scan_slot *slot = s->slots;
	u64 styles;

	if (unlikely(*p == s->csv.comment))
		return NULL;
	/* It may be an empty row, which only the general path tells from one of empty cells. */
	if (unlikely(*p <= ' ' || *p == delimiter) && !s->takes_empty_row &&
	    mrotp_is_newline(
		    p[strspn((const char *)p,
			     (char[]){ ' ', '\t', (char)(delimiter == '\n' ? 0 : delimiter), 0 })]))
		return NULL;
	for (;;) {
		p = take_cell(s, slot, p, delimiter, row);
		if (unlikely(!p))
			return NULL;
		if (!(++slot)->column)
			break;
		if (unlikely(*p++ != delimiter))
			return NULL;
	}
	p = mrotp_read_ending(p, delimiter, &styles);
	return p && !(slot->styles & ~styles) ? p : NULL;
}

void mrotp_quick_rows(struct mrotp_table_scanner *s)
{
	const u8 *start = mrotp_window_data(&s->csv.in),
		 *end = start + mrotp_window_left(&s->csv.in);
	size_t step = s->codec->base_count * s->codec->width, before = s->rows;
	struct mrotp_digit_row row = mrotp_scan_row(s);
	const u8 delimiter = s->csv.delimiter;
	const u8 *p = start;

	for (; !mrotp_scan_is_full(s); s->rows++, row.digits += step) {
		size_t texts = s->texts.size;
		const u8 *next = take_row(s, p, delimiter, row);

		/* A CR at the window's end may be half of a CRLF. */
		if (unlikely(!next || next == end || next - p > MROTP_MAX_ROW)) {
			mrotp_scratch_resize(&s->texts, texts);
			break;
		}
		p = next;
	}
	mrotp_csv_pass(&s->csv, p - start, s->rows - before);
}
