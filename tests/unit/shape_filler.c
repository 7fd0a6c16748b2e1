// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The decoder takes filler in any record, and refuses any that is not as the format says before it
 * writes a byte.
 */
#include "shape_harness.h"

#define BYTES(literal)                                     \
	{                                                  \
		(const u8 *)(literal), sizeof(literal) - 1 \
	}
#define TRAILER(count, size) count "\0\0\0" size "\0\0\0"
/* Lines of two bits. */
#define PAIRS "\x0f\x04\x05\x04\x00"

struct record {
	struct mrotp_span meta;
	size_t count;
	struct mrotp_span body; /* not encrypted */
};

static int decode(struct mrotp_decoder *decoder, const struct record *r, bool last)
{
	u8 *body = exact_copy(r->body.data, r->body.size), *digits;
	struct mrotp_report report = { 0 };
	int err = mrotp_decoder_begin(decoder, r->meta.data, r->meta.size, r->count, last, &report);

	if (!err)
		err = mrotp_decoder_digits(decoder, body, r->body.size, r->count, &digits, &report);
	if (!err)
		err = mrotp_decoder_write(decoder, digits, &report);
	free(body);
	return err;
}

/* A null @wanted is a refusal. */
static void check_records(const struct record *records, size_t count, bool preserve,
			  const char *wanted)
{
	struct memory out = memory_of(NULL, 0);
	struct mrotp_report report = { 0 };
	struct mrotp_decoder *decoder;
	int err = MROTP_OK;

	CHECK(!mrotp_decoder_new(&decoder, format, &out.sink, preserve, &report));
	for (size_t i = 0; !err && i < count; i++)
		err = decode(decoder, &records[i], i + 1 == count);
	CHECK(err == (wanted ? MROTP_OK : MROTP_ERR_VERIFY));
	CHECK(out.size == strlen(wanted ?: "") && !memcmp(out.data, wanted ?: "", out.size));
	mrotp_decoder_free(decoder);
	free(out.data);
}

static void any_record_may_carry_filler(void)
{
	const struct record bytes[] = {
		{ BYTES("\x0f\x00" TRAILER("\2", "\0")), 4, BYTES("NO\0\0") },
		{ BYTES("\0\0" TRAILER("\0", "\0")), 1, BYTES("\0") },
		{ BYTES(TRAILER("\3", "\0")), 3, BYTES("YES") },
	}, pairs[] = {
		{ BYTES(PAIRS "\0\0\2\0" TRAILER("\2", "\3")), 4, BYTES("\x01") },
		{ BYTES("\0\2\0\0" TRAILER("\2", "\2")), 6, BYTES("\x02") },
	};

	check_records(bytes, ARRAY_SIZE(bytes), false, "NOYES");
	check_records(pairs, ARRAY_SIZE(pairs), false, "1,0\n0,1\n");
}

static void wrong_filler_is_refused(void)
{
	const struct {
		const char *why;
		struct record record;
	} cases[] = {
		{ "no trailer", { BYTES("\x0f\x00\0\0\0\0\0\0\0"), 0, BYTES("") } },
		{ "announced twice", { BYTES("\x0f\x0f\x00" TRAILER("\0", "\0")), 0, BYTES("") } },
		{ "not announced", { BYTES("\x00" TRAILER("\0", "\0")), 0, BYTES("") } },
		{ "too many digits", { BYTES("\x0f\x00" TRAILER("\3", "\0")), 2, BYTES("NO") } },
		{ "too much metadata",
		  { BYTES("\x0f\x10\0\0" TRAILER("\0", "\3")), 0, BYTES("") } },
		{ "metadata for bytes", { BYTES("\x0f\x00\0" TRAILER("\0", "\1")), 0, BYTES("") } },
		{ "a first byte", { BYTES("\x0f\x00\1\1" TRAILER("\0", "\0")), 0, BYTES("") } },
		{ "a last byte", { BYTES("\x0f\x00\0\1" TRAILER("\0", "\0")), 0, BYTES("") } },
		{ "a first digit", { BYTES("\x0f\x00" TRAILER("\1", "\0")), 3, BYTES("N\1\0") } },
		{ "a last digit", { BYTES("\x0f\x00" TRAILER("\1", "\0")), 3, BYTES("N\0\1") } },
		{ "a wide digit",
		  { BYTES("\x0f\x01\0" TRAILER("\0", "\1")), 1, BYTES("\0\0\0\1") } },
		{ "a packed digit",
		  { BYTES(PAIRS "\0\0\2" TRAILER("\2", "\3")), 4, BYTES("\x09") } },
		{ "half a unit", { BYTES(PAIRS "\0\0\2" TRAILER("\2", "\3")), 3, BYTES("\x01") } },
		{ "a layout for filler",
		  { BYTES(PAIRS "\0\0\4" TRAILER("\2", "\3")), 4, BYTES("\x01") } },
	};
	const struct record out_of_step[] = {
		{ BYTES("\x0f\x01\0" TRAILER("\0", "\1")), 1, BYTES("\0\0\0\0") },
		{ BYTES("\1" TRAILER("\1", "\1")), 1, BYTES("A\0\0\0") },
	}, preserved = { BYTES("\x0f\x10\0\0\2" TRAILER("\1", "\3")), 1, BYTES("A\n") };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		CONTEXT("%s", cases[i].why);
		check_records(&cases[i].record, 1, false, NULL);
	}
	CONTEXT("part of the secret bases, then more digits");
	check_records(out_of_step, 1, false, "");
	check_records(out_of_step, 2, false, NULL);
	CONTEXT("preserved");
	check_records(&preserved, 1, true, NULL);
}

int main(void)
{
	RUN(any_record_may_carry_filler);
	RUN(wrong_filler_is_refused);
	return 0;
}
