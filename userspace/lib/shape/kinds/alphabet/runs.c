// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Gaps and ambiguous bases in dna and rna. Text is scanned and written in a wider alphabet, whose
 * first digits are the bases, so such lines take the same bulk loops as any other. In between, each
 * run of one wider digit is listed in the layout, and zeros are encrypted in its place.
 *
 * A run thus spends pad as bases do, and all entries have one size. So the number of runs shows,
 * but not where they are, how long, or of what.
 */
#include "alphabet.h"

#define BASES 4
/* The bits that no base has, in each byte of a word. */
#define NOT_BASES 0xfcfcfcfcfcfcfcfcULL
#define EACH_BYTE 0x0101010101010101ULL
/* Digits are searched this many at a time, in a loop that the compiler turns into vectors. */
#define STRIDE 128
/* An entry has two fields of this many bits, its start and its length less one, then a character. */
#define FIELD_BITS 20
#define FIELD_MASK ((1U << FIELD_BITS) - 1)
/* With a run in fewer symbols than this, iupac spends less, and the text is hardly DNA. */
#define SYMBOLS_PER_RUN 16
/* So that a primer or a short read may have some. */
#define FREE_RUNS 4
#define MOST_RUNS (FREE_RUNS + MROTP_PIECE_SIZE / SYMBOLS_PER_RUN)

static_assert(MROTP_RECORD_MAX <= 1 << FIELD_BITS, "");
static_assert(MOST_RUNS * MROTP_RUN_SIZE <= MROTP_LAYOUT_SPARE / 2, "");

bool mrotp_runs_start(struct mrotp_codec *codec)
{
	struct mrotp_alphabet *a = codec->state;
	struct mrotp_report unused = {};
	size_t size = 0, index;
	u32 chars[128];

	for (const char *c = a->named.chars; *c; c++)
		chars[size++] = (u8)*c;
	for (const char *c = a->named.runs; *c; c++)
		chars[size++] = (u8)*c;
	if (mrotp_spec_new(&a->runs.wide, codec->shape->kind, &unused) ||
	    mrotp_places_add_set(a->runs.wide, chars, size, &index, &unused) ||
	    mrotp_places_add(a->runs.wide, index, 1, &unused))
		return false;
	a->text.scanner.places = a->runs.wide->details;
	return !codec->in || mrotp_scratch_init(&a->runs.found, MOST_RUNS * MROTP_RUN_SIZE);
}

/* Whether any of @size digits, a multiple of 8, differs from @pattern within @mask. */
static __always_inline bool differs(const u8 *digits, size_t size, u64 pattern, u64 mask)
{
	u64 any = 0;

	for (size_t i = 0; i < size; i += 8)
		any |= get_unaligned_le64(digits + i) ^ pattern;
	return any & mask;
}

/* The first digit from @at on that does, or @end. */
static __always_inline size_t find(const u8 *digits, size_t at, size_t end, u64 pattern, u64 mask)
{
	while (at + STRIDE <= end && !differs(digits + at, STRIDE, pattern, mask))
		at += STRIDE;
	while (at + 8 <= end && !differs(digits + at, 8, pattern, mask))
		at += 8;
	while (at < end && !(u8)((digits[at] ^ pattern) & mask))
		at++;
	return at;
}

int mrotp_runs_take(struct mrotp_scanner *s)
{
	struct mrotp_alphabet *a = s->state;
	struct mrotp_scratch *found = &a->runs.found;
	size_t count = 0, end = 0, start;
	u8 *digits = s->digits->data;

	if (!a->runs.wide)
		return MROTP_OK;
	/* A short last piece is judged as leniently as the ones before it. */
	a->runs.symbols = min_t(size_t, a->runs.symbols + s->units, MROTP_PIECE_SIZE);
	mrotp_scratch_resize(found, 0);
	while ((start = find(digits, end, s->units, 0, NOT_BASES)) < s->units) {
		u64 c = (u8)a->named.runs[digits[start] - BASES];

		if (++count > FREE_RUNS + a->runs.symbols / SYMBOLS_PER_RUN)
			return mrotp_scan_fail(
				s, s->column,
				"before this point, too much is not %s for the alphabet %s, which takes one gap or other letter in %d symbols; try --alphabet %s, iupac or protein",
				a->named.chars, a->named.name, SYMBOLS_PER_RUN,
				strchr(a->named.chars, 'T') ? "rna" : "dna");
		end = find(digits, start, s->units, digits[start] * EACH_BYTE, U64_MAX);
		memset(digits + start, 0, end - start);
		put_unaligned_le64(start | (u64)(end - start - 1) << FIELD_BITS |
					   c << 2 * FIELD_BITS,
				   found->data + found->size);
		found->size += MROTP_RUN_SIZE;
	}
	if (count) {
		mrotp_layout_op(&s->layout, MROTP_OP_RUNS, count);
		mrotp_scratch_add(&s->layout.script, found->data, found->size);
	}
	return MROTP_OK;
}

/* Returns whether the received runs are in order and within @count. Writes them to any @digits. */
static bool put_runs(const struct mrotp_alphabet *a, size_t count, u8 *digits)
{
	size_t end = 0;

	for (size_t i = 0; i < a->runs.received.size; i += MROTP_RUN_SIZE) {
		const u8 *entry = a->runs.received.data + i;
		size_t start = get_unaligned_le32(entry) & FIELD_MASK;
		size_t length = (get_unaligned_le32(entry + 1) >> (FIELD_BITS - 8)) + 1;
		const char *c =
			memchr(a->named.runs, entry[MROTP_RUN_SIZE - 1], strlen(a->named.runs));

		if (!c || start < end || start + length > count)
			return false;
		end = start + length;
		if (digits)
			memset(digits + start, BASES + (c - a->named.runs), length);
	}
	return true;
}

bool mrotp_runs_check(struct mrotp_codec *codec, struct mrotp_parser *meta)
{
	struct mrotp_alphabet *a = codec->state;
	struct mrotp_layout_reader *layout = &a->text.renderer.layout;
	struct mrotp_op op;

	if (!mrotp_text_check(codec, meta))
		return false;
	a->runs.received.size = 0;
	mrotp_layout_open(layout, a->text.layout);
	while (a->runs.wide && mrotp_layout_next(layout, &op)) {
		if (a->runs.received.size)
			return false;
		if (op.code == MROTP_OP_RUNS)
			a->runs.received = (struct mrotp_span){ op.text, op.size };
	}
	return put_runs(a, codec->count, NULL);
}

int mrotp_runs_render(struct mrotp_codec *codec, u8 *digits)
{
	put_runs(codec->state, codec->count, digits);
	return mrotp_text_render(codec, digits);
}
