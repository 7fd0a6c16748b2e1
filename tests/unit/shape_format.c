// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Metadata as docs/reference/format-shapes.md gives it: what the encoder writes for its examples, and what
 * the decoder must refuse. These bytes are frozen.
 */
#include "shape_harness.h"

#define BYTES(literal) ((struct mrotp_span){ (const u8 *)(literal), sizeof(literal) - 1 })

struct example {
	const char *spec, *text;
	struct mrotp_span meta;
};

static void check_examples(u32 in_format, const struct example *cases, size_t count)
{
	format = in_format;
	for (size_t i = 0; i < count; i++) {
		struct memory text = memory_of(cases[i].text, strlen(cases[i].text));
		struct mrotp_report report = { 0 };
		struct mrotp_shape *shape;
		struct trip t;

		CONTEXT("%s in format %u", cases[i].spec, format);
		CHECK(!shape_from(&shape, cases[i].spec, &report) && !check_text(&t, shape, &text));
		CHECK(t.meta.size == cases[i].meta.size);
		CHECK(!memcmp(t.meta.data, cases[i].meta.data, t.meta.size));
		trip_free(&t);
		free(text.data);
		mrotp_shape_free(shape);
	}
}

static void examples_give_this_metadata(void)
{
	const struct example both[] = {
		{ "", "hello", BYTES("\x00") },
		{ "s", "hello", BYTES("\x01\x01") },
		{ "b1000", "55\n05\n", BYTES("\x04\xd0\x0f\x00\x00\x02\x00\x0d\x02\x02\x11") },
		{ "adna", "ACGT\nACGT\nACGT\nAC", BYTES("\x10\x00\x00\x08\x21\x23") },
		{ "adna", ">x\nacGT\n", BYTES("\x10\x00\x03\x02\x19x\x00\x08") },
		{ "abase64", "QQ==\r\n", BYTES("\x16\x00\x00\x23\x2f\x15\x00") },
		{ "a[a-fz]", "\xef\xbb\xbfz\x20\n",
		  BYTES("\x02\x00\xc3\x01\x06\xf4\x01\x00\x08\x00\x35 \x02") },
		{ "f[A-Z]{2}-[0-9][A-Z]", "AB-1C\n",
		  BYTES("\x03\x04\x03\x5b\x02\x04\x02\x09\x00\x00\x00\x02") },
		{ "b24,60,60", "07:05:30\n",
		  BYTES("\x04\x30\x79\x04\x00\x00\x02\x03\x1b\x01:\x02") },
		{ "ifactorial:5", "0007\n", BYTES("\x05\x0b\x09\x00\x00\x02\x00\x0d\x04\x02") },
	};
	const struct example first[] = {
		{ "fx[0-9A-F]", "x7\n",
		  BYTES("\x03\xf1\x01\x02\x00\x61\x0a\x83\x01\x06\x00\x00\x00\x04\x00\x00\x02") },
	};
	const struct example second[] = {
		{ "h8", "hello", BYTES("\x0f\x00\x05\0\0\0\0\0\0\0") },
		{ "h8s", "hello", BYTES("\x0f\x01\x01\x02\0\0\0\x01\0\0\0") },
		{ "fx[0-9A-F]", "X7\nXA\n",
		  BYTES("\x03\xf1\x01\x02\x00\x61\x0a\x83\x01\x06\x00\x00\x00\x02\x02\x11") },
		{ "adna", "ANNNT\n", BYTES("\x10\x00\x00\x0a\x1d\x01\x00\x20\x00\x00N") },
		{ "aprotein", ";c\nMK*\n", BYTES("\x18\x00\x00\x27;c\x00\x06") },
		{ "arna", "1 AC GU\n", BYTES("\x19\x00\x00\x27\x31 \x23\x17 \x04") },
		{ "adigits", ">x\n7\n", BYTES("\x13\x00\x00\x19x\x00\x02") },
	};

	check_examples(1, both, ARRAY_SIZE(both));
	check_examples(1, first, ARRAY_SIZE(first));
	check_examples(2, both, ARRAY_SIZE(both));
	check_examples(2, second, ARRAY_SIZE(second));
}

static int begin(struct mrotp_span meta, size_t count, bool preserve)
{
	struct mrotp_report report = { 0 };
	struct mrotp_decoder *decoder;
	int err;

	CHECK(!mrotp_decoder_new(&decoder, format, NULL, preserve, &report));
	err = mrotp_decoder_begin(decoder, meta.data, meta.size, count, true, &report);
	mrotp_decoder_free(decoder);
	return err;
}

static void malformed_metadata_is_refused_before_any_output(void)
{
	const struct {
		const char *why;
		struct mrotp_span meta;
		size_t count;
	} cases[] = {
		{ "no descriptor", BYTES(""), 0 },
		{ "a spare kind", BYTES("\x06"), 0 },
		{ "a spare name", BYTES("\x1a\x00\x00"), 0 },
		{ "bytes with a layout", BYTES("\x00\x00"), 1 },
		{ "too many digits", BYTES("\x00"), MROTP_RECORD_MAX + 1 },
		{ "less than no filler", BYTES("\x0f\x00\x03\0\0\0\0\0\0\0"), 2 },
		{ "metadata far past its trailer", BYTES("\x0f\x00\0\0\0\0\0\0\0\x7f"), 0 },
		{ "a group of no bytes", BYTES("\x01\x00"), 1 },
		{ "bytes without a group", BYTES("\x01\x01"), 0 },
		{ "a set of one", BYTES("\x02\x00\x60\x00\x00\x00"), 0 },
		{ "a character twice", BYTES("\x02\x00\x60\x60\x00\x00\x00"), 0 },
		{ "a control character", BYTES("\x02\x00\x60\x36\x00\x00\x00"), 0 },
		{ "a set not yet seen", BYTES("\x03\x02\x09\x00\x00\x00"), 0 },
		{ "only literals", BYTES("\x03\x5b\x00\x00\x00"), 0 },
		{ "a base of 1", BYTES("\x04\x02\x00\x00\x00"), 0 },
		{ "bases falling to 1", BYTES("\x04\x07\x07\x00\x00\x00"), 0 },
		{ "part of a record", BYTES("\x04\x04\x06\x00\x00\x00\x02"), 3 },
		{ "a spare encoding", BYTES("\x10\x05\x00"), 0 },
		{ "units left over", BYTES("\x10\x00\x00\x02"), 2 },
		{ "units missing", BYTES("\x10\x00\x00\x06"), 2 },
		{ "a flip past the end", BYTES("\x10\x00\x02\x02\x04"), 2 },
		{ "too many lines", BYTES("\x10\x00\x00\x00\x81\x80\x80\x08"), 0 },
		{ "text cut short", BYTES("\x10\x00\x00\x27x"), 0 },
		{ "a long ending", BYTES("\x10\x00\x00\xd5\x02       "), 0 },
		{ "a description in ascii", BYTES("\x17\x00\x00\x09"), 0 },
		{ "no runs", BYTES("\x10\x00\x00\x0d"), 0 },
		{ "a run past the end", BYTES("\x10\x00\x00\x04\x1d\x01\0\x10\0\0N"), 2 },
		{ "a run of a base", BYTES("\x10\x00\x00\x04\x1d\0\0\0\0\0A"), 2 },
		{ "a run of NUL", BYTES("\x10\x00\x00\x04\x1d\0\0\0\0\0\0"), 2 },
		{ "runs that overlap", BYTES("\x10\x00\x00\x04\x2d\0\0\x10\0\0N\x01\0\0\0\0R"), 2 },
		{ "an operation after runs", BYTES("\x10\x00\x00\x1d\0\0\0\0\0N\x04"), 2 },
		{ "runs in iupac", BYTES("\x11\x00\x00\x04\x1d\0\0\0\0\0N"), 2 },
		{ "padding in dna", BYTES("\x10\x00\x00\x1f"), 0 },
		{ "a width in dna", BYTES("\x10\x00\x00\x0d\x02"), 0 },
		{ "a separator past the last field", BYTES("\x04\x04\x00\x00\x00\x1b\x01:"), 0 },
		{ "too wide a number", BYTES("\x04\x04\x00\x00\x00\x0d\x15"), 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		CONTEXT("%s", cases[i].why);
		CHECK(begin(cases[i].meta, cases[i].count, false) == MROTP_ERR_VERIFY);
	}
	CONTEXT("their nearest well-formed neighbours");
	CHECK(!begin(BYTES("\x10\x00\x02\x01\x04"), 2, false));
	CHECK(!begin(BYTES("\x10\x00\x00\x00\xf1\xff\xff\x07"), 0, false));
	CHECK(!begin(BYTES("\x04\x04\x00\x00\x00\x0d\x14"), 0, false));
	CHECK(!begin(BYTES("\x00"), 1, false) && begin(BYTES("\x00"), 1, true) == MROTP_ERR_VERIFY);
}

static void format_1_has_nothing_of_format_2(void)
{
	const struct mrotp_span cases[] = {
		BYTES("\x18\x00\x00\x04"),
		BYTES("\x19\x00\x00\x04"),
		BYTES("\x10\x00\x00\x04\x1d\0\0\x10\0\0N"),
		BYTES("\x12\x00\x00\x09\x04"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		CONTEXT("case %zu", i);
		format = 1;
		CHECK(begin(cases[i], 2, false) == MROTP_ERR_VERIFY);
		format = 2;
		CHECK(!begin(cases[i], 2, false));
	}
}

static bool filters_to(struct mrotp_span in, const char *wanted)
{
	struct memory text = memory_of(in.data, in.size), out = filtered(&text, 3);
	bool same = out.size == strlen(wanted) && !memcmp(out.data, wanted, out.size);

	free(text.data);
	free(out.data);
	return same;
}

static void the_filter_undoes_saving_and_nothing_else(void)
{
	char text[] = "AB C\n@ >\xc3\xa9\n", changed[sizeof(text) + 1];
	size_t size = strlen(text);

	CHECK(filters_to(BYTES("\xef\xbb\xbf\r\nAB C\r\r\n\n@ >\xc3\xa9"), text));
	CHECK(filters_to(BYTES("\xfe\xff\0A\0\r\0\n\0B"), "A\nB\n"));
	CHECK(filters_to(BYTES("A\0\n\0B\0\n\0"), "A\nB\n"));
	for (size_t at = 0; at <= size; at++) {
		for (unsigned int byte = 0; byte < 256; byte++) {
			if (byte == '\n' || byte == '\r')
				continue;
			CONTEXT("byte %u at %zu", byte, at);
			memcpy(changed, text, sizeof(text));
			changed[at] = byte;
			CHECK(changed[at] == text[at] || at == size ||
			      !filters_to((struct mrotp_span){ (u8 *)changed, size }, text));
			memcpy(changed + at + 1, text + at, size - at);
			CHECK(!filters_to((struct mrotp_span){ (u8 *)changed, size + 1 }, text));
		}
	}
}

int main(void)
{
	RUN(examples_give_this_metadata);
	RUN(malformed_metadata_is_refused_before_any_output);
	RUN(format_1_has_nothing_of_format_2);
	RUN(the_filter_undoes_saving_and_nothing_else);
	return 0;
}
