// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * --alphabet: a name, a [class], or a bare list of characters. A bare list that could be a mistyped
 * name is refused, since "dan" would otherwise be a working alphabet of three letters.
 */
#include <unictype.h>

#include "alphabet.h"
#include "lib/io/entry.h"
#include "lib/shape/kinds/kinds.h"
#include "lib/shape/text/pattern.h"

#define NAMES "dna, rna, iupac, protein, letters, digits, hex, base32, base64 and ascii"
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
			report, MROTP_CAUSE_BAD_SHAPE,
			"unknown alphabet '%s': did you mean %s? For these very characters, write '[%s]'",
			text, name, text);
	if (has_range(p))
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "a range in an alphabet needs brackets: write '[%s]'", text);
	if (is_word(text))
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "unknown alphabet '%s': the names are " NAMES
				  ". For these very characters, write '[%s]'",
				  text, text);
	return MROTP_OK;
}

static int parse_listed(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	const struct mrotp_places *places = shape->details;
	struct mrotp_pattern p;
	int err = mrotp_pattern_open(&p, "alphabet", text, report);
	size_t index;

	if (err)
		goto out;
	if (p.size > 2 && p.chars[0] == '[' && p.chars[p.size - 1] == ']') {
		err = mrotp_pattern_set(&p, shape, &index);
		if (!err && p.at < p.size)
			err = mrotp_pattern_refuse(
				&p, p.at, "an alphabet is one class; for a sequence use --format");
	} else if (p.size) {
		err = check_list(&p, text, report);
		if (!err)
			err = mrotp_places_add_set(shape, p.chars, p.size, &index, report);
	}
	if (!err && places->char_count < 2)
		err = mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"an alphabet needs 2 characters or more, or one of the names " NAMES);
out:
	mrotp_pattern_close(&p);
	return err ?: mrotp_places_add(shape, 0, 1, report);
}

static void describe_listed(const struct mrotp_shape *shape, struct mrotp_scratch *meta)
{
	mrotp_places_describe(shape->details, 0, 0, meta);
}

static int read_listed(struct mrotp_shape *shape, struct mrotp_parser *meta,
		       struct mrotp_report *report)
{
	return mrotp_places_read(shape, meta, 1, report);
}

/* Returns MROTP_NAMED_ALPHABETS if there is none. */
static size_t find_named(const char *text)
{
	size_t i = 0;

	while (i < MROTP_NAMED_ALPHABETS && strcmp(text, mrotp_named_alphabets[i].name))
		i++;
	return i;
}

/* The variant is the alphabet's index, so the descriptor has nothing more. */
static int read_named(struct mrotp_shape *shape, struct mrotp_parser *meta,
		      struct mrotp_report *report)
{
	shape->needs_format_2 = shape->variant >= MROTP_FIRST_ALPHABETS;
	return mrotp_places_add_named(shape, shape->variant, 1, report);
}

static int parse_named(struct mrotp_shape *shape, const char *text, struct mrotp_report *report)
{
	shape->variant = find_named(text);
	return read_named(shape, NULL, report);
}

static bool start(struct mrotp_codec *codec)
{
	struct mrotp_alphabet *a = codec->state;
	const struct mrotp_charset *written;

	a->format = codec->format;
	a->set = mrotp_place(codec->shape->details, 0);
	if (codec->shape->kind == &mrotp_kind_named_alphabet)
		a->named = mrotp_named_alphabets[codec->shape->variant];
	a->has_descriptions = a->format == 1 ? a->named.fasta : mrotp_charset_find(a->set, '>') < 0;
	if (a->set->longest == 1)
		a->simd = mrotp_simd_best();
	if (!mrotp_chars_start(codec, &mrotp_alphabet_scan_ops, &mrotp_alphabet_render_ops))
		return false;
	if (a->named.runs && a->format > 1 && !mrotp_runs_start(codec))
		return false;
	written = mrotp_place(a->text.scanner.places, 0);
	for (int flipped = 0; a->simd && flipped < 2; flipped++) {
		/* The receiver maps only preserved ciphertext to digits, and that has no runs. */
		mrotp_charset_map(codec->in ? written : a->set, flipped, true,
				  &a->to_digits[flipped]);
		mrotp_charset_map(written, flipped, false, &a->to_chars[flipped]);
	}
	return true;
}

static void stop(struct mrotp_codec *codec)
{
	struct mrotp_alphabet *a = codec->state;

	mrotp_shape_free(a->runs.wide);
	mrotp_scratch_free(&a->runs.found);
	mrotp_text_stop(codec);
}

#define EITHER_ALPHABET                                                                        \
	MROTP_PLACES_DETAILS, .state_size = MROTP_TEXT_STATE_SIZE(struct mrotp_alphabet),      \
			      .start = start, .stop = stop, .recover = mrotp_alphabet_recover, \
			      .scan = mrotp_text_scan, .open = mrotp_text_open,                \
			      .check = mrotp_runs_check, .render = mrotp_runs_render,          \
			      .allowance = mrotp_text_allowance, .preserve = mrotp_text_preserve

const struct mrotp_kind mrotp_kind_alphabet = {
	.number = 2,
	.parse = parse_listed,
	.describe = describe_listed,
	.read = read_listed,
	EITHER_ALPHABET,
};

const struct mrotp_kind mrotp_kind_named_alphabet = {
	.number = 16,
	.last_variant = MROTP_NAMED_ALPHABETS - 1,
	.parse = parse_named,
	.read = read_named,
	EITHER_ALPHABET,
};

int mrotp_shape_alphabet(struct mrotp_shape **shape, const char *name_or_characters,
			 struct mrotp_report *report)
{
	bool named = name_or_characters && find_named(name_or_characters) < MROTP_NAMED_ALPHABETS;
	const struct mrotp_kind *kind = named ? &mrotp_kind_named_alphabet : &mrotp_kind_alphabet;

	mrotp_clear_result(shape);
	return mrotp_enter(report, MROTP_NEEDS(shape, name_or_characters), mrotp_spec_parse, shape,
			   kind, name_or_characters);
}
