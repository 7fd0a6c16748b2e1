// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sorts cells by their characters alone. That is wider than what the readers of numbers and dates
 * take, because "$52,000" is no more a column's name than 52000 is.
 */
#include <unictype.h>
#include <unistr.h>

#include "looks.h"
#include "table.h"

/* What people type where they have no value, beside the usual markers. */
static const char *const unknowns[] = {
	"n.a.", "n.d.", "none", "nil", "missing", "unknown", "tbd"
};
static const char *const truths[] = { "true", "false" };

/* In the common code pages, the letters begin here, and signs such as the pound's come before. */
#define FIRST_LEGACY_LETTER 0xc0

/* Takes one character off the front of @text, and says whether it is a letter. */
static bool take_letter(struct mrotp_span *text)
{
	ucs4_t c;
	int size = u8_mbtoucr(&c, text->data, text->size);
	bool letter = size < 0 ? *text->data >= FIRST_LEGACY_LETTER : uc_is_alpha(c);

	size = max_t(int, size, 1);
	text->data += size;
	text->size -= size;
	return letter;
}

/* Takes all the letters off its front, and counts them. */
static size_t take_letters(struct mrotp_span *text)
{
	struct mrotp_span rest = *text;
	size_t count = 0;

	for (; rest.size && take_letter(&rest); count++)
		*text = rest;
	return count;
}

static bool is_among(struct mrotp_span text, const char *const *words, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (strlen(words[i]) == text.size &&
		    !strncasecmp(words[i], (const char *)text.data, text.size))
			return true;
	}
	return false;
}

/* A value begins with a digit or a month, and has more digits than other letters. */
enum mrotp_looks mrotp_looks_of(struct mrotp_span text)
{
	size_t digits = 0, letters = 0;

	if (is_among(text, mrotp_usual_markers, MROTP_USUAL_MARKERS) ||
	    is_among(text, unknowns, ARRAY_SIZE(unknowns)))
		return MROTP_LOOKS_MISSING;
	if (is_among(text, truths, ARRAY_SIZE(truths)))
		return MROTP_LOOKS_VALUE;
	while (text.size) {
		struct mrotp_span word = text;
		size_t count = take_letters(&text);

		if (!count) {
			digits += mrotp_is_digit(*text.data);
			take_letter(&text);
			continue;
		}
		word.size -= text.size;
		if (mrotp_date_is_month(word) && text.size)
			continue;
		if (!digits)
			return MROTP_LOOKS_WORD;
		letters += count;
	}
	if (digits > letters)
		return MROTP_LOOKS_VALUE;
	return digits ? MROTP_LOOKS_WORD : MROTP_LOOKS_MISSING;
}

bool mrotp_looks_lettered(struct mrotp_span text)
{
	while (text.size) {
		if (take_letter(&text))
			return true;
	}
	return false;
}

u64 mrotp_looks_pattern(struct mrotp_span text)
{
	bool has_digit = false;
	u64 hash = 1;

	while (text.size) {
		u8 c = *text.data;

		has_digit |= mrotp_is_digit(c);
		if (take_letter(&text))
			c = 'a';
		else if (mrotp_is_digit(c))
			c = '0';
		hash = (hash ^ hash >> 32 ^ c) * MROTP_GOLDEN;
	}
	return has_digit ? hash : 0;
}
