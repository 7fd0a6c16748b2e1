// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads a line of --bases: one number for each base, or with --integer one number for them all.
 * Separators and leading zeros are style, which is recorded only where it changes.
 */
#include "lib/shape/text/scanner.h"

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

static void follow_separator(struct mrotp_scanner *s, size_t field, const u8 *text, size_t size)
{
	const struct mrotp_field *style = &s->style.fields[field];

	if (size == style->separator_size && !memcmp(text, style->separator, size))
		return;
	mrotp_style_separate(&s->style, field, text, size);
	mrotp_layout_separator(&s->layout, field, text, size);
}

static void follow_width(struct mrotp_scanner *s, size_t field, const u8 *text, size_t size)
{
	struct mrotp_field *style = &s->style.fields[field];
	bool zeros = size > 1 && text[0] == '0';

	/* Numbers of the full width look the same either way, so the first other one decides. */
	if (!style->chosen && (zeros || size < style->full_width)) {
		style->chosen = true;
		style->filled = size == style->full_width;
		style->width = style->filled ? size : 1;
	}
	if (zeros ? style->width == size : style->width <= size)
		return;
	style->width = zeros ? size : 1;
	mrotp_layout_width(&s->layout, field, style->width);
}

static int scan_field(struct mrotp_scanner *s, size_t field)
{
	size_t most = mrotp_spec_number_size(s->shape), gap, size;
	const u8 *text = mrotp_window_data(&s->in);
	u32 base = s->shape->bases[field], c;
	u64 value = 0;

	gap = field ? span_of_separator(text) : 0;
	s->in.at += gap;
	s->column += gap;
	size = span_of_digits(text + gap, most + 1);
	if (!size) {
		int err = mrotp_scan_peek(s, &c);

		return err ? err : mrotp_misfit_number(s, field, c);
	}
	if (gap)
		follow_separator(s, field, text, gap);
	text += gap;
	for (size_t i = 0; i < size && value < base; i++)
		value = 10 * value + (text[i] - '0');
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
	mrotp_digit_put(s->digits->data + s->digits->size, s->shape->width, field, value);
	s->in.at += size;
	s->column += size;
	return MROTP_OK;
}

/* Collects the digits, or one more than there may be. */
static int read_decimal(struct mrotp_scanner *s, size_t most)
{
	size_t size;

	mrotp_scratch_resize(&s->decimal, 0);
	do {
		int err = mrotp_window_fill(&s->in, s->report);

		if (err)
			return err;
		size = span_of_digits(mrotp_window_data(&s->in), most + 1 - s->decimal.size);
		mrotp_scratch_add(&s->decimal, mrotp_window_data(&s->in), size);
		s->in.at += size;
	} while (size);
	s->decimal.data[s->decimal.size] = '\0';
	return MROTP_OK;
}

static int scan_integer(struct mrotp_scanner *s)
{
	const struct mrotp_shape *shape = s->shape;
	size_t most = mrotp_spec_number_size(shape);
	int err = read_decimal(s, most);

	if (err)
		return err;
	mpz_set_str(s->integer.value, (char *)s->decimal.data, 10);
	if (!mrotp_positional_split(s->integer.value, shape->bases, shape->base_count,
				    s->digits->data + s->digits->size, shape->width))
		return mrotp_scan_fail(
			s, s->column,
			"%.20s%s is not below the product of the bases; use more or larger bases",
			s->decimal.data, s->decimal.size > 20 ? "..." : "");
	if (s->decimal.size > most)
		return mrotp_scan_fail(
			s, s->column,
			"in these bases an integer has at most %zu digits; remove some leading zeros",
			most);
	follow_width(s, 0, s->decimal.data, s->decimal.size);
	s->column += s->decimal.size;
	return MROTP_OK;
}

int mrotp_scan_numbers(struct mrotp_scanner *s)
{
	int err = MROTP_OK;

	if (s->shape->kind == MROTP_KIND_INTEGER)
		return scan_integer(s);
	for (size_t field = 0; !err && field < s->shape->base_count; field++) {
		err = mrotp_window_fill(&s->in, s->report);
		if (!err)
			err = scan_field(s, field);
	}
	return err;
}
