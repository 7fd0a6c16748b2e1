// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Texts at the edges of windows and pieces, and those that make the largest pieces.
 */
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>

#include "shape_harness.h"

#define WINDOW (128 * 1024)
/* The bytes that become one integer in secret bases. */
#define SECRET_GROUP 511

static struct mrotp_shape *shape_of(const char *spec)
{
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;

	CONTEXT("%.100s", spec);
	CHECK(!shape_from(&shape, spec, &report));
	return shape;
}

/* Leaves only the counts and the report in @t. */
static int try_text(struct trip *t, const char *spec, struct memory *text)
{
	struct mrotp_shape *shape = shape_of(spec);
	int err = check_text(t, shape, text);

	trip_free(t);
	mrotp_shape_free(shape);
	free(text->data);
	return err;
}

static int try_repeated(struct trip *t, const char *spec, const char *first, const char *middle,
			size_t times, const char *last)
{
	struct memory text = memory_of(first, strlen(first));

	memory_repeat(&text, middle, times);
	memory_repeat(&text, last, 1);
	return try_text(t, spec, &text);
}

static void no_piece_is_empty_unless_the_input_is(void)
{
	struct trip t;

	for (size_t size = MROTP_PIECE_SIZE - 1; size <= MROTP_PIECE_SIZE + 1; size++) {
		size_t pieces = DIV_ROUND_UP(size, MROTP_PIECE_SIZE);

		CHECK(!try_repeated(&t, "", "", "x", size, "") && t.pieces == pieces);
		CHECK(t.meta.size == 1 && t.bodies.size == size);
		CHECK(!try_repeated(&t, "adna", "", "A", size, "\r\n\r\n") && t.pieces == pieces);
	}
	CHECK(!try_repeated(&t, "", "", "", 0, "") && t.pieces == 1 && !t.digits);
	CHECK(!try_repeated(&t, "adna", "", "", 0, "") && t.pieces == 1 && !t.digits);
}

static void secret_bases_hold_the_largest_integer_of_every_length(void)
{
	size_t piece = MROTP_PIECE_SIZE / MROTP_BLOCK_SIZE * SECRET_GROUP;
	struct trip t;

	for (size_t size = 0; size <= 1100; size++) {
		struct memory zeros = memory_of(NULL, 0);

		CHECK(!try_repeated(&t, "s", "", "\xff", size, ""));
		CHECK(t.bodies.size <= size + size / SECRET_GROUP + 4);
		while (zeros.size < size)
			memory_add(&zeros, "", 1);
		CHECK(!try_text(&t, "s", &zeros));
	}
	for (size_t size = piece - 1; size <= piece + 1; size++)
		CHECK(!try_repeated(&t, "s", "", "\xfe", size, "") &&
		      t.pieces == 1 + (size > piece));
}

static void anything_may_straddle_a_window_or_a_piece(void)
{
	static const char *const tails[] = {
		"\r\nac\r\n", " \t \r\n\r\nA", "\n>one \xc3\xa9\rAC", "\xc2\xa0\nT", "acGT\r",
	};
	struct trip t;

	for (size_t edge = WINDOW; edge <= MROTP_PIECE_SIZE; edge += WINDOW) {
		for (size_t size = edge - 8; size <= edge + 1; size++) {
			for (size_t i = 0; i < ARRAY_SIZE(tails); i++)
				CHECK(!try_repeated(&t, "adna", "", "A", size, tails[i]) &&
				      !t.notes);
			CHECK(!try_repeated(&t, "abase64", "", "A", size, "==\n"));
			CHECK(!try_repeated(&t, "ae\xc3\xa9", "", "e", size, "\xcc\x81"));
			CHECK(t.notes == 1 && t.digits == size);
			CHECK(!try_repeated(&t, "a[\xd0\x90-\xd0\xaf]", size % 2 ? " " : "",
					    "\xd0\xb8", size / 2, "\xcc\x86"));
			CHECK(t.notes == 1 && t.digits == size / 2);
			CHECK(try_repeated(&t, "aletters", "", "E", size, "\xcc\x81"));
			CHECK(strstr(t.report.error, "U+00C9"));
		}
	}
}

static void utf16_may_be_cut_anywhere(void)
{
	struct trip t;

	/* A description of surrogate pairs, from both alignments. */
	for (size_t shift = 0; shift < 2; shift++) {
		struct memory text = memory_of("\xff\xfe>\0x\0", 4 + 2 * shift);

		memory_repeat(&text, "\x3d\xd8\x01\xde", WINDOW);
		memory_add(&text, "\n\0A\0", 4);
		CHECK(!try_text(&t, "adna", &text) && t.pieces > 1 && t.digits == 1);
	}
}

static void errors_count_the_lines_that_were_taken_in_bulk(void)
{
	static const char *const lines[] = { "ACGT\n", "ACGT\r\n", "ACGT\r", "acgt\x20\n" };
	struct trip t;

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		CHECK(try_repeated(&t, "adna", "", lines[i], 100000, "ACGT\r\nACET\n"));
		CHECK(strstr(t.report.error, "line 100002, column 3: 'E'"));
	}
}

static void the_worst_texts_fit_in_records(void)
{
	static const struct {
		const char *spec, *first, *middle;
		size_t times;
	} cases[] = {
		{ "adna", "", "A\n", 600000 },
		{ "adna", "", "\n", 1500000 },
		{ "adna", "", "\n\x20\n", 200000 },
		{ "adna", "", "aC", 200000 },
		{ "adna", "", ">\nA\n", 100000 },
		{ "adna", ">", "\xff long", 300000 },
		{ "adna", "A", " \t", 700000 },
		{ "abase32", "", "======\n", 200000 },
		{ "a[\xf0\x90\x80\x80-\xf0\x9f\xbf\xbf]", "", "\xf0\x9f\x98\x80\n", 300000 },
		{ "f[01]\xf0\x9f\x98\x80{2}", "", "1\xf0\x9f\x98\x80\xf0\x9f\x98\x80\n", 150000 },
		{ "b4294967295,4294967295", "", "0:0\n", 100000 },
		{ "b10,1000", "", "1,02\n1 ; 2\n", 50000 },
		{ "ifactorial:300", "", "0\n", 2000 },
	};
	struct trip t;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		CHECK(!try_repeated(&t, cases[i].spec, cases[i].first, cases[i].middle,
				    cases[i].times, ""));
		CHECK(t.pieces > 1 && !t.notes);
	}
}

static void placeholders_fit_beside_a_full_piece(void)
{
	struct memory text = memory_of(NULL, 0);
	struct trip t;

	memory_repeat(&text, "A\n", MROTP_PIECE_SIZE);
	memory_repeat(&text, ">\n", 50000);
	CHECK(!try_text(&t, "adna", &text) && t.bodies.size == MROTP_PIECE_SIZE / 4);
}

static void one_record_may_restyle_all_of_itself(void)
{
	struct memory spec = memory_of("b99", 3), text = memory_of(NULL, 0);
	struct trip t;

	memory_repeat(&spec, ",99", MROTP_MAX_BASES - 1);
	memory_add(&spec, "", 1);
	for (size_t line = 0; line < 3; line++) {
		memory_repeat(&text, " ", line ? 0 : 90000);
		memory_repeat(&text, "1", 1);
		for (size_t i = 1; i < MROTP_MAX_BASES; i++) {
			memory_repeat(&text, (i + line) % 2 ? " " : "\t", 32);
			memory_repeat(&text, line % 2 ? "1" : "00000000000000000001", 1);
		}
		memory_repeat(&text, "\n", 1);
	}
	CHECK(!try_text(&t, (char *)spec.data, &text) && t.pieces > 1);
	free(spec.data);

	text = memory_of(NULL, 0);
	for (size_t line = 0; line < 30; line++) {
		memory_repeat(&text, "aB", MROTP_MAX_PLACES / 4);
		memory_repeat(&text, "xX", MROTP_MAX_PLACES / 4);
		memory_repeat(&text, "\n", 1);
	}
	CHECK(!try_text(&t, "f[A-Z]{4096}X{4096}", &text) && t.pieces > 1);
}

static void the_largest_descriptor_fits_beside_a_full_piece(void)
{
	struct memory spec = memory_of("a", 1);
	struct trip t;

	/* Falling, so that no two characters form a range. */
	for (u32 i = MROTP_MAX_CHARS; i--;) {
		u8 c[] = { 0xf4, 0x80 | i >> 12, 0x80 | (i >> 6 & 63), 0x80 | (i & 63) };

		memory_add(&spec, c, sizeof(c));
	}
	memory_add(&spec, "", 1);
	CHECK(!try_repeated(&t, (char *)spec.data, "", "\xf4\x80\x80\x80\n\n", 200000, ""));
	CHECK(t.meta.size > 4 * MROTP_MAX_CHARS);
	free(spec.data);
}

/* Those that normalising, or a change of case, makes into ASCII or into one other character. */
static bool may_be_taken_for_another(u32 c)
{
	ucs4_t parts[UC_DECOMPOSITION_MAX_LENGTH];
	int size = uc_canonical_decomposition(c, parts);

	return size == 1 || (size > 1 && parts[0] < 0x80) || uc_is_property_white_space(c) ||
	       uc_tolower(uc_toupper(c)) != uc_tolower(c);
}

/* check_text() wants the text refused, or back exactly, or a note. */
static void no_character_changes_in_silence(void)
{
	static const char *const cases[][3] = {
		{ "b9,9", "1,2", "\n" }, { "b9,9", "", "\n1,2" },  { "b9,9", "1", "2" },
		{ "i9,9", "1", "" },	 { "aascii", "a", "b" },   { "abase64", "QQ", "=" },
		{ "adna", "", "x\na" },	 { "f[A-Z];", "k", "\n" }, { "aletters", "a", "" },
	};
	struct trip t;

	/* The ideographs from U+F900 on all behave alike. */
	for (u32 c = 0x80; c <= 0xf900; c++) {
		char text[5] = { 0 };

		if (!may_be_taken_for_another(c) || u8_uctomb((u8 *)text, c, 4) < 0)
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
			try_repeated(&t, cases[i][0], cases[i][1], text, 1, cases[i][2]);
	}
}

int main(void)
{
	RUN(no_piece_is_empty_unless_the_input_is);
	RUN(secret_bases_hold_the_largest_integer_of_every_length);
	RUN(anything_may_straddle_a_window_or_a_piece);
	RUN(utf16_may_be_cut_anywhere);
	RUN(errors_count_the_lines_that_were_taken_in_bulk);
	RUN(the_worst_texts_fit_in_records);
	RUN(placeholders_fit_beside_a_full_piece);
	RUN(one_record_may_restyle_all_of_itself);
	RUN(the_largest_descriptor_fits_beside_a_full_piece);
	RUN(no_character_changes_in_silence);
	return 0;
}
