// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Text in every kind of shape. A shape travels encrypted, so it differs between the worlds too.
 */
#include "cases.h"
#include "exchange.h"
#include "lib/shape/kinds/table/csv.h"

#define TWICE(a, b) "" a "" b
#define TIMES4(text) TWICE(TWICE(text, text), TWICE(text, text))
#define TIMES16(text) TIMES4(TIMES4(text))

#define BOUNDED_FIELDS                                                                      \
	"{\"name\": \"~d~a~y\", \"type\": \"date\", \"constraints\": {\"required\": true, " \
	"\"minimum\": \"200~1-01-01\", \"maximum\": \"202~5-12-31\"}},"                     \
	"{\"name\": \"~w~i~n~d\", \"type\": \"number\", \"decimals\": 1, \"constraints\": " \
	"{\"minimum\": ~0, \"maximum\": 2~5}},"                                             \
	"{\"name\": \"~p~a~y\", \"type\": \"integer\", \"groupChar\": \"'\", "              \
	"\"constraints\": {\"minimum\": ~1, \"maximum\": 10000000000000~1}},"               \
	"{\"name\": \"~s~k~y\", \"type\": \"string\", \"constraints\": "                    \
	"{\"enum\": [\"~r~ak\", \"~r~al\", \"~r~am\", \"~r~an\", \"\xc3~\xa8\"]}},"         \
	"{\"name\": \"~c~a~r\", \"type\": \"string\", \"constraints\": "                    \
	"{\"pattern\": \"[~A-~Y]{4}~g[0-9]{4}\"}}"
#define TABLE "t{\"fields\": [" BOUNDED_FIELDS ", {\"name\": \"~n~o~t~e\", \"type\": \"string\"}]}"
#define HEADER "~d~a~y,~w~i~n~d,~p~a~y,~s~k~y,~c~a~r,~n~o~t~e\n"
#define ROW "201#-0#-1#,1#.#,############,~r~a^,@@@@~g####,@@@@@@@@@@@@\n"

/* What a sample is tried with, besides plain sending and a hidden length. */
enum {
	FORMAT_1 = 1,
	PRESERVED = 2,
};

static const struct sample {
	const char *name, *spec;
	const char *head, *line;
	size_t lines;
	const char *misfit; /* a line that is refused */
	unsigned int also;
} samples[] = {
	{ "bytes", "-", "", "?", 1000, NULL, FORMAT_1 },
	{ "secret bases", "s", "", "?", 5000, NULL, FORMAT_1 },
	{ "a few secret bases", "s", "", "?", 40, NULL, FORMAT_1 },
	{ "letters", "aletters", "", TIMES16("@@@") "\n", 200, "@@@@@@@@#", FORMAT_1 | PRESERVED },
	{ "letters in several records", "aletters", "", TIMES16("@@@@") "\n", 4500, "@@@@@@@@#",
	  0 },
	{ "mixed case", "aletters", "", "@@@@@@@@^^^^^^^^\r\n", 50, NULL, PRESERVED },
	{ "where the case changes", "aletters", "", "@@@%Bb%Bb@@@%bB%bB@@\n", 50, NULL, 0 },
	{ "which alphabet", "a%drna", "", TIMES16("ACG%TU") "\n", 5, NULL, 0 },
	{ "base64", "abase64", "", TIMES16("@^#") "@^==\n", 50, "@@@@@@@@!", PRESERVED },
	{ "an alphabet of one's own", "a[~A-~Y~0-~9]", "", TIMES16("@#") "\n", 50, "@@@@@@@@!",
	  FORMAT_1 | PRESERVED },
	{ "a wide alphabet", "a[\xd0~\x90-\xd5~\x90]", "\xef\xbb\xbf", TIMES16("&") "\n", 50,
	  "&&&&&&&&!", FORMAT_1 | PRESERVED },
	{ "decomposed letters", "a[A-Z\xc3\x89\xc3\x8a]", "", "@@@@@@@@E\xcc~\x81\n", 20, NULL, 0 },
	{ "FASTA", "adna", "", ">@@@@@@@@ ########\n" TIMES16("$$$$") "\n", 50, "$$$$$$$$E",
	  FORMAT_1 | PRESERVED },
	{ "runs and groups", "adna", ";@@@@@@@@@@@@\n",
	  "## " TIMES16("$$") "~R~R~R " TIMES16("$$") "\n", 50, NULL, PRESERVED },
	{ "a template", "f[~A-~Y]{8}~g~h[0-9]{8}", "", "@@@@@@@@~g~h########\n", 400,
	  "@@@@@@@@~g~h#######!", FORMAT_1 | PRESERVED },
	{ "the order of a template", "f[A-Z]-:;%-:%:-", "", "@-:;%-:%:-\n", 20, NULL, 0 },
	{ "a wide template", "f[\xd0~\x90-\xd5~\x90]{8}~g\\d{4}", "", "&&&&&&&&~g####\n", 50,
	  "&&&&&&&&!", PRESERVED },
	{ "numbers", "b100000~1,100000~3,1000~5", "", "######~-0######~-####\n", 200,
	  "######,######,######", FORMAT_1 | PRESERVED },
	{ "leading zeros", "b99999,99999", "", "%01###,%10###\n", 20, NULL, 0 },
	{ "integers", "i100000000~1,100000000~3,100000000~5", "", TIMES4("######") "\n", 200,
	  TIMES16("##"), FORMAT_1 | PRESERVED },
	/* Not much longer: GMP would then convert it in blocks that it frees unwiped. */
	{ "a long integer", "ifactorial:60", "", "#", 80, TIMES16("####"), PRESERVED },
	{ "a table", TABLE, HEADER, ROW, 300, "201#-0#-1#,9#.#,#,~r~a^,@@@@~g####,@\n", PRESERVED },
	{ "a long row that does not fit",
	  "t{\"fields\": [{\"name\": \"a\", \"constraints\": {\"pattern\": \"[A-Z]{200}\"}}]}",
	  "a\n", "", 0, TIMES16("@@@@@@@@@@@@") "@@@@@@@!\n", 0 },
	{ "a table in odd spellings", TABLE,
	  "@@@@@@\xe9@@@@@@" TIMES16(
		  TIMES16("@@@@@@@@@@")) "\n~W~I~N~D;\"~d~a~y\";~p~a~y;~s~k~y;~c~a~r;~n~o~t~e\r\n",
	  "1#e0;201#%/.#%/.1#;###'###'###; ~r~a^ ;NA;\"@@@@\"\"@@@@;\xe9@@@\"\r\n", 30, NULL,
	  PRESERVED },
};

static struct bytes write_sample(const struct sample *sample)
{
	struct bytes text = {};

	host_expand(&text, sample->head, 1);
	host_expand(&text, sample->line, sample->lines);
	host_store("plain", text);
	return text;
}

/* Only what is ASCII, apart from its BOM, is the same text afterwards. */
static void store_as_utf16(struct bytes text)
{
	struct bytes wide = {};

	host_expand(&wide, "\xff\xfe", 1 + text.size);
	for (size_t i = 0; i < text.size; i++)
		put_unaligned_le16(text.data[i], wide.data + 2 + 2 * i);
	host_store("plain", wide);
}

static bool is_ascii(struct bytes text)
{
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] > 0x7f)
			return false;
	}
	return true;
}

static void send_sample(const struct sample *sample, u32 format)
{
	struct mrotp_shape *shape = call_shape(sample->spec, 0);
	struct bytes text = write_sample(sample);

	make_pair(format, 20000 + 6 * text.size);
	EXPECT(MROTP_OK, call_cost(shape, "plain"));
	exchange(shape, 0);
	if (sample->also & PRESERVED) {
		exchange(shape, PRESERVE);
		if (is_ascii(text)) {
			store_as_utf16(text);
			exchange(shape, 0);
		}
	}
	if (sample->misfit) {
		/* The bulk loops run ahead, into the lines after it. */
		host_expand(&text, sample->misfit, 1);
		host_expand(&text, "\n", 1);
		host_expand(&text, sample->line, min_t(size_t, sample->lines, 100));
		host_store("plain", text);
		EXPECT(MROTP_ERR_INPUT, send_from(-1, shape, 0));
		EXPECT(MROTP_ERR_INPUT, send_from(host_pipe(text, 4096), shape, 0));
	}
	call_shape_free(shape);
}

static void in_format_1(const void *sample)
{
	send_sample(sample, 1);
}

static void in_format_2(const void *argument)
{
	const struct sample *sample = argument;
	struct mrotp_shape *hidden = call_shape(sample->spec, 100);

	send_sample(sample, 2);
	write_sample(sample);
	exchange(hidden, 0);
	call_shape_free(hidden);
}

/* What the schema shows is the same in both worlds: the names, the rounded ranges, and one list. */
static void inferring_a_schema(const void *unused)
{
	struct bytes text = {};

	host_expand(&text, "day,count,sky,car,note\n", 1);
	host_expand(&text, "201#-0#-1#,######,^,@@##,@@@@@@@@ @@@@@@@@\n", 200);
	/* Each of these euro signs grows to three bytes in UTF-8. */
	host_expand(&text, "2015-01-01,500000,m,AA11," TIMES16("\x80\x80\x80") "@@@@@@@@\n", 1);
	/* The sizes of cells are secret too. */
	host_expand(&text, "2015-01-01,500000,m,AA11,", 1);
	host_expand(&text, "@", 777);
	host_expand(&text, "%\rB\n", 1);
	host_store("plain", text);
	EXPECT(MROTP_OK, call_infer("plain"));

	/* With an error no schema is printed, so the names and the delimiter are secret too. */
	text.size = 0;
	host_expand(&text, "@@@@@@@@%,;@@@@@@@@\n", 1);
	host_expand(&text, "######%,;@@@@@@@@\n", 200);
	host_expand(&text, "@", MROTP_MAX_ROW + 1);
	host_store("plain", text);
	EXPECT(MROTP_ERR_INPUT, call_infer("plain"));
}

static void converting_an_integer(const void *unused)
{
	struct bytes integer = {};

	host_expand(&integer, "#", 100);
	EXPECT(MROTP_OK, call_convert("factorial:100", (const char *)integer.data));
	EXPECT(MROTP_ERR_INPUT, call_convert("factorial:10", (const char *)integer.data));
}

void run_shapes(void)
{
	for (const struct sample *sample = samples; sample < samples + ARRAY_SIZE(samples);
	     sample++) {
		char name[100];

		run_case(sample->name, in_format_2, sample);
		snprintf(name, sizeof(name), "%s, format 1", sample->name);
		if (sample->also & FORMAT_1)
			run_case(name, in_format_1, sample);
	}
	RUN_CASE(inferring_a_schema);
	RUN_CASE(converting_an_integer);
}
