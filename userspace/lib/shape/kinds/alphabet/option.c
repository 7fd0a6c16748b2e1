// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --alphabet: a name, a [class], or a bare list of characters. A bare list that could be a mistyped
 * name is refused, since "dan" would otherwise be a working alphabet of three letters.
 */
#include <unictype.h>

#include "lib/shape/text/pattern.h"

#define NAMES "dna, iupac, letters, digits, hex, base32, base64 and ascii"
/* Nobody guesses a longer name than "alphanumeric". */
#define LONGEST_WORD 12
/* Up to this many capitals are symbols, such as XO or RGB. */
#define FEW_CAPITALS 4

#define UPPER "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define WORD UPPER "abcdefghijklmnopqrstuvwxyz0123456789_-"

static char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c | 0x20 : c;
}

/* Whether @edits insertions, deletions, changes or swaps make @text into @name, in any case. */
static bool is_within(const char *text, const char *name, unsigned int edits)
{
	for (; *text && lower(*text) == *name; name++)
		text++;
	if (!*text || !*name)
		return strlen(text) + strlen(name) <= edits;
	if (!edits--)
		return false;
	if (lower(text[0]) == name[1] && lower(text[1]) == name[0] &&
	    is_within(text + 2, name + 2, edits))
		return true;
	return is_within(text + 1, name + 1, edits) || is_within(text + 1, name, edits) ||
	       is_within(text, name + 1, edits);
}

static const char *nearest_name(const char *text)
{
	for (unsigned int edits = 0; edits <= 2; edits++) {
		for (size_t i = 0; i < MROTP_NAMED_ALPHABETS; i++) {
			const char *name = mrotp_named_alphabets[i].name;

			if (2 * edits < strlen(name) && is_within(text, name, edits))
				return name;
		}
	}
	return NULL;
}

/* Capitals, small letters and digits each rise, as in abc, AaBb and ABC123. */
static bool is_in_order(const char *text)
{
	char last[3] = { 0 };

	for (; *text; text++) {
		size_t class = uc_is_upper(*text) ? 0 : uc_is_lower(*text) ? 1 : 2;

		if (*text < last[class])
			return false;
		last[class] = *text;
	}
	return true;
}

static bool is_word(const char *text)
{
	size_t size = strlen(text);

	if (size > LONGEST_WORD || strspn(text, WORD) < size || !uc_is_alpha(*text))
		return false;
	if (strspn(text, "ACGTUN-") == size || strspn(text, "acgtun-") == size)
		return false;
	return !is_in_order(text) && (size > FEW_CAPITALS || strspn(text, UPPER) < size);
}

static bool has_range(const struct mrotp_pattern *p)
{
	for (size_t i = 1; p->size <= LONGEST_WORD && i + 1 < p->size; i++) {
		u32 from = p->chars[i - 1], to = p->chars[i + 1];

		if (p->chars[i] == '-' && from < to && uc_is_alnum(from) && uc_is_alnum(to) &&
		    uc_is_digit(from) == uc_is_digit(to) && uc_is_upper(from) == uc_is_upper(to))
			return true;
	}
	return false;
}

static int check_list(const struct mrotp_pattern *p, const char *text, struct mrotp_report *report)
{
	const char *name = nearest_name(text);

	if (name)
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"unknown alphabet '%s': did you mean %s? For these very characters, write '[%s]'",
			text, name, text);
	if (has_range(p))
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "a range in an alphabet needs brackets: write '[%s]'", text);
	if (is_word(text))
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "unknown alphabet '%s': the names are " NAMES
				  ". For these very characters, write '[%s]'",
				  text, text);
	return MROTP_OK;
}

static int add_characters(struct mrotp_shape *shape, const char *text, size_t *index,
			  struct mrotp_report *report)
{
	struct mrotp_pattern p;
	int err = mrotp_pattern_open(&p, "alphabet", text, report);

	if (err)
		goto out;
	if (p.size > 2 && p.chars[0] == '[' && p.chars[p.size - 1] == ']') {
		err = mrotp_pattern_set(&p, shape, index, report);
		if (!err && p.at < p.size)
			err = mrotp_pattern_refuse(
				&p, p.at, "an alphabet is one class; for a sequence use --format",
				report);
	} else if (p.size) {
		err = check_list(&p, text, report);
		if (!err)
			err = mrotp_spec_add_set(shape, p.chars, p.size, index, report);
	}
	if (!err && shape->char_count < 2)
		err = mrotp_fail(
			report, MROTP_ERR_USAGE,
			"an alphabet needs 2 characters or more, or one of the names " NAMES);
out:
	mrotp_pattern_close(&p);
	return err;
}

int mrotp_shape_alphabet(struct mrotp_shape **out, const char *text, struct mrotp_report *report)
{
	struct mrotp_shape *shape;
	size_t index = 0;
	int err;

	err = mrotp_spec_new(&shape, MROTP_KIND_ALPHABET, report);
	if (err)
		return err;
	for (size_t i = 0; i < MROTP_NAMED_ALPHABETS; i++) {
		if (!strcmp(text, mrotp_named_alphabets[i].name))
			shape->named = &mrotp_named_alphabets[i];
	}
	if (shape->named)
		err = mrotp_spec_add_named(shape, shape->named, &index, report);
	else
		err = add_characters(shape, text, &index, report);
	if (!err)
		err = mrotp_spec_add_places(shape, index, 1, report);
	return mrotp_spec_finish(out, shape, err);
}
