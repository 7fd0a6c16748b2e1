// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Properties of tables, on seeded random files. The cells are spelled here with printf() and
 * strftime(), which share nothing with the product.
 */
#include <time.h>

#include "shape_table.h"

#define COLUMNS 8
/* The last column is text, which only some tests have. */
#define BOUNDED (COLUMNS - 1)

static const char *const names[COLUMNS] = { "n", "x", "day", "at", "city", "ok", "code", "note" };
static const char *const fields[COLUMNS] = {
	"\"type\": \"integer\", \"constraints\": {\"minimum\": 0, \"maximum\": 9999999998}",
	"\"type\": \"number\", \"decimals\": 2, \"constraints\": {\"minimum\": -50, \"maximum\": 50}",
	"\"type\": \"date\", \"constraints\": {\"minimum\": \"1970-01-01\", \"maximum\": \"2037-12-31\"}",
	"\"type\": \"time\", \"format\": \"%I:%M %p\", \"constraints\": {\"minimum\": \"00:00:00\", \"maximum\": \"11:59 PM\"}",
	"\"constraints\": {\"enum\": [\"Bern\", \"Z\\u00fcrich\", \"a,b;c\", \"the \\\"long\\\" one\"]}",
	"\"type\": \"boolean\"",
	"\"constraints\": {\"pattern\": \"^[A-Z]{2}-\\\\d$\"}",
	"\"type\": \"string\"",
};

static u64 seed = 1;

static u32 pick(u32 limit)
{
	return random_below(&seed, limit);
}

static struct mrotp_shape *shape_with(size_t columns)
{
	struct memory json = memory_of("{\"fields\": [", 12);
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;

	for (size_t i = 0; i < columns; i++) {
		char field[256];

		snprintf(field, sizeof(field), "{\"name\": \"%s\", %s}%s", names[i], fields[i],
			 i + 1 < columns ? "," : "]}");
		memory_repeat(&json, field, 1);
	}
	CHECK(!table_from(&shape, json.data, json.size, &report));
	free(json.data);
	return shape;
}

static void spell_number(char *out, u32 habit)
{
	size_t size = sprintf(out, habit & 1 ? "%+.2f" : "%.2f", ((int)pick(10001) - 5000) / 100.0);

	if (habit & 2 && out[size - 1] == '0')
		out[out[size - 2] == '0' ? size - 3 : size - 1] = 0;
	if (habit & 4 && strchr(out, '.'))
		*strchr(out, '.') = ',';
}

static void spell(char out[64], size_t column, u32 habit)
{
	static const char *const days[] = { "%Y-%m-%d", "%Y/%m/%d", "%Y.%-m.%-d", "%Y-%m-%-d" };
	static const char *const cities[] = { "Bern", "a,b;c", "the \"long\" one", "Z\xc3\xbcrich",
					      "Z\xfcrich" };
	static const char *const truths[] = { "true", "false", "TRUE", "FALSE", "1", "0" };
	static const char *const notes[] = { "", "plain", " two\r\nlines ", "5\" disk", "a,b" };
	time_t when = pick(2000000000);
	u32 city = pick(4);

	if (column == 0)
		sprintf(out, habit & 1 ? "%03lld" : "%lld",
			(long long)(pick(U32_MAX) >> pick(32)) * 2);
	else if (column == 1)
		spell_number(out, habit);
	else if (column == 2)
		strftime(out, 64, days[habit % 4], gmtime(&when));
	else if (column == 3)
		strftime(out, 64, habit & 1 ? "%-I:%M %p" : "%I:%M %p", gmtime(&when));
	else if (column == 4)
		sprintf(out, "%s", cities[city + (city == 3 && habit & 1)]);
	else if (column == 5)
		sprintf(out, "%s", truths[habit % 3 * 2 + pick(2)]);
	else if (column == 6)
		sprintf(out, "%c%c-%u", 'A' + pick(26), 'A' + pick(26), pick(10));
	else
		sprintf(out, "%s", notes[pick(ARRAY_SIZE(notes))]);
}

static void add_cell(struct memory *m, size_t column, u32 habit, char delimiter)
{
	static const char *const markers[] = { "", "NA", "null", "#N/A" };
	char text[64];
	bool quoted;

	spell(text, column, habit);
	if (!pick(20))
		sprintf(text, "%s", markers[habit >> 8 & 3]);
	quoted = !(habit >> 10 & 3) || strchr(text, delimiter) || strpbrk(text, "\"\n");
	memory_repeat(m, " ", !(habit >> 12 & 15));
	memory_repeat(m, "\"", quoted);
	for (const char *p = text; *p; p++) {
		memory_add(m, p, 1);
		memory_repeat(m, "\"", *p == '"');
	}
	memory_repeat(m, "\"", quoted);
}

/* One cell in @odds has a habit of its own; with 0, none has. */
static struct memory random_table(size_t columns, size_t rows, u32 odds)
{
	static const char *const endings[] = { "\n", "\r\n", "\r" };
	const char *ending = endings[pick(3)];
	char delimiter[2] = { ",;\t|"[pick(4)] };
	struct memory m = memory_of("\xef\xbb\xbf", 3 * pick(2));
	size_t shift = pick(columns);
	u32 habits[COLUMNS];

	for (size_t i = 0; i < columns; i++) {
		habits[i] = pick(U32_MAX);
		memory_repeat(&m, names[(i + shift) % columns], 1);
		memory_repeat(&m, i + 1 < columns ? delimiter : ending, 1);
	}
	while (rows--) {
		for (size_t i = 0; i < columns; i++) {
			add_cell(&m, (i + shift) % columns,
				 odds && !pick(odds) ? pick(U32_MAX) : habits[i], *delimiter);
			memory_repeat(&m, delimiter, i + 1 < columns);
		}
		memory_repeat(&m, odds && !pick(odds) ? endings[pick(3)] : ending, rows || pick(2));
	}
	return m;
}

static size_t some_rows(int round)
{
	return round % 60 ? pick(40) : 6000 + pick(3000);
}

static void both_paths_give_the_same_pieces_and_the_text_back(void)
{
	struct mrotp_shape *shape = shape_with(COLUMNS);

	for (int round = 0; round < 300; round++) {
		struct memory text = random_table(COLUMNS, some_rows(round), 1 << pick(10));
		bool damaged = round % 3 == 1;
		struct trip trip;

		CONTEXT("round %d", round);
		for (int i = 0; i < 3 && damaged; i++)
			text.data[pick(text.size)] = "\"\r\n ,;0-\xff"[pick(10)];
		CHECK(!check_table(&trip, shape, &text) || damaged);
		CHECK(check_inferred(&text));
		trip_free(&trip);
		free(text.data);
	}
	mrotp_shape_free(shape);
}

static struct memory public_part(const struct mrotp_shape *shape, size_t columns, size_t rows)
{
	struct memory text = random_table(columns, rows, 0), public;
	struct trip trip;

	CHECK(!take_trip(&trip, shape, &text, false) && memory_equal(&trip.plaintext, &text));
	CHECK(columns == COLUMNS || !trip.size_notes);
	public = memory_of(trip.public.data, trip.public.size);
	trip_free(&trip);
	free(text.data);
	return public;
}

static void check_alike(const struct mrotp_shape *shape, size_t columns, size_t rows, size_t others)
{
	struct memory a = public_part(shape, columns, rows),
		      b = public_part(shape, columns, others);

	CONTEXT("%zu and %zu rows", rows, others);
	CHECK(memory_equal(&a, &b));
	free(a.data);
	free(b.data);
}

static void size_depends_on_the_number_of_rows_alone(void)
{
	struct mrotp_shape *shape = shape_with(BOUNDED);

	for (int round = 0; round < 400; round++) {
		size_t rows = some_rows(round);

		check_alike(shape, BOUNDED, rows, rows);
	}
	mrotp_shape_free(shape);
}

static void a_hidden_length_hides_rows_and_short_text(void)
{
	for (size_t columns = BOUNDED; columns <= COLUMNS; columns++) {
		struct mrotp_shape *shape = shape_with(columns);
		struct mrotp_report report = { 0 };

		CHECK(!mrotp_shape_hide_length(&shape, 5000, &report));
		check_alike(shape, columns, 0, 5000);
		for (int round = 0; round < 5; round++)
			check_alike(shape, columns, pick(5001), pick(5001));
		mrotp_shape_free(shape);
	}
}

static void every_day_has_the_number_that_the_c_library_gives_it(void)
{
	static const char text[] = "%a %d %B %Y";
	const s64 epoch = 719162, first = 364877; /* of 1970 and of the year 1000 */
	struct mrotp_date_format days;

	CHECK(mrotp_date_compile(&days, mrotp_span_of(text)));
	for (s64 day = first, value; mrotp_date_covers(&days, day, day);
	     day += day < 800000 ? 1 : 97) {
		time_t when = (day - epoch) * 86400;
		u8 ours[MROTP_DATE_ROOM];
		char theirs[64];
		u64 styles;

		strftime(theirs, sizeof(theirs), text, gmtime(&when));
		*mrotp_date_write(&days, day, MROTP_ANY_STYLE, ours) = 0;
		CHECK(!strcmp((char *)ours, theirs));
		CHECK(mrotp_date_read(&days, ours, &value, &styles) && value == day);
	}
}

/* The example in docs/reference/format-tables.md. */
static void the_format_is_as_documented(void)
{
	static const char json[] =
		"{\"fields\": [{\"name\": \"t\", \"type\": \"number\", \"decimals\": 1, \"constraints\": {\"minimum\": -5, \"maximum\": 5}}, {\"name\": \"s\", \"constraints\": {\"required\": true, \"enum\": [\"a\", \"b\"]}}, {\"name\": \"x\"}]}";
	static const char csv[] = "s;t;x\r\nb;1,0;hi\r\na;-0,0;\r\n";
	static const char *const parts[] = {
		"0e 13 01 00 03 05 01 00 00 65 00 64 00 02 02 01 01 61 01 62 00 ",
		"00 3b 01 00 02 ",
		"00 00 00 40 42 02 00 00 00 40 02 00 ",
		"27 00 00 00 02 07 73 3b 74 3b 78 0d 0a 17 05 3b 2d 30 2c 30 ",
		"00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 ",
		"02 68 69 00 ",
		"3c 01 32 00 ",
	};
	struct memory text = memory_of(csv, strlen(csv)), pieces;
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;

	CHECK(!table_from(&shape, json, strlen(json), &report));
	pieces = scanned(shape, &text, false);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		for (const char *p = parts[i]; *p; p += 3)
			CHECK(pieces.at < pieces.size &&
			      pieces.data[pieces.at++] == strtoul(p, NULL, 16));
	}
	CHECK(pieces.at == pieces.size);
	mrotp_shape_free(shape);
	free(pieces.data);
	free(text.data);
}

int main(void)
{
	RUN(both_paths_give_the_same_pieces_and_the_text_back);
	RUN(size_depends_on_the_number_of_rows_alone);
	RUN(a_hidden_length_hides_rows_and_short_text);
	RUN(every_day_has_the_number_that_the_c_library_gives_it);
	RUN(the_format_is_as_documented);
	return 0;
}
