// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Words the error for a character outside the alphabet, and names an alphabet that would fit.
 */
#include "alphabet.h"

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
	const struct mrotp_alphabet *a = s->state;
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = min_t(size_t, mrotp_window_left(&s->in), MROTP_LOOKAHEAD);

	if (a->described && !named->fasta && !named_has(named, '>'))
		return false;
	for (size_t i = 0; i < a->set->size; i++) {
		if (!named_has(named, a->set->chars[i]))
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

int mrotp_alphabet_misfit(struct mrotp_scanner *s, size_t place, u32 c)
{
	const struct mrotp_alphabet *a = s->state;
	const char *own = a->named.name ?: "you listed", *other;
	char name[MROTP_CHAR_NAME_SIZE];
	u64 column = s->column;

	/* The line goes on, so the blank or '=' that seemed to end it is what does not fit. */
	if (s->phase == MROTP_LINE_TAIL) {
		column = s->tail_column;
		c = s->tail_char;
	}
	other = smallest_that_fits(s, c);
	mrotp_char_describe(name, c);
	if (c == '=' && a->named.padding)
		return mrotp_scan_fail(
			s, column,
			"%s is padding in %s, and only %u of them may end a line; for other text use --alphabet ascii",
			name, own, a->named.padding);
	if (other)
		return mrotp_scan_fail(s, column, "%s is not in the alphabet %s; try --alphabet %s",
				       name, own, other);
	if (!mrotp_char_is_allowed(c))
		return mrotp_scan_fail(
			s, column,
			"%s is not in the alphabet %s, nor in any other; remove it, " MROTP_ANY_BYTES,
			name, own);
	return mrotp_scan_fail(
		s, column,
		"%s is not in the alphabet %s; list all the text's characters with --alphabet, " MROTP_ANY_BYTES,
		name, own);
}
