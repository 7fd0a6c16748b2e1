// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Scans an alphabet's lines: ordinary characters in bulk, and descriptions and padding as layout.
 * Any character that needs more thought goes to the shared code, one at a time. The error for one
 * outside the alphabet names an alphabet that would fit.
 */
#include <unicase.h>
#include <unictype.h>
#include <unistr.h>

#include "alphabet.h"

/* In UTF-8 every combining accent begins with this byte or a higher one. */
#define FIRST_ACCENT_BYTE 0xcc
/* Korean syllables decompose into these, the only characters that combine without being accents. */
#define FIRST_JAMO 0x1100
#define LAST_JAMO 0x11ff

static_assert(MROTP_MAX_TEXT <= MROTP_LINE_LOOKAHEAD, "");

static void scan_equal_lines(struct mrotp_scanner *s, size_t most)
{
	const struct mrotp_alphabet *a = s->state;
	const struct mrotp_ending *ending = &s->layout.ending;
	size_t length = s->layout.length, stride = length + ending->size, lines;
	const u8 *text = mrotp_window_data(&s->in);

	if (!a->simd || stride > mrotp_scan_safe_size(s) || !mrotp_is_newline(text[stride - 1]))
		return;
	lines = min_t(size_t, most, mrotp_scan_safe_size(s) / stride);
	lines = a->simd->unwrap(&a->to_digits[s->flipped], text,
				mrotp_scan_digits(s, lines * length), lines, length, ending);
	if (lines && !mrotp_scan_is_ending(ending, text + lines * stride - ending->size))
		lines--;
	mrotp_scan_add_lines(s, lines, lines * stride);
}

/* Takes characters up to the first that needs thought. */
static bool scan_run(struct mrotp_scanner *s, const struct mrotp_alphabet *a)
{
	size_t size = min_t(size_t, mrotp_scan_safe_size(s), s->max_units - s->units);
	const u8 *text = mrotp_window_data(&s->in);

	size = a->simd->map(&a->to_digits[s->flipped], text, mrotp_scan_digits(s, size), size);
	if (size && text[size] >= FIRST_ACCENT_BYTE)
		size--;
	if (!size)
		return false;
	mrotp_scan_skip(s, size);
	mrotp_scan_add_units(s, size);
	return true;
}

static MROTP_NOINLINE void learn(struct mrotp_known_char *known, const struct mrotp_charset *set,
				 const u8 *text, u32 bytes)
{
	enum mrotp_case how;
	ucs4_t c = 0;
	/* The zeros after the window end a character that is cut short. */
	bool valid = u8_mbtoucr(&c, text, 4) > 0;
	int digit = mrotp_charset_match(set, c, &how);
	bool alone = valid && !uc_is_general_category_withtable(c, UC_CATEGORY_MASK_M) &&
		     (c < FIRST_JAMO || c > LAST_JAMO);
	bool plain = alone && digit >= 0 && how != MROTP_CASE_FOLDED;

	*known = (struct mrotp_known_char){ .bytes = bytes, .digit = digit };
	known->stands_alone = alone;
	known->plain = (plain && how != MROTP_CASE_OTHER) | (plain && how != MROTP_CASE_SAME) << 1;
}

/* Beyond ASCII: takes the characters that need no respelling and no flip. */
static bool scan_plain(struct mrotp_scanner *s, struct mrotp_alphabet *a)
{
	const u8 *text = mrotp_window_data(&s->in), *end = text + mrotp_window_left(&s->in);
	size_t most = s->max_units - s->units, count = 0;
	unsigned int width = s->shape->width, plain = 1 << s->flipped;
	u8 *digits = mrotp_scan_digits(s, min_t(size_t, most, end - text) * width);
	const u8 *at = text, *latest = text;
	struct mrotp_known_char *known;

	for (;;) {
		/* Letters of two bytes mix with blanks of one, so a branch on that would often miss. */
		size_t size = 1 + (*at >> 7);
		u32 bytes;

		if (__builtin_expect(*at >= 0xe0, 0))
			size = *at >= 0xf0 ? 4 : 3;
		bytes = get_unaligned_le32(at) & (U32_MAX >> (32 - 8 * size));
		known = &a->known[mrotp_known_slot(bytes)];
		if (known->bytes != bytes)
			learn(known, a->set, at, bytes);
		if (!(known->plain & plain) || count == most)
			break;
		mrotp_digit_put(digits, width, count++, known->digit);
		latest = at;
		at += size;
	}
	/* What follows the last one may be its accent. */
	if (count && (at >= end || !known->stands_alone)) {
		at = latest;
		count--;
	}
	if (!count)
		return false;
	s->in.at += at - text;
	s->column += count;
	mrotp_scan_add_units(s, count);
	return true;
}

static bool scan_in_bulk(struct mrotp_scanner *s, struct mrotp_alphabet *a)
{
	if (s->phase > MROTP_LINE_BODY)
		return false;
	if (!a->simd)
		return scan_plain(s, a);
	return a->to_digits[s->flipped].table[*mrotp_window_data(&s->in)] && scan_run(s, a);
}

static void scan_padding(struct mrotp_scanner *s, size_t most)
{
	size_t size = 1;

	while (size < most && mrotp_window_data(&s->in)[size] == '=')
		size++;
	mrotp_scan_begin_tail(s, '=');
	mrotp_layout_op(&s->layout, MROTP_OP_PADDING, size);
	s->layout.preserved_size += size + 1;
	mrotp_scan_skip(s, size);
}

/* A description or comment is any bytes, so in UTF-8 it need not even be valid. */
static int scan_description(struct mrotp_scanner *s, struct mrotp_alphabet *a)
{
	bool first = s->phase != MROTP_LINE_OWN && *mrotp_window_data(&s->in) == '>';
	const u8 *text, *damage = NULL;
	size_t size;
	int err;

	mrotp_scan_skip(s, first);
	/* It is never cut at the window's end, since the symbols before decide where that is. */
	err = mrotp_window_fill_line(&s->in, s->report);
	if (err)
		return err;
	text = mrotp_window_data(&s->in);
	size = mrotp_line_span(text, min_t(size_t, mrotp_window_left(&s->in), MROTP_MAX_TEXT));
	if (s->in.encoding != MROTP_UTF8)
		damage = memchr(text, MROTP_DAMAGED, size);
	if (damage) {
		mrotp_scan_skip(s, damage - text);
		return mrotp_scan_bad_encoding(s);
	}
	mrotp_layout_text(&s->layout, first ? MROTP_OP_DESCRIPTION : MROTP_OP_TEXT, text, size);
	if (first)
		s->layout.preserved_size += MROTP_PLACEHOLDER_SIZE;
	mrotp_scan_skip(s, size);
	s->phase = MROTP_LINE_OWN;
	a->described = true;
	return MROTP_OK;
}

/* Whether format 2 takes @c, the next character, to begin a description or a comment. */
static bool begins_remark(const struct mrotp_scanner *s, u32 c)
{
	const struct mrotp_alphabet *a = s->state;

	return s->phase == MROTP_LINE_START &&
	       (c == '>' || c == ';' || (c == '#' && a->named.fasta)) &&
	       mrotp_charset_find(a->set, '>') < 0 && mrotp_charset_find(a->set, c) < 0;
}

static size_t span_of(const u8 *text, size_t size, const char *chars)
{
	while (size < MROTP_LOOKAHEAD - 1 && text[size] && strchr(chars, text[size]))
		size++;
	return size;
}

/* The bytes of blanks between residues, or of a position before or after a line's residues. */
static size_t spacing_size(const struct mrotp_scanner *s, const struct mrotp_alphabet *a)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t blanks = span_of(text, 0, " \t"), number = span_of(text, blanks, "0123456789");
	size_t size = span_of(text, number, " \t");
	bool residue = a->to_digits[0].table[text[size]] || a->to_digits[1].table[text[size]];
	bool ends = mrotp_is_newline(text[size]) || size == mrotp_window_left(&s->in);

	if (s->phase == MROTP_LINE_START)
		return residue ? size : 0;
	if (s->phase != MROTP_LINE_BODY || !blanks)
		return 0;
	return (number == blanks ? residue : ends) ? size : 0;
}

static bool scan_spacing(struct mrotp_scanner *s, const struct mrotp_alphabet *a)
{
	size_t size = spacing_size(s, a);

	if (size)
		mrotp_layout_text(&s->layout, MROTP_OP_TEXT, mrotp_window_data(&s->in), size);
	mrotp_scan_skip(s, size);
	return size;
}

static int step(struct mrotp_scanner *s)
{
	struct mrotp_alphabet *a = s->state;
	u8 c = *mrotp_window_data(&s->in);

	if (s->queue_size)
		return mrotp_lines_step(s);
	if (scan_in_bulk(s, a))
		return MROTP_OK;
	if (s->phase == MROTP_LINE_OWN ||
	    (begins_remark(s, c) && (a->format > 1 || (c == '>' && a->has_descriptions))))
		return scan_description(s, a);
	if (a->format > 1 && a->named.fasta && c <= '9' && scan_spacing(s, a))
		return MROTP_OK;
	if (c != '=' || s->phase == MROTP_LINE_TAIL || !a->named.padding)
		return mrotp_lines_step(s);
	scan_padding(s, a->named.padding);
	return MROTP_OK;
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
	const struct mrotp_alphabet *a = s->state;
	const struct mrotp_named_alphabet *best = NULL;

	for (size_t i = 0; i < MROTP_NAMED_ALPHABETS; i++) {
		const struct mrotp_named_alphabet *named = &mrotp_named_alphabets[i];

		if (i >= MROTP_FIRST_ALPHABETS &&
		    (a->format == 1 || !(a->named.fasta || a->described)))
			continue;
		/* Text that happens to fit base32 or base64 is seldom meant as such. */
		if (!named->padding && would_fit(s, named, c) &&
		    (!best || strlen(named->chars) < strlen(best->chars)))
			best = named;
	}
	return best ? best->name : NULL;
}

/* What format 2 would take @c for, or null. The window stands at or after it. */
static const char *use_in_format_2(const struct mrotp_scanner *s, u32 c)
{
	const struct mrotp_alphabet *a = s->state;

	if (begins_remark(s, c))
		return c == '>' ? "descriptions" : "comments";
	if (a->named.runs && c > ' ' && c < 0x80 && strchr(a->named.runs, uc_toupper(c)))
		return "gaps and ambiguous bases";
	if (a->named.fasta && (c == ' ' || c == '\t' || spacing_size(s, a)))
		return "grouped or numbered residues";
	return NULL;
}

static int misfit(struct mrotp_scanner *s, size_t place, u32 c)
{
	const struct mrotp_alphabet *a = s->state;
	const char *own = a->named.name ?: "you listed", *other, *use;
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
	use = a->format == 1 ? use_in_format_2(s, c) : NULL;
	if (use)
		return mrotp_scan_fail(
			s, column,
			"%s is not in the alphabet %s, and %s need a pad of format 2; try --alphabet %s, or make a new pair with `mrotp gen`",
			name, own, use, other ?: "ascii");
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

const struct mrotp_scan_ops mrotp_alphabet_scan_ops = {
	.step = step,
	.starts_unit = mrotp_chars_starts_unit,
	.unit = mrotp_chars_scan,
	.after_unit = MROTP_LINE_BODY,
	.misfit = misfit,
	.equal_lines = scan_equal_lines,
	.end_piece = mrotp_runs_take,
};
