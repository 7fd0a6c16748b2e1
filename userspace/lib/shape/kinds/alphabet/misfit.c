// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Words the errors for text that does not fit its shape: where, which character, and what to do.
 */
#include <stdio.h>

#include <unistr.h>

#include "lib/shape/text/scanner.h"

#define ANY_BYTES "or give no shape to encrypt any bytes"
/* A class is shown up to about this many bytes. */
#define CLASS_SHOWN 64

int mrotp_misfit_encoding(struct mrotp_scanner *s)
{
	if (s->in.encoding != MROTP_UTF8)
		return mrotp_scan_fail(
			s, s->column,
			"the text is %s, but damaged or cut short here; save it again as UTF-8, " ANY_BYTES,
			mrotp_encoding_name(s->in.encoding));
	return mrotp_scan_fail(
		s, s->column,
		"the byte 0x%02X is not UTF-8; the text is probably in a legacy code page such as Windows-1252 or Windows-1251. Convert it with 'iconv -f WINDOWS-1252 -t UTF-8', naming its code page, " ANY_BYTES,
		*mrotp_window_data(&s->in));
}

static bool named_has(const struct mrotp_named_alphabet *named, u32 c)
{
	bool letter = (c | 0x20) - 'a' < 26;

	return c && c < 0x80 &&
	       (strchr(named->chars, c) || (letter && strchr(named->chars, c ^ 0x20)));
}

/* Whether @named holds this alphabet, @c, and what can be seen of the rest of the line. */
static bool would_fit(const struct mrotp_scanner *s, const struct mrotp_named_alphabet *named,
		      u32 c)
{
	const struct mrotp_charset *set = s->shape->sets[0];
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = min_t(size_t, mrotp_window_left(&s->in), MROTP_LOOKAHEAD);

	if (s->described && !named->fasta && !named_has(named, '>'))
		return false;
	for (size_t i = 0; i < set->size; i++) {
		if (!named_has(named, set->chars[i]))
			return false;
	}
	size = mrotp_line_span(text, size);
	while (size && (text[size - 1] == ' ' || text[size - 1] == '\t'))
		size--;
	while (size && named_has(named, text[size - 1]))
		size--;
	return !size && named_has(named, c);
}

static const char *smallest_that_fits(const struct mrotp_scanner *s, u32 c)
{
	const struct mrotp_named_alphabet *best = NULL;

	for (size_t i = 0; i < MROTP_NAMED_ALPHABETS; i++) {
		const struct mrotp_named_alphabet *named = &mrotp_named_alphabets[i];

		/* Text that happens to fit base32 or base64 is seldom meant as such. */
		if (!named->padding && would_fit(s, named, c) &&
		    (!best || strlen(named->chars) < strlen(best->chars)))
			best = named;
	}
	return best ? best->name : NULL;
}

static int outside_alphabet(struct mrotp_scanner *s, u64 column, u32 c)
{
	const char *own = s->shape->named ? s->shape->named->name : "you listed";
	const char *other = smallest_that_fits(s, c);
	char name[MROTP_CHAR_NAME_SIZE];

	mrotp_char_describe(name, c);
	if (c == '=' && mrotp_spec_padding(s->shape))
		return mrotp_scan_fail(
			s, column,
			"%s is padding in %s, and only %u of them may end a line; for other text use --alphabet ascii",
			name, own, mrotp_spec_padding(s->shape));
	if (other)
		return mrotp_scan_fail(s, column, "%s is not in the alphabet %s; try --alphabet %s",
				       name, own, other);
	if (!mrotp_char_is_allowed(c))
		return mrotp_scan_fail(
			s, column,
			"%s is not in the alphabet %s, nor in any other; remove it, " ANY_BYTES,
			name, own);
	return mrotp_scan_fail(
		s, column,
		"%s is not in the alphabet %s; list all the text's characters with --alphabet, " ANY_BYTES,
		name, own);
}

int mrotp_misfit_line(struct mrotp_scanner *s, u32 c)
{
	char name[MROTP_CHAR_NAME_SIZE];
	bool tail = s->phase == MROTP_LINE_TAIL;

	if (s->shape->kind == MROTP_KIND_ALPHABET)
		return tail ? outside_alphabet(s, s->tail_column, s->tail_char) :
			      outside_alphabet(s, s->column, c);
	if (!tail)
		return s->shape->place_count ? mrotp_misfit_place(s, 0, c) :
					       mrotp_misfit_number(s, 0, c);
	if (s->tail_column) {
		s->column = s->tail_column;
		return mrotp_misfit_number(s, 0, s->tail_char);
	}
	mrotp_char_describe(name, c);
	if (s->shape->kind == MROTP_KIND_TEMPLATE)
		return mrotp_scan_fail(
			s, s->column,
			"%s comes after the end of the template; put one record on each line, lengthen --format, or try --alphabet ascii",
			name);
	if (s->shape->kind == MROTP_KIND_INTEGER)
		return mrotp_scan_fail(
			s, s->column,
			"%s comes after the integer; write one to a line with the digits 0 to 9 only, or drop --integer for a number in each base",
			name);
	return mrotp_scan_fail(
		s, s->column,
		"%s comes after the last of the line's %zu numbers; give --bases one base for each number, or try --alphabet ascii",
		name, s->shape->base_count);
}

static const char *show_set(const struct mrotp_charset *set, char out[CLASS_SHOWN + 16])
{
	size_t size = 0;
	u32 i, run;

	if (set->size == 1)
		return mrotp_char_describe(out, set->chars[0]);
	out[size++] = '[';
	for (i = 0; i < set->size && size < CLASS_SHOWN; i += run) {
		run = 1;
		while (i + run < set->size && set->chars[i + run] == set->chars[i] + run)
			run++;
		size += u8_uctomb((u8 *)out + size, set->chars[i], 4);
		if (run > 2)
			out[size++] = '-';
		if (run > 1)
			size += u8_uctomb((u8 *)out + size, set->chars[i + run - 1], 4);
	}
	snprintf(out + size, sizeof("...]"), i < set->size ? "...]" : "]");
	return out;
}

static const char *show_found(u32 c, char name[MROTP_CHAR_NAME_SIZE])
{
	if (c == MROTP_END_OF_TEXT || mrotp_is_newline(c))
		return "the end of the line";
	return mrotp_char_describe(name, c);
}

int mrotp_misfit_place(struct mrotp_scanner *s, size_t place, u32 c)
{
	char name[MROTP_CHAR_NAME_SIZE], wanted[CLASS_SHOWN + 16];

	return mrotp_scan_fail(
		s, s->column,
		"found %s where the template has %s; correct the line or --format, %s",
		show_found(c, name), show_set(mrotp_spec_place(s->shape, place), wanted),
		c < 0x7f || c == MROTP_END_OF_TEXT ? "or try --alphabet ascii" : ANY_BYTES);
}

int mrotp_misfit_number(struct mrotp_scanner *s, size_t field, u32 c)
{
	char name[MROTP_CHAR_NAME_SIZE];

	if (s->shape->kind == MROTP_KIND_INTEGER)
		return mrotp_scan_fail(
			s, s->column,
			"found %s where an integer should begin; write it with the digits 0 to 9 only, or try --alphabet ascii",
			show_found(c, name));
	if (c == ' ' || c == '\t')
		return mrotp_scan_fail(
			s, s->column,
			"more than %d characters stand between two numbers; use fewer",
			MROTP_MAX_SEPARATOR);
	return mrotp_scan_fail(
		s, s->column,
		"found %s where number %zu of %zu should begin; write one number for each base, with the digits 0 to 9 only, or %s",
		show_found(c, name), field + 1, s->shape->base_count,
		field == 1 && (c == MROTP_END_OF_TEXT || mrotp_is_newline(c)) ?
			"add --integer if each line is one integer" :
			"try --alphabet ascii");
}
