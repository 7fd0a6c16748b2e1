// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads lines of numbers, in plaintext and in preserved ciphertext. Separators and leading zeros
 * are style, which is recorded only where it changes.
 */
#include "numbers.h"

#define PUNCTUATION ",;:./-|"

static size_t span_of_digits(const u8 *text, size_t most)
{
	size_t size = 0;

	while (size < most && text[size] - (u32)'0' < 10)
		size++;
	return size;
}

static size_t span_of_blanks(const u8 *text, size_t size)
{
	while (size < MROTP_MAX_SEPARATOR &&
	       (text[size] == ' ' || text[size] == '\t' || text[size] == '"'))
		size++;
	return size;
}

/* Blanks and quotes with at most one of PUNCTUATION among them. In "7 -5" the dash is a sign. */
static size_t span_of_separator(const u8 *text)
{
	size_t size = span_of_blanks(text, 0);

	if (size == MROTP_MAX_SEPARATOR ||
	    !memchr(PUNCTUATION, text[size], sizeof(PUNCTUATION) - 1) ||
	    (size && text[size] == '-' && span_of_digits(text + size + 1, 1)))
		return size;
	return span_of_blanks(text, size + 1);
}

static bool has_separator(const struct mrotp_field *field, const u8 *text, size_t size)
{
	return size == field->separator_size && !memcmp(text, field->separator, size);
}

static void state_separator(struct mrotp_scanner *s, const struct mrotp_style *style, size_t i)
{
	const struct mrotp_field *field = &style->fields[i];

	mrotp_layout_op(&s->layout, MROTP_OP_SEPARATOR, i);
	mrotp_scratch_add_number(&s->layout.script, field->separator_size);
	mrotp_scratch_add(&s->layout.script, field->separator, field->separator_size);
}

static void follow_separator(struct mrotp_scanner *s, size_t field, const u8 *text, size_t size)
{
	struct mrotp_style *style = &((struct mrotp_numbers *)s->state)->scanned;

	if (has_separator(&style->fields[field], text, size))
		return;
	mrotp_style_separate(style, field, text, size);
	state_separator(s, style, field);
}

/* A reader's first separator serves all later fields. Half of the layout is left for the lines. */
static void restate_separators(struct mrotp_scanner *s)
{
	const struct mrotp_style *style = &((struct mrotp_numbers *)s->state)->scanned;

	if (!style->has_separator)
		return;
	state_separator(s, style, 1);
	for (size_t i = 2; i < style->count && s->layout.script.size < MROTP_LAYOUT_TARGET / 2;
	     i++) {
		if (!has_separator(&style->fields[i], style->fields[1].separator,
				   style->fields[1].separator_size))
			state_separator(s, style, i);
	}
}

static void follow_width(struct mrotp_scanner *s, size_t field, const u8 *text, size_t size)
{
	struct mrotp_numbers *n = s->state;
	struct mrotp_field *style = &n->scanned.fields[field];
	bool zeros = size > 1 && text[0] == '0';

	/* The first leading zero sets the width from the piece's start, if all before it agrees. */
	if (!style->first_width) {
		style->shortest = min_t(size_t, style->shortest ?: size, size);
		if (!zeros)
			return;
		style->first_width = size == style->shortest ? size : 1;
		style->width = style->first_width;
	}
	if (zeros ? style->width == size : style->width <= size)
		return;
	style->width = zeros ? size : 1;
	mrotp_layout_op(&s->layout, MROTP_OP_WIDTH, field);
	mrotp_scratch_add_number(&s->layout.script, style->width);
}

/* The error for @c, where the number of @field should begin. */
static int no_number(struct mrotp_scanner *s, size_t field, u32 c)
{
	const struct mrotp_numbers *n = s->state;
	const char *advice = "try --alphabet ascii";
	char name[MROTP_CHAR_NAME_SIZE];

	if (n->is_integer)
		return mrotp_scan_fail(
			s, s->column,
			"found %s where an integer should begin; write it with the digits 0 to 9 only, or try --alphabet ascii",
			mrotp_scan_found(c, name));
	if (c == ' ' || c == '\t')
		return mrotp_scan_fail(
			s, s->column,
			"more than %d characters stand between two numbers; use fewer",
			MROTP_MAX_SEPARATOR);
	if (field == 1 && (c == MROTP_END_OF_TEXT || mrotp_is_newline(c)))
		advice = "add --integer if each line is one integer";
	return mrotp_scan_fail(
		s, s->column,
		"found %s where number %zu of %zu should begin; write one number for each base, with the digits 0 to 9 only, or %s",
		mrotp_scan_found(c, name), field + 1, s->shape->base_count, advice);
}

static int misfit(struct mrotp_scanner *s, size_t field, u32 c)
{
	const struct mrotp_numbers *n = s->state;
	char name[MROTP_CHAR_NAME_SIZE];

	if (s->phase != MROTP_LINE_TAIL)
		return no_number(s, field, c);
	if (s->tail_column) {
		s->column = s->tail_column;
		return no_number(s, 0, s->tail_char);
	}
	mrotp_char_describe(name, c);
	if (n->is_integer)
		return mrotp_scan_fail(
			s, s->column,
			"%s comes after the integer; write one to a line with the digits 0 to 9 only, or drop --integer for a number in each base",
			name);
	return mrotp_scan_fail(
		s, s->column,
		"%s comes after the last of the line's %zu numbers; give --bases one base for each number, or try --alphabet ascii",
		name, s->shape->base_count);
}

/* The value of @size decimal digits, or else one that is not below @base. */
static u64 value_of(const u8 *text, size_t size, u32 base)
{
	u64 value = 0;

	for (size_t i = 0; i < size && value < base; i++)
		value = 10 * value + (text[i] - '0');
	return value;
}

/* Returns false unless the collected decimal digits are below the product of the bases. */
static bool split_decimal(struct mrotp_numbers *n, const struct mrotp_shape *shape, u8 *digits)
{
	n->decimal.data[n->decimal.size] = '\0';
	mpz_set_str(n->integer.value, (char *)n->decimal.data, 10);
	return mrotp_positional_split(n->integer.value, shape->bases, shape->base_count, digits,
				      shape->width);
}

static int scan_field(struct mrotp_scanner *s, size_t field, size_t most, u8 *digits)
{
	size_t gap, size;
	const u8 *text = mrotp_window_data(&s->in);
	u32 base = s->shape->bases[field], c;
	u64 value;

	gap = field ? span_of_separator(text) : 0;
	mrotp_scan_skip(s, gap);
	size = span_of_digits(text + gap, most + 1);
	if (!size) {
		int err = mrotp_scan_peek(s, &c);

		return err ?: no_number(s, field, c);
	}
	if (gap)
		follow_separator(s, field, text, gap);
	text += gap;
	value = value_of(text, size, base);
	if (value >= base)
		return mrotp_scan_fail(
			s, s->column,
			"%.*s%s is not below its base, %u; correct it or raise that base%s",
			(int)min_t(size_t, size, most), text, size > most ? "..." : "", base,
			field ? "" : ", or add --integer if each line is one integer");
	if (size > most)
		return mrotp_scan_fail(s, s->column,
				       "a number has at most %zu digits; remove some leading zeros",
				       most);
	follow_width(s, field, text, size);
	mrotp_digit_put(digits, s->shape->width, field, value);
	mrotp_scan_skip(s, size);
	return MROTP_OK;
}

static int scan_integer(struct mrotp_scanner *s, struct mrotp_numbers *n, u8 *digits)
{
	size_t size;

	/* Collects the decimal digits, or one more than there may be. */
	mrotp_scratch_resize(&n->decimal, 0);
	do {
		int err = mrotp_window_fill(&s->in, s->report);

		if (err)
			return err;
		size = span_of_digits(mrotp_window_data(&s->in),
				      n->max_digits + 1 - n->decimal.size);
		mrotp_scratch_add(&n->decimal, mrotp_window_data(&s->in), size);
		s->in.at += size;
	} while (size);
	if (!split_decimal(n, s->shape, digits))
		return mrotp_scan_fail(
			s, s->column,
			"%.20s%s is not below the product of the bases; use more or larger bases",
			n->decimal.data, n->decimal.size > 20 ? "..." : "");
	if (n->decimal.size > n->max_digits)
		return mrotp_scan_fail(
			s, s->column,
			"in these bases an integer has at most %zu digits; remove some leading zeros",
			n->max_digits);
	follow_width(s, 0, n->decimal.data, n->decimal.size);
	s->column += n->decimal.size;
	return MROTP_OK;
}

static int scan_unit(struct mrotp_scanner *s, u8 *digits)
{
	struct mrotp_numbers *n = s->state;
	int err = MROTP_OK;

	if (n->is_integer)
		return scan_integer(s, n, digits);
	for (size_t field = 0; !err && field < s->shape->base_count; field++) {
		err = mrotp_window_fill(&s->in, s->report);
		if (!err)
			err = scan_field(s, field, n->max_digits, digits);
	}
	return err;
}

static bool starts_unit(const struct mrotp_scanner *s, u32 c)
{
	return c - '0' < 10;
}

/* Around numbers, a spreadsheet also leaves quotes, and separators for its empty cells. */
static bool is_margin(const struct mrotp_scanner *s, u32 c)
{
	return c == '"' || (s->phase == MROTP_LINE_TAIL && (c == ',' || c == ';'));
}

/* A line that begins with such a separator is an empty row, so no number may follow. */
static int step(struct mrotp_scanner *s)
{
	u32 c;
	int err = mrotp_scan_peek(s, &c);

	if (err)
		return err;
	if (s->phase == MROTP_LINE_START && (c == ',' || c == ';'))
		mrotp_scan_begin_tail(s, c);
	return mrotp_lines_step(s);
}

const struct mrotp_scan_ops mrotp_numbers_scan_ops = {
	.step = step,
	.starts_unit = starts_unit,
	.unit = scan_unit,
	.after_unit = MROTP_LINE_TAIL,
	.misfit = misfit,
	.equal_lines = mrotp_numbers_scan_lines,
	.is_margin = is_margin,
	.end_piece = mrotp_style_write_fills,
	.restate = restate_separators,
};

/* The tag covers every byte, so separators are passed over, not compared with the layout. */
bool mrotp_numbers_recover(struct mrotp_codec *codec, const u8 *text, size_t size)
{
	struct mrotp_numbers *n = codec->state;
	size_t done = 0, length;

	for (size_t i = 0; i < size; i += length + 1) {
		u32 base = codec->bases[done % codec->base_count];
		u64 value;

		length = span_of_digits(text + i, size - i);
		if (n->is_integer && i + length < size && text[i + length] != '\n')
			return false;
		if (!length)
			continue;
		if (done == codec->count)
			return false;
		if (n->is_integer) {
			if (length > n->max_digits)
				return false;
			mrotp_scratch_resize(&n->decimal, 0);
			mrotp_scratch_add(&n->decimal, text + i, length);
			if (!split_decimal(n, codec->shape,
					   codec->digits.data + done * codec->width))
				return false;
			done += codec->base_count;
		} else {
			value = value_of(text + i, length, base);
			if (value >= base)
				return false;
			mrotp_digit_put(codec->digits.data, codec->width, done++, value);
		}
	}
	return done == codec->count;
}
