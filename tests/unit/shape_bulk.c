// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The loops that take runs of ordinary text give the same pieces, errors and preserved ciphertext
 * as the general path, on random text with odd lines among the ordinary ones.
 */
#include "lib/shape/base/decimal.h"
#include "lib/shape/text/chars.h"
#include "shape_harness.h"

#define PICK(list) ((list)[random_below(&seed, ARRAY_SIZE(list))])

static u64 seed;
static struct mrotp_scan_ops scan_ops;
static struct mrotp_render_ops render_ops;
static int (*scan_unit)(struct mrotp_scanner *s, u8 *digits);
static size_t general_units;

static int count_unit(struct mrotp_scanner *s, u8 *digits)
{
	general_units++;
	return scan_unit(s, digits);
}

static void count_general_units(struct mrotp_codec *codec)
{
	struct mrotp_text *t = codec->state;

	scan_ops = *t->scanner.ops;
	scan_unit = scan_ops.unit;
	scan_ops.unit = count_unit;
	t->scanner.ops = &scan_ops;
	general_units = 0;
}

static void take_only_the_general_path(struct mrotp_codec *codec)
{
	struct mrotp_text *t = codec->state;

	count_general_units(codec);
	scan_ops.equal_lines = NULL;
	render_ops = *t->renderer.ops;
	render_ops.put_lines = NULL;
	t->renderer.ops = &render_ops;
	if (t->scanner.places) {
		scan_ops.step = mrotp_lines_step;
		render_ops.put_units = mrotp_chars_put;
	}
}

/* How lines are written. Each draw changes one thing. */
struct look {
	const char *ending, *separator;
	bool other_case;
	int width;
};

static void change(struct look *look)
{
	static const char *const endings[] = { "\n", "\r\n", "\r", "\t\n", "\t \r\n", "\n\n" };
	static const char *const separators[] = { ",", ":", ", ", " ", "\t", "    ;     " };
	u32 what = random_below(&seed, 4);

	if (what == 0)
		look->ending = PICK(endings);
	else if (what == 1)
		look->separator = PICK(separators);
	else if (what == 2)
		look->other_case = !look->other_case;
	else
		look->width = (int)random_below(&seed, 10);
}

static void add_line(struct memory *text, const struct mrotp_shape *shape, char kind,
		     const struct look *look)
{
	const struct mrotp_places *places = shape->details;
	char number[16];
	u8 c[4];

	for (size_t i = 0; kind == 'b' && i < shape->base_count; i++) {
		u32 value = random_below(&seed, shape->bases[i]) >> random_below(&seed, 4);

		memory_repeat(text, look->separator, i > 0);
		memory_add(text, number,
			   snprintf(number, sizeof(number), "%0*u", look->width, value));
	}
	for (size_t i = 0; kind != 'b' && i < (kind == 'a' ? 9U + look->width : places->count);
	     i++) {
		const struct mrotp_charset *set = mrotp_place(places, i % places->count);

		memory_add(text, c,
			   mrotp_charset_put(set, random_below(&seed, set->size), look->other_case,
					     c));
	}
	memory_repeat(text, look->ending, 1);
}

/* One line in @calm changes the look, for good or for itself alone. */
static struct memory make_text(const struct mrotp_shape *shape, char kind, size_t lines, u32 calm)
{
	struct look look = { .ending = "\n", .separator = "," }, own;
	struct memory text = memory_of(NULL, 0);

	while (lines--) {
		own = look;
		if (!random_below(&seed, calm))
			change(&own);
		if (random_below(&seed, 2))
			look = own;
		add_line(&text, shape, kind, &own);
	}
	return text;
}

static void spoil(struct memory *text)
{
	static const char *const strays[] = {
		"0", "9", "a",	"Z", ":",    "\r",	 "\n",
		" ", "-", "\"", "é", "\xff", "\xcc\x86", "\xd0",
	};
	const char *stray = PICK(strays);
	size_t at = random_below(&seed, text->size - 1);

	/* Half are the breve that makes one Cyrillic letter of another. */
	if (text->data[at] == 0xd0 && random_below(&seed, 2))
		stray = "\xcc\x86";
	memcpy(text->data + at, stray, strlen(stray));
}

/* Returns how many units the general path took with the loops, for each thousand without. */
static size_t compare(const struct mrotp_shape *shape, struct memory *text, bool preserve)
{
	struct trip quick, general;
	size_t units;
	int err;

	adjust_encoder = count_general_units;
	err = take_trip(&quick, shape, text, preserve);
	units = general_units;
	adjust_encoder = take_only_the_general_path;
	CHECK(take_trip(&general, shape, text, preserve) == err);
	CHECK(!strcmp(quick.report.error, general.report.error) && quick.notes == general.notes);
	CHECK(memory_equal(&quick.meta, &general.meta) && quick.pieces == general.pieces);
	CHECK(memory_equal(&quick.bodies, &general.bodies));
	CHECK(memory_equal(&quick.kept, &general.kept));
	CHECK(err || quick.notes || memory_equal(&quick.plaintext, text));
	trip_free(&quick);
	trip_free(&general);
	return 1000 * units / (general_units ?: 1);
}

static void check_shape(const char *spec)
{
	struct mrotp_report report = {};
	struct mrotp_shape *shape;
	struct memory text;

	CHECK(!shape_from(&shape, spec, &report));
	for (u32 round = 0; round < 160; round++) {
		CONTEXT("%s, round %u", spec, round);
		format = 1 + round / 8 % 2;
		text = make_text(shape, *spec, 2 + random_below(&seed, 300), 2U << round % 8);
		if (round % 3)
			spoil(&text);
		text.size -= round % 5 == 0;
		compare(shape, &text, round / 16 % 2);
		free(text.data);
	}
	/* Several windows and pieces. */
	CONTEXT("%s, long", spec);
	text = make_text(shape, *spec, 100000, U32_MAX);
	CHECK(compare(shape, &text, false) < 10);
	free(text.data);
	mrotp_shape_free(shape);
}

static void templates(void)
{
	check_shape("f[A-Z]{2}[0-9]{2}[A-Z]{3}");
	check_shape("fID-[0-9a-f]{4}");
	check_shape("f[a-zA-Z ][ -~]x");
	check_shape("f[A-C0]");
	check_shape("f[0-9A][0-9A]");
}

static void numbers(void)
{
	check_shape("b24,60,60");
	check_shape("b2");
	check_shape("b256,1000,7");
	check_shape("b100000000,10,70000");
}

static void alphabets(void)
{
	check_shape("aletters");
	check_shape("a[а-яё ]");
	check_shape("a[ий]");
	check_shape("a[α-ρa-c一-龥😀-😏]");
}

static void decimal_words_agree_with_printf(void)
{
	for (u32 i = 0; i < 200000; i++) {
		u32 value = i < 20000 ? i : random_below(&seed, MROTP_DECIMAL_LIMIT);
		unsigned int width = 1 + i % MROTP_DECIMAL_WORD, size;
		u8 text[64] = {}, expected[16];

		size = mrotp_decimal_put(text, value, width);
		CHECK((int)size ==
		      snprintf((char *)expected, sizeof(expected), "%0*u", width, value));
		CHECK(!memcmp(text, expected, size) && mrotp_decimal_get(text, size) == value);
		CHECK(size > 4 || mrotp_decimal_get_short(text, size) == value);
		memset(text + size, 0, sizeof(text) - size);
		text[63] = i;
		CHECK(mrotp_decimal_mask(text) ==
		      (((1ULL << size) - 1) | (u64)(text[63] - (u32)'0' < 10) << 63));
	}
}

int main(void)
{
	RUN(templates);
	RUN(numbers);
	RUN(alphabets);
	RUN(decimal_words_agree_with_printf);
	return 0;
}
