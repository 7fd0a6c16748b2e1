// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sizes show only what docs/reference/security.md lists, in every shape and with every option that bears on
 * them. Each subject is a way in which a program writes lines. Its texts differ in their values,
 * and under a hidden length also in how many lines they have and in what follows the last.
 */
#include <time.h>

#include "shape_table.h"

#define MAX_PARTS 4
/* A long text repeats this many lines. It is a prime, so that no two records begin alike. */
#define BLOCK 61

#define FIELDS(...) "{\"fields\": [" __VA_ARGS__ "]}"
#define RANGE(low, high) "\"constraints\": {\"minimum\": " #low ", \"maximum\": " #high "}}"
#define WHOLE(name, own, low, high) \
	"{\"name\": \"" name "\", \"type\": \"integer\", " own RANGE(low, high)
#define CENTS(name, own, low, high) \
	"{\"name\": \"" name "\", \"type\": \"number\", \"decimals\": 2, " own RANGE(low, high)
#define LIST(name, values) \
	"{\"name\": \"" name "\", \"constraints\": {\"required\": true, \"enum\": [" values "]}}"
#define MIXED "\"mixedSpelling\": true, "
#define SWITCH LIST("s", "\"on\", \"off\"")

/* A number through printf(), as it is or in hundredths; seconds through strftime(); or a choice. */
struct part {
	enum {
		END,
		INT,
		HUNDREDTHS,
		MOMENT,
		CHOICE
	} type;
	const char *text; /* the format; or the choices, each of which ends with a bar */
	int low, high;
};

static const struct subject {
	const char *spec; /* as shape_from() takes it, or a schema */
	const char *head;
	struct part parts[MAX_PARTS];
	bool noted; /* it has a note, whatever its values */
	bool bulky; /* a hidden length cannot hide its layout, or counts its empty lines as rows */
} subjects[] = {
	{ "", "", .parts = { { CHOICE, .text = "abc\n|\n\n\n\n|\xff\xfe\r\n|" } } },
	{ "s", "", .parts = { { CHOICE, .text = "abc\n|\1\1\1\n|\xff\xfe\r\n|" } } },
	{ "adna", ">id\n",
	  .parts = { { CHOICE, .text = "AAAA|ACGT|TTTT|" },
		     { CHOICE, .text = "GGGG\r\n|CATG\r\n|" } } },
	{ "ahex", "", .parts = { { INT, "%08X\n", 0, 0x7fffffff } } },
	{ "aascii", "",
	  .parts = { { CHOICE, .text = "    |>a b|;Z= |" }, { CHOICE, .text = "\n|" } } },
	{ "a[0-9а-я]", "",
	  .parts = { { CHOICE, .text = "00|0Я|ЖЯ|" }, { CHOICE, .text = "ЯЯ\n|11\n|" } } },
	{ "a[0-9а-я]", "",
	  .parts = { { INT, ">%03000d\n", 0, 9 }, { CHOICE, .text = "00000\n|жя0я1\n|яяяяя\n|" } },
	  .bulky = true },
	{ "fID-[0-9a-f]{4}", "", .parts = { { INT, "ID-%04X\n", 0, 0xffff } } },
	{ "f[ 0-9]{3}[0-9]", "", .parts = { { INT, "%4d\t\n", 0, 9999 } } },
	{ "b24,60", "", .parts = { { INT, "%d:", 0, 23 }, { INT, "%02d\n", 0, 59 } } },
	{ "b100000,1000", "",
	  .parts = { { INT, "%03d, ", 0, 99999 }, { INT, "%02d\r\n", 0, 999 } } },
	{ "b100,10", "", .parts = { { INT, "%04d\t", 0, 99 }, { INT, "%d;\n", 0, 9 } } },
	{ "i1000,1000", "", .parts = { { INT, "%04d\n", 0, 999999 } } },
	{ FIELDS(WHOLE("a", "", -500, 500) "," WHOLE("b", "", 0, 5000) "," WHOLE("c", "", -500,
										 -1)),
	  "a,b,c\n",
	  .parts = { { INT, "%+04d,", -500, 500 },
		     { INT, "%03d,", 0, 5000 },
		     { INT, "%04d\n", -500, -1 } } },
	{ FIELDS(WHOLE("a", "", -500, 500) "," SWITCH), "a,s\n007,on\n",
	  .parts = { { INT, "%03d,", -500, 500 }, { CHOICE, .text = "on\n|off\n|" } },
	  .noted = true },
	{ FIELDS(WHOLE("a", "", -500, 500) "," CENTS("b", "", -20, 20)), "-07;-1.00\n100;01.00\n",
	  .parts = { { INT, "%03d;", -500, 500 }, { HUNDREDTHS, "%05.2f\n", -2000, 2000 } },
	  .noted = true },
	{ FIELDS(WHOLE("a", MIXED, -500, 500) "," WHOLE("b", MIXED, -9, 9) "," SWITCH), "a,b,s\n",
	  .parts = { { INT, "%03d,", -500, 500 },
		     { INT, "% d,", -9, 9 },
		     { CHOICE, .text = "on\n|off\n|" } } },
	{ FIELDS(CENTS("a", MIXED, 0, 99999)), "a\n",
	  .parts = { { CHOICE, .text = "\"0,5\"\n|3\n|0,25\n|" } }, .bulky = true },
	{ FIELDS(WHOLE("a", MIXED, -500, 500) "," SWITCH),
	  "A title that is longer than any floor\n\na,s\n",
	  .parts = { { INT, "%03d,on\n", -99, 99 } }, .noted = true, .bulky = true },
	{ FIELDS(CENTS("a", MIXED, -9, 9) "," CENTS("b", "", -999, 999) "," SWITCH), "a,b,s\r\n",
	  .parts = { { CHOICE, .text = "-.5,|0,|.25,|NA,|3,|,|" },
		     { HUNDREDTHS, "%g,", -99900, 99900 },
		     { CHOICE, .text = "on,\r\n|off,\r\n|" } } },
	{ FIELDS(WHOLE("a", "\"groupChar\": \",\", ", -9999999, 9999999) "," CENTS("b", "", 0, 9)),
	  "a,b\n",
	  .parts = { { CHOICE, .text = "\"-1,000\",|0,|NA,|999,|\"1,234,567\",|" },
		     { CHOICE, .text = "0\n|\"0,5\"\n|\n|\"8,25\"\n|" } } },
	{ FIELDS(LIST("a", "\"Bo\", \"Example, Ann\", \"5\\\"\"")), "a\n",
	  .parts = { { CHOICE, .text = "Bo\n|\"5\"\"\"\n|\"Example, Ann\"\n|" } } },
	{ FIELDS(CENTS("a", "", 0, 99999)), "a\n",
	  .parts = { { CHOICE, .text = "0\n|\"0,5\"\n|\n|77777\n|" } }, .bulky = true },
	{ FIELDS(CENTS("a", "", 0, 99999)), "a\n",
	  .parts = { { CHOICE, .text = "0\n|0,5\n|\n|77777,25\n|" } }, .bulky = true },
	{ FIELDS("{\"name\": \"a\", \"type\": \"datetime\", " RANGE(
		  "1970-01-01T00:00:00Z", "2037-12-31T23:59:59Z") "," SWITCH),
	  "sep=;\n",
	  .parts = { { MOMENT, "%Y/%-m/%-d %-H:%M:%S; ", 0, 2000000000 },
		     { CHOICE, .text = "on\r\n|off\r\n|" } } },
	{ FIELDS(SWITCH ", {\"name\": \"t\"}"), "s,t\n",
	  .parts = { { CHOICE, .text = "on,|off,|" },
		     { CHOICE, .text = "abc\n|\"a,b\"\n|\"a\"\"b\"\n|" } } },
};

/* How values are drawn. */
enum draw {
	LOWEST,
	HIGHEST,
	ALTERNATING,
	SMALL,
	RANDOM,
	MOODS
};

static const char *const trailers[] = { "", "\n", "\n\n\n", " \r\n" };
static u64 seed = 1;

static int draw(enum draw mood, size_t line, int low, int high)
{
	int value = low + (int)random_below(&seed, (u32)high - low + 1);

	if (mood == SMALL)
		value /= 1 << random_below(&seed, 12);
	if (mood == LOWEST || (mood == ALTERNATING && line % 2))
		return low;
	return mood == HIGHEST || mood == ALTERNATING || value > high ? high : value;
}

static void add_choice(struct memory *text, const char *choices, enum draw mood, size_t line)
{
	int count = 0;

	for (const char *at = choices; *at; at++)
		count += *at == '|';
	for (int skip = draw(mood, line, 0, count - 1); skip; skip--)
		choices += strcspn(choices, "|") + 1;
	memory_add(text, choices, strcspn(choices, "|"));
}

static void add_line(struct memory *text, const struct subject *s, enum draw mood, size_t line)
{
	for (const struct part *p = s->parts; p < s->parts + MAX_PARTS && p->type; p++) {
		time_t value = draw(mood, line, p->low, p->high);
		char out[4096];

		if (p->type == CHOICE)
			add_choice(text, p->text, mood, line);
		else if (p->type == MOMENT)
			memory_add(text, out, strftime(out, sizeof(out), p->text, gmtime(&value)));
		else if (p->type == INT)
			memory_add(text, out, sprintf(out, p->text, (int)value));
		else
			memory_add(text, out, sprintf(out, p->text, (double)value / 100));
	}
}

static void add_lines(struct memory *text, const struct subject *s, enum draw mood, size_t lines)
{
	struct memory block = memory_of(NULL, 0);

	for (size_t i = 0; i < BLOCK && lines >= BLOCK; i++)
		add_line(&block, s, mood, i);
	for (; lines >= BLOCK; lines -= BLOCK)
		memory_add(text, block.data, block.size);
	while (lines--)
		add_line(text, s, mood, lines);
	free(block.data);
}

static struct memory text_of(const struct subject *s, enum draw mood, size_t lines)
{
	struct memory text = memory_of(s->head, strlen(s->head));

	add_lines(&text, s, mood, lines);
	return text;
}

/* With @hidden, the length is hidden in steps of that many digits. */
static struct mrotp_shape *shape_of(const struct subject *s, size_t hidden)
{
	struct mrotp_report report = { 0 };
	struct mrotp_shape *shape;

	if (*s->spec == '{')
		CHECK(!table_from(&shape, s->spec, strlen(s->spec), &report));
	else
		CHECK(!shape_from(&shape, s->spec, &report));
	if (hidden && *s->spec == '{')
		hidden /= shape->base_count;
	CHECK(!hidden || !mrotp_shape_hide_length(&shape, hidden, &report));
	return shape;
}

/* What anyone sees of a message. The size of each body follows from its digits. */
struct view {
	struct memory records;
	size_t digits, most_digits, notes;
};

static void count_size_note(void *view, const char *text)
{
	((struct view *)view)->notes += !!strstr(text, "size");
}

static struct view view_of(const struct mrotp_shape *shape, struct memory *text, bool preserve)
{
	struct view view = { .records = memory_of(NULL, 0) };
	struct mrotp_report report = { .note = count_size_note, .context = &view };
	struct mrotp_piece piece = { 0 };
	struct mrotp_encoder *encoder;

	text->at = 0;
	CHECK(!mrotp_encoder_new(&encoder, shape, format, &text->source, preserve, &report));
	while (!piece.last) {
		CHECK(!mrotp_encoder_next(encoder, &piece, &report));
		memory_add(&view.records, &piece.count, sizeof(piece.count));
		memory_add(&view.records, &piece.meta_size, sizeof(piece.meta_size));
		view.digits += piece.count;
	}
	view.most_digits = mrotp_encoder_codec(encoder)->max_count;
	mrotp_encoder_free(encoder);
	return view;
}

/* Takes @text. It must look like the first of its kind, which *@first is, or else becomes. */
static void check_alike(struct view *first, const struct subject *s,
			const struct mrotp_shape *shape, struct memory text, bool preserve)
{
	struct view view = view_of(shape, &text, preserve);
	struct trip trip;

	CHECK(!!view.notes == s->noted);
	if (text.size < MROTP_PIECE_SIZE / 16 && view.digits < MROTP_PIECE_SIZE / 16 &&
	    !text.source.live) {
		if (*s->spec == '{')
			CHECK(!check_table(&trip, shape, &text));
		else
			CHECK(!take_trip(&trip, shape, &text, preserve));
		CHECK(memory_equal(&trip.plaintext, &text));
		trip_free(&trip);
	}
	free(text.data);
	if (!first->records.size) {
		*first = view;
		return;
	}
	CHECK(memory_equal(&first->records, &view.records));
	free(view.records.data);
}

/* In digits: a subject's head, its line, and a full record. */
struct measures {
	size_t head, line, record;
};

static struct measures measure(const struct subject *s)
{
	struct mrotp_shape *shape = shape_of(s, 0);
	struct view views[2];

	for (size_t lines = 0; lines < ARRAY_SIZE(views); lines++) {
		struct memory text = text_of(s, LOWEST, lines);

		views[lines] = view_of(shape, &text, false);
		free(views[lines].records.data);
		free(text.data);
	}
	mrotp_shape_free(shape);
	return (struct measures){ views[0].digits, views[1].digits - views[0].digits,
				  views[0].most_digits };
}

static void check_values(const struct subject *s, size_t lines, bool preserve)
{
	struct mrotp_shape *shape = shape_of(s, 0);
	struct view first = {};

	for (enum draw mood = 0; mood < MOODS && (!preserve || mrotp_shape_is_text(shape));
	     mood++) {
		struct memory text = text_of(s, mood, lines);

		CONTEXT("subject %td, %zu lines, mood %d", s - subjects, lines, mood);
		memory_repeat(&text, "\n", lines % 2);
		check_alike(&first, s, shape, text, preserve);
	}
	free(first.records.data);
	mrotp_shape_free(shape);
}

static void sizes_do_not_depend_on_the_values(void)
{
	for (const struct subject *s = subjects; s < subjects + ARRAY_SIZE(subjects); s++) {
		struct measures m = measure(s);

		for (size_t lines = 1; lines < 1000; lines = 5 * lines + 1)
			check_values(s, lines, lines % 3 == 1);
		check_values(s, s->bulky && *s->spec != '{' ? 500 : m.record / m.line + 101, false);
	}
}

static void check_hidden(const struct subject *s, struct measures m, size_t hidden)
{
	size_t full = (m.record - m.head) / m.line, most = (hidden - m.head) / m.line;
	const size_t counts[] = { 0, 1, full - 1, full, full + 1, most };
	struct mrotp_shape *shape = shape_of(s, hidden);
	/* Without lines of its own, a trailer is more symbols. */
	size_t kinds = *s->spec && *s->spec != 's' && strcmp(s->spec, "aascii") ?
			       ARRAY_SIZE(trailers) - (*s->spec == 'f') :
			       1;
	struct view first = {};

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		for (size_t k = 0; k < (counts[i] == most ? kinds : 1) && counts[i] <= most; k++) {
			struct memory text = text_of(s, random_below(&seed, MOODS), counts[i]);

			CONTEXT("subject %td, %zu lines in %zu, trailer %zu", s - subjects,
				counts[i], hidden, k);
			memory_repeat(&text, trailers[(i + k) % kinds], 1);
			check_alike(&first, s, shape, text, false);
		}
	}
	free(first.records.data);
	mrotp_shape_free(shape);
}

static void a_hidden_length_hides_where_the_text_ends(void)
{
	for (const struct subject *s = subjects; s < subjects + ARRAY_SIZE(subjects); s++) {
		struct measures m = measure(s);

		if (s->bulky)
			continue;
		check_hidden(s, m, m.head + 300 * m.line);
		check_hidden(s, m, m.record);
		check_hidden(s, m, 2 * m.record);
	}
}

/* A live text pauses at each zero byte, which is no part of it. */
static int read_burst(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		      struct mrotp_report *report)
{
	struct memory *m = container_of(source, struct memory, source);
	size_t burst = strnlen((char *)m->data + m->at, m->size - m->at);

	source->paused = burst < size && m->at + burst < m->size;
	memory_read(source, buf, min_t(size_t, size, burst), got, report);
	m->at += source->paused;
	return MROTP_OK;
}

/* Each burst has @most lines; or under a hidden length, that many in turn and otherwise fewer. */
static void check_live(const struct subject *s, struct measures m, size_t most, bool hidden)
{
	struct mrotp_shape *shape = shape_of(s, hidden ? m.head + most * m.line : 0);
	bool has_lines = mrotp_shape_is_text(shape);
	struct view first = {};

	for (enum draw mood = 0; mood < MOODS; mood++) {
		struct memory text = text_of(s, mood, 0);

		CONTEXT("subject %td, bursts of %zu, mood %d", s - subjects, most, mood);
		for (size_t burst = 0; burst < 3; burst++) {
			bool fewer = hidden && burst != mood;

			add_lines(&text, s, mood, fewer ? 1 + random_below(&seed, 9) : most);
			memory_repeat(&text, "\n", hidden && has_lines && (mood + burst) % 3 < 2);
			memory_add(&text, "", 1);
		}
		text.source = (struct mrotp_source){ .read = read_burst, .live = true };
		check_alike(&first, s, shape, text, false);
	}
	free(first.records.data);
	mrotp_shape_free(shape);
}

static void a_stream_shows_only_its_bursts(void)
{
	for (const struct subject *s = subjects; s < subjects + ARRAY_SIZE(subjects); s++) {
		struct measures m = measure(s);

		check_live(s, m, 9, false);
		if (s->bulky)
			continue;
		check_live(s, m, 9, true);
		check_live(s, m, (m.record - m.head) / m.line, true);
	}
}

int main(void)
{
	RUN(sizes_do_not_depend_on_the_values);
	RUN(a_hidden_length_hides_where_the_text_ends);
	RUN(a_stream_shows_only_its_bursts);
	return 0;
}
