// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What a message's public fields depend on: for evenly written text its length, and never its
 * symbols; with a hidden length, not even that.
 */
#include <unicase.h>
#include <unistr.h>

#include "shape_harness.h"

#define TRIES 12
#define HEX "0123456789abcdef"

/*
 * In @line, each * is one of @chars, each # a number below the next of @limits, and % many dashes.
 * One of the first @dull characters, or the largest number, shows no case or style.
 */
static const struct sample {
	const char *spec, *line, *chars;
	unsigned int dull;
	u32 limits[3];
} samples[] = {
	{ "", "***", "ab\n", .dull = 1 },
	{ "s", "***", "\x01\x7fz", .dull = 1 },
	{ "adna", "*****", "ACGT", .dull = 1 },
	{ "aiupac", ">id\n****", "-.ACN", .dull = 2 },
	{ "ahex", "****", HEX, .dull = 10 },
	{ "abase32", "**====", "27AZ", .dull = 2 },
	{ "abase64", "***=", "0+aZ", .dull = 2 },
	{ "aascii", "****", " >=aZ", .dull = 1 },
	{ "a[0-9Α-ΡΣ]", "***", "01ασς", .dull = 2 },
	{ "a[0-9а-я]", "***", "01яж", .dull = 2 },
	{ "f[A-Z]{2}-[0-9A-Z]", "AB-*", "01XY", .dull = 2 },
	{ "fID-[0-9a-f]{4}", "ID-****", HEX, .dull = 10 },
	{ "f0x[0-9A-F]{2}", "0x**", "01AF", .dull = 2 },
	{ "f[0-9a-f][0-9A-F]-{130}[0-9a-f][0-9A-F]", "**%**", "01af", .dull = 2 },
	{ "fx-{130}[0-9A-F]-{130}", "x%*%", "01AF", .dull = 2 },
	{ "f[A-Z][a-z][0-9a-z][A-Za-z]", "Qq*q", "01az", .dull = 2 },
	{ "b24,60,60", "#:#:#", .limits = { 24, 60, 60 } },
	{ "b7,1000,100000", "#, #;#", .limits = { 7, 1000, 100000 } },
	{ "b256,256", "\"#\",\"#\"", .limits = { 256, 256 } },
	{ "i24,60,60", "#", .limits = { 86400 } },
	{ "ifactorial:100", "#", .limits = { U32_MAX } },
};

struct style {
	ucs4_t (*recase)(ucs4_t c); /* or null, for the sample's own case */
	const char *ending;
	int width;
};

static u64 seed = 1;

static u32 random_char(const struct sample *sample, bool dull)
{
	const u8 *at = (const u8 *)sample->chars;
	u32 skip = random_below(&seed, dull ? sample->dull : u8_mbsnlen(at, u8_strlen(at)));
	ucs4_t c;

	do {
		at = u8_next(&c, at);
	} while (skip--);
	return c;
}

static void add_line(struct memory *text, const struct sample *sample, const struct style *style,
		     bool dull)
{
	const u32 *limit = sample->limits;
	char buf[200];

	for (const char *at = sample->line; *at; at++) {
		u32 c = *at == '*' ? random_char(sample, dull) : (u8)*at;

		if (*at == '#') {
			c = dull ? *limit - 1 :
				   random_below(&seed, *limit) >> random_below(&seed, 16);
			memory_add(text, buf, sprintf(buf, "%0*u", style->width, c));
			limit++;
		} else if (*at == '%') {
			memory_repeat(text, "-", 130);
		} else {
			memory_add(text, buf,
				   u8_uctomb((u8 *)buf, style->recase ? style->recase(c) : c, 4));
		}
	}
	memory_repeat(text, style->ending, 1);
}

/* Takes @text, and compares its public fields with *@first, or makes them that. */
static bool looks_like(struct memory *first, const struct mrotp_shape *shape, struct memory text)
{
	struct trip t;
	bool same;

	CHECK(!take_trip(&t, shape, &text, false) && !t.size_notes);
	CHECK(t.notes || memory_equal(&t.plaintext, &text));
	if (!first->size)
		memory_add(first, t.public.data, t.public.size);
	same = memory_equal(first, &t.public);
	trip_free(&t);
	free(text.data);
	return same;
}

/* The first text is all dull, the second only in its first half, and the others here and there. */
static void check_even(const struct sample *sample, const struct style *style, size_t lines,
		       size_t tries)
{
	struct mrotp_report report = { 0 };
	struct memory first = { 0 };
	struct mrotp_shape *shape;

	CONTEXT("%s, %zu lines, width %d", sample->spec, lines, style->width);
	CHECK(!shape_from(&shape, sample->spec, &report));
	for (size_t try = 0; try < tries; try++) {
		struct memory text = memory_of(NULL, 0);

		for (size_t i = 0; i < lines; i++)
			add_line(&text, sample, style,
				 try < 2 ? !try || i < lines / 2 : !random_below(&seed, 3));
		CHECK(looks_like(&first, shape, text));
	}
	free(first.data);
	mrotp_shape_free(shape);
}

static void even_text_shows_only_its_length(void)
{
	static const struct style styles[] = {
		{ NULL, "\n", 1 },	 { uc_toupper, "\r\n", 2 }, { uc_tolower, "\t\n", 3 },
		{ uc_toupper, "\r", 5 }, { uc_tolower, "\n\n", 4 }, { NULL, "\n", 12 },
	};

	for (const struct sample *s = samples; s < samples + ARRAY_SIZE(samples); s++) {
		for (size_t i = 0; i < ARRAY_SIZE(styles); i++) {
			for (size_t lines = 1; lines < 200; lines *= 3)
				check_even(s, &styles[i], lines, TRIES);
		}
		/* Several records. */
		check_even(s, &styles[1],
			   strstr(s->spec, "factorial") || strchr(s->line, '%') ? 6000 : 100000, 3);
	}
}

static void a_long_margin_shows_no_number(void)
{
	char ending[1000];

	sprintf(ending, "%*s", (int)sizeof(ending) - 1, "\n");
	check_even(&samples[ARRAY_SIZE(samples) - 2], &(struct style){ NULL, ending, 1 }, 600,
		   TRIES);
}

static void hidden_text_shows_only_its_rounded_length(void)
{
	static const struct style styles[] = { { NULL, "\n", 1 },
					       { uc_toupper, "\r\n", 2 },
					       { uc_tolower, "\t\n\n", 3 } };
	static const unsigned int lengths[] = { 600, MROTP_PIECE_SIZE + 1000 };

	for (const struct sample *s = samples; s < samples + ARRAY_SIZE(samples); s++) {
		for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
			struct mrotp_report report = { 0 };
			struct memory first = { 0 };
			struct mrotp_shape *shape;

			CONTEXT("%s in %u", s->spec, lengths[i]);
			CHECK(!shape_from(&shape, s->spec, &report));
			CHECK(mrotp_shape_format_needed(shape) == 1);
			CHECK(!mrotp_shape_hide_length(&shape, lengths[i], &report));
			CHECK(mrotp_shape_format_needed(shape) == 2);
			for (size_t lines = 0; lines <= 6; lines += i ? 6 : 1) {
				struct memory text = memory_of(NULL, 0);

				for (size_t k = 0; k < lines; k++)
					add_line(&text, s, &styles[random_below(&seed, 3)], false);
				CHECK(looks_like(&first, shape, text));
			}
			free(first.data);
			mrotp_shape_free(shape);
		}
	}
}

static struct memory repeated(const char *line, size_t times)
{
	struct memory text = memory_of(NULL, 0);

	memory_repeat(&text, line, times);
	return text;
}

static void an_integer_of_many_digits_shows_no_width(void)
{
	struct mrotp_report report = { 0 };
	struct memory first = { 0 };
	struct mrotp_shape *shape;

	CHECK(!shape_from(&shape, "ifactorial:100", &report));
	CHECK(looks_like(&first, shape, repeated("10", 65)));
	CHECK(looks_like(&first, shape, repeated("01", 65)));
	free(first.data);
	mrotp_shape_free(shape);
}

static void hidden_text_may_end_in_any_record(void)
{
	static const struct {
		const char *spec, *unit;
		size_t record, hidden; /* in units */
	} cases[] = {
		{ "h600000", "x", MROTP_PIECE_SIZE, 600000 },
		{ "h600000adna", "A", MROTP_PIECE_SIZE, 600000 },
		{ "h140000s", "x", 511 * 512, 1093 * 511 + 383 },
		{ "h600000fID-[0-9a-f]{4}", "ID-12AB\n", 65536, 150000 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		size_t record = cases[i].record, hidden = cases[i].hidden;
		size_t sizes[] = { 0, record - 1, record, record + 1, 2 * record, hidden };
		struct memory first = { 0 }, second = { 0 };
		struct mrotp_report report = { 0 };
		struct mrotp_shape *shape;

		CONTEXT("%s", cases[i].spec);
		CHECK(!shape_from(&shape, cases[i].spec, &report));
		for (size_t k = 0; k < ARRAY_SIZE(sizes); k++)
			CHECK(looks_like(&first, shape, repeated(cases[i].unit, sizes[k])));
		CHECK(looks_like(&second, shape, repeated(cases[i].unit, hidden + 1)));
		CHECK(looks_like(&second, shape, repeated(cases[i].unit, 2 * hidden - 4)));
		CHECK(!memory_equal(&first, &second));
		free(first.data);
		free(second.data);
		mrotp_shape_free(shape);
	}
}

int main(void)
{
	format = 1;
	RUN(even_text_shows_only_its_length);
	format = 2;
	RUN(even_text_shows_only_its_length);
	RUN(a_long_margin_shows_no_number);
	RUN(an_integer_of_many_digits_shows_no_width);
	RUN(hidden_text_shows_only_its_rounded_length);
	RUN(hidden_text_may_end_in_any_record);
	return 0;
}
