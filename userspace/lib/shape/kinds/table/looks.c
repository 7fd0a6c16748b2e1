// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sorts cells by their characters alone. That is wider than what the readers of numbers and dates
 * take, because "$52,000" is no more a column's name than 52000 is.
 */
#include "looks.h"
#include "table.h"

/* What people type where they have no value, beside the usual markers. */
static const char *const unknowns[] = {
	"n.a.", "n.d.", "none", "nil", "missing", "unknown", "tbd"
};
static const char *const truths[] = { "true", "false" };

/* Each byte beyond ASCII counts as a letter. */
static bool is_letter(u8 c)
{
	return (u8)((c | 0x20) - 'a') < 26 || c >= 0x80;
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
	size_t digits = 0, letters = 0, at = 0;

	if (is_among(text, mrotp_usual_markers, MROTP_USUAL_MARKERS) ||
	    is_among(text, unknowns, ARRAY_SIZE(unknowns)))
		return MROTP_LOOKS_MISSING;
	if (is_among(text, truths, ARRAY_SIZE(truths)))
		return MROTP_LOOKS_VALUE;
	while (at < text.size) {
		struct mrotp_span word = { text.data + at, 0 };

		while (at + word.size < text.size && is_letter(word.data[word.size]))
			word.size++;
		if (!word.size) {
			digits += mrotp_is_digit(text.data[at++]);
			continue;
		}
		at += word.size;
		if (mrotp_date_is_month(word) && at < text.size)
			continue;
		if (!digits)
			return MROTP_LOOKS_WORD;
		letters += word.size;
	}
	if (digits > letters)
		return MROTP_LOOKS_VALUE;
	return digits ? MROTP_LOOKS_WORD : MROTP_LOOKS_MISSING;
}

u64 mrotp_looks_pattern(struct mrotp_span text)
{
	bool has_digit = false;
	u64 hash = 1;

	for (size_t i = 0; i < text.size; i++) {
		u8 c = text.data[i];

		has_digit |= mrotp_is_digit(c);
		if (mrotp_is_digit(c))
			c = '0';
		else if (is_letter(c))
			c = 'a';
		hash = (hash ^ hash >> 32 ^ c) * MROTP_GOLDEN;
	}
	return has_digit ? hash : 0;
}
