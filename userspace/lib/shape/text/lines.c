// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The scanner's walk along lines. A line is blanks, units, blanks and a line end, any of which may
 * be missing. Blanks at either end are layout; between units they are outside the alphabet.
 */
#include <unistr.h>

#include "scanner.h"

/* In UTF-8 every combining accent begins with this byte or a higher one. */
#define FIRST_ACCENT_BYTE 0xcc

bool mrotp_scanner_init(struct mrotp_scanner *s, const struct mrotp_shape *shape,
			struct mrotp_source *in, struct mrotp_scratch *digits, size_t max_units)
{
	*s = (struct mrotp_scanner){
		.shape = shape,
		.digits = digits,
		.max_units = max_units,
		.line = 1,
		.column = 1,
	};
	if (shape->kind == MROTP_KIND_ALPHABET && shape->sets[0]->longest == 1) {
		s->simd = mrotp_simd_best();
		mrotp_map_to_digits(&s->maps[false], shape->sets[0], false);
		mrotp_map_to_digits(&s->maps[true], shape->sets[0], true);
	}
	if (shape->kind == MROTP_KIND_INTEGER) {
		mrotp_bignum_init_for(&s->integer, shape);
		if (!mrotp_scratch_init(&s->decimal, mrotp_spec_number_size(shape)))
			return false;
	}
	return mrotp_window_init(&s->in, in) && mrotp_layout_writer_init(&s->layout) &&
	       mrotp_style_init(&s->style, shape);
}

void mrotp_scanner_free(struct mrotp_scanner *s)
{
	mrotp_window_free(&s->in);
	mrotp_layout_writer_free(&s->layout);
	mrotp_style_free(&s->style);
	mrotp_scratch_free(&s->decimal);
	mrotp_bignum_free(&s->integer);
	memzero_explicit(s, sizeof(*s));
}

static void skip(struct mrotp_scanner *s, size_t size)
{
	s->in.at += size;
	s->column += size;
}

/* What may be taken while the byte after it stays in view. */
static size_t safe_size(const struct mrotp_scanner *s)
{
	return mrotp_window_left(&s->in) - !s->in.ended;
}

static u8 *digits_end(struct mrotp_scanner *s, size_t more)
{
	mrotp_scratch_touch(s->digits, s->digits->size + more);
	return s->digits->data + s->digits->size;
}

/* Takes whole lines that are just like the one before. */
static bool scan_equal_lines(struct mrotp_scanner *s)
{
	const struct mrotp_ending *ending = &s->layout.ending;
	size_t length = s->layout.length, stride = length + ending->size, lines;
	const u8 *text = mrotp_window_data(&s->in);

	if (!length || stride > safe_size(s) || !mrotp_is_newline(text[stride - 1]))
		return false;
	lines = min_t(size_t, safe_size(s) / stride, (s->max_units - s->units) / length);
	lines = s->simd->unwrap(&s->maps[s->flipped], text, digits_end(s, lines * length), lines,
				length, ending);
	/* A CR may turn out to be half of a CRLF. */
	if (lines && !memcmp(text + lines * stride - 1, "\r\n", 2))
		lines--;
	mrotp_layout_repeat(&s->layout, lines);
	s->in.at += lines * stride;
	s->line += lines;
	s->units += lines * length;
	s->digits->size += lines * length;
	return lines;
}

/* Takes characters up to the first that needs thought. */
static bool scan_run(struct mrotp_scanner *s)
{
	size_t size = min_t(size_t, safe_size(s), s->max_units - s->units);
	const u8 *text = mrotp_window_data(&s->in);

	size = s->simd->map(&s->maps[s->flipped], text, digits_end(s, size), size);
	if (size && text[size] >= FIRST_ACCENT_BYTE)
		size--;
	if (!size)
		return false;
	skip(s, size);
	s->units += size;
	s->layout.units += size;
	s->digits->size += size;
	s->phase = MROTP_LINE_BODY;
	return true;
}

static bool scan_in_bulk(struct mrotp_scanner *s)
{
	if (s->shape->kind != MROTP_KIND_ALPHABET || s->phase > MROTP_LINE_BODY)
		return false;
	if (!s->simd)
		return mrotp_scan_plain(s);
	if (!s->maps[s->flipped].table[*mrotp_window_data(&s->in)])
		return false;
	return (s->column == 1 && scan_equal_lines(s)) || scan_run(s);
}

/* Whether the piece has a letter with a partner so far. The bulk loops do not keep track. */
static bool piece_has_case(const struct mrotp_scanner *s)
{
	const struct mrotp_charset *set = s->shape->sets[0];

	for (size_t i = 0; s->simd && !s->has_case && i < s->units; i++) {
		if (mrotp_charset_char(set, s->digits->data[i], true) !=
		    set->chars[s->digits->data[i]])
			return true;
	}
	return s->has_case;
}

/* A piece starts in the case of its first letter, so its size does not show if it has any. */
static void follow_case(struct mrotp_scanner *s, size_t place, enum mrotp_case how)
{
	if (how == MROTP_CASE_FOLDED && !s->noted_case) {
		s->noted_case = true;
		mrotp_note(
			s->report,
			"from line %llu on, some letters have no exact partner in the shape's case; they will come back in the shape's case",
			s->line);
	}
	if (how == MROTP_CASE_NONE)
		return;
	if (s->flipped != (how == MROTP_CASE_OTHER)) {
		s->flipped = !s->flipped;
		if (piece_has_case(s))
			mrotp_layout_flip(&s->layout, s->units * s->shape->place_count + place);
		else
			s->layout.starts_flipped = s->flipped;
	}
	s->has_case = true;
}

/* One character of an alphabet, or one record of a template. */
static int scan_places(struct mrotp_scanner *s, u8 *digits)
{
	size_t count = 0;

	for (size_t place = 0; place < s->shape->place_count; place++) {
		const struct mrotp_charset *set = mrotp_spec_place(s->shape, place);
		enum mrotp_case how;
		int err, digit;
		u32 c;

		err = mrotp_scan_peek(s, &c);
		if (err)
			return err;
		digit = mrotp_charset_match(set, c, &how);
		if (digit < 0)
			return mrotp_misfit_place(s, place, c);
		follow_case(s, place, how);
		if (set->size > 1)
			mrotp_digit_put(digits, s->shape->width, count++, digit);
		mrotp_scan_take(s);
	}
	return MROTP_OK;
}

static int scan_unit(struct mrotp_scanner *s)
{
	size_t size = s->shape->base_count * s->shape->width;
	u8 *digits = digits_end(s, size);
	int err = s->shape->place_count ? scan_places(s, digits) : mrotp_scan_numbers(s);

	s->tail_column = 0;
	s->units++;
	s->layout.units++;
	s->digits->size += size;
	s->phase = s->shape->kind == MROTP_KIND_ALPHABET ? MROTP_LINE_BODY : MROTP_LINE_TAIL;
	return err;
}

static bool starts_unit(const struct mrotp_scanner *s, u32 c)
{
	enum mrotp_case how;

	if (s->phase == MROTP_LINE_TAIL)
		return false;
	if (!s->shape->place_count)
		return c - '0' < 10;
	return mrotp_charset_match(mrotp_spec_place(s->shape, 0), c, &how) >= 0;
}

static void end_line(struct mrotp_scanner *s, size_t blanks)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = blanks + 1 + !memcmp(text + blanks, "\r\n", 2);

	mrotp_layout_end_line(&s->layout, text, size);
	s->in.at += size;
	s->line++;
	s->column = 1;
	s->phase = MROTP_LINE_START;
}

static void begin_tail(struct mrotp_scanner *s, u32 c)
{
	s->phase = MROTP_LINE_TAIL;
	s->tail_column = s->column;
	s->tail_char = c;
}

/* Around numbers, a spreadsheet also leaves quotes, and separators for its empty cells. */
static bool is_margin(const struct mrotp_scanner *s, u32 c)
{
	if (!s->shape->place_count &&
	    (c == '"' || (s->phase == MROTP_LINE_TAIL && mrotp_char_ends_cell(c))))
		return true;
	return mrotp_char_is_blank(c) && !starts_unit(s, c);
}

static void scan_margin(struct mrotp_scanner *s, u32 c)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = 0;
	u8 wide[4];

	if (s->phase == MROTP_LINE_BODY)
		begin_tail(s, c);
	if (s->queue_size) {
		mrotp_layout_text(&s->layout, MROTP_OP_TEXT, wide,
				  u8_uctomb(wide, c, sizeof(wide)));
		mrotp_scan_take(s);
		return;
	}
	while (size < MROTP_MAX_TEXT && text[size] < 0x80 && is_margin(s, text[size]))
		size++;
	if (size <= MROTP_MAX_ENDING_BLANKS && mrotp_is_newline(text[size])) {
		end_line(s, size);
		return;
	}
	mrotp_layout_text(&s->layout, MROTP_OP_TEXT, text, size);
	skip(s, size);
}

static void scan_padding(struct mrotp_scanner *s)
{
	size_t size = 1;

	while (size < mrotp_spec_padding(s->shape) && mrotp_window_data(&s->in)[size] == '=')
		size++;
	begin_tail(s, '=');
	mrotp_layout_padding(&s->layout, size);
	skip(s, size);
}

/* A description is any bytes, so in UTF-8 it need not even be valid. */
static int scan_description(struct mrotp_scanner *s)
{
	bool first = s->phase != MROTP_LINE_DESCRIPTION;
	const u8 *text, *damage = NULL;
	size_t size;

	skip(s, first);
	text = mrotp_window_data(&s->in);
	size = mrotp_line_span(text, min_t(size_t, mrotp_window_left(&s->in), MROTP_MAX_TEXT));
	if (s->in.encoding != MROTP_UTF8)
		damage = memchr(text, MROTP_DAMAGED, size);
	if (damage) {
		skip(s, damage - text);
		return mrotp_misfit_encoding(s);
	}
	mrotp_layout_text(&s->layout, first ? MROTP_OP_DESCRIPTION : MROTP_OP_TEXT, text, size);
	skip(s, size);
	s->phase = MROTP_LINE_DESCRIPTION;
	s->described = true;
	return MROTP_OK;
}

/* Takes a little of the text, unless it is a unit that the piece has no room for. */
static int scan_step(struct mrotp_scanner *s, bool *full)
{
	u32 c = *mrotp_window_data(&s->in);
	int err;

	if (!s->queue_size) {
		if (scan_in_bulk(s))
			return MROTP_OK;
		if (mrotp_is_newline(c)) {
			end_line(s, 0);
			return MROTP_OK;
		}
		if (s->phase == MROTP_LINE_DESCRIPTION ||
		    (c == '>' && s->phase == MROTP_LINE_START && mrotp_spec_is_fasta(s->shape)))
			return scan_description(s);
		if (c == '=' && s->phase != MROTP_LINE_TAIL && mrotp_spec_padding(s->shape)) {
			scan_padding(s);
			return MROTP_OK;
		}
	}
	err = mrotp_scan_peek(s, &c);
	if (err)
		return err;
	if (starts_unit(s, c)) {
		*full = s->units == s->max_units;
		return *full ? MROTP_OK : scan_unit(s);
	}
	if (!s->shape->place_count && s->phase == MROTP_LINE_START && mrotp_char_ends_cell(c))
		begin_tail(s, c);
	if (!is_margin(s, c))
		return mrotp_misfit_line(s, c);
	scan_margin(s, c);
	return MROTP_OK;
}

int mrotp_scan_piece(struct mrotp_scanner *s, bool *last, struct mrotp_report *report)
{
	bool full = false;

	s->report = report;
	s->units = 0;
	s->has_case = false;
	s->layout.starts_flipped = s->flipped;
	mrotp_scratch_resize(s->digits, 0);
	for (;;) {
		int err = mrotp_window_fill(&s->in, report);

		if (err)
			return err;
		*last = !mrotp_window_left(&s->in) && !s->queue_size;
		if (*last || full || mrotp_layout_is_full(&s->layout))
			break;
		err = scan_step(s, &full);
		if (err)
			return err;
	}
	mrotp_style_write_fills(&s->style, &s->layout.head);
	return MROTP_OK;
}
