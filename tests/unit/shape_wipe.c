// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No block that the shape layer frees still holds plaintext, as characters or as digits. This
 * program replaces free() to look, and so keeps its own copies of the text out of the heap.
 */
#include <malloc.h>

#include "shape_harness.h"

#define TRACE "WIPETHISSECRETTEXT"
#define DESCRIPTION ">" TRACE "\n"

static char input[600000];
static size_t input_size, input_at, frees;
static const void *traces[2];
static bool found;

/* Nothing is given back, which a short test can afford. */
__attribute__((visibility("default"))) void free(void *block)
{
	for (size_t i = 0; block && i < ARRAY_SIZE(traces) && traces[i]; i++)
		found |= !!memmem(block, malloc_usable_size(block), traces[i], strlen(TRACE));
	frees += !!block;
}

static int read_input(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		      struct mrotp_report *report)
{
	*got = min_t(size_t, size, input_size - input_at);
	memcpy(buf, input + input_at, *got);
	input_at += *got;
	return MROTP_OK;
}

static int discard(struct mrotp_sink *sink, const void *buf, size_t size,
		   struct mrotp_report *report)
{
	return MROTP_OK;
}

/* The digits go through unencrypted, but packed, in which form they are no trace. */
static int pass(struct mrotp_encoder *encoder, struct mrotp_decoder *decoder, bool *last)
{
	static u8 received[MROTP_RECORD_MAX];
	struct mrotp_report report = { 0 };
	struct mrotp_piece piece;
	struct mrotp_span body;
	int err = mrotp_encoder_next(encoder, &piece, &report);
	u8 *digits;

	if (err)
		return err;
	*last = piece.last;
	CHECK(!mrotp_encoder_body(encoder, &piece, piece.digits, &body, &report));
	memcpy(received, body.data, body.size);
	CHECK(!mrotp_decoder_begin(decoder, piece.meta, piece.meta_size, piece.count, *last,
				   &report));
	CHECK(!mrotp_decoder_digits(decoder, received, body.size, piece.count, &digits, &report));
	return mrotp_decoder_write(decoder, digits, &report);
}

static void check_wiped(const char *spec, const char *line, size_t times, const char *end,
			int status)
{
	struct mrotp_source source = { .read = read_input };
	struct mrotp_sink sink = { discard };
	struct mrotp_report report = { 0 };
	struct mrotp_encoder *encoder;
	struct mrotp_decoder *decoder;
	struct mrotp_shape *shape;
	char *at = input;
	bool last = false;
	int err = MROTP_OK;

	CONTEXT("%s, %zu lines", spec, times);
	while (times--)
		at = stpcpy(at, line);
	input_size = stpcpy(at, end) - input;
	input_at = 0;
	frees = 0;
	CHECK(!shape_from(&shape, spec, &report));
	CHECK(!mrotp_encoder_new(&encoder, shape, format, &source, false, &report));
	CHECK(!mrotp_decoder_new(&decoder, format, &sink, false, &report));
	while (!err && !last)
		err = pass(encoder, decoder, &last);
	mrotp_encoder_free(encoder);
	mrotp_decoder_free(decoder);
	mrotp_shape_free(shape);
	CHECK(err == status && frees && !found);
}

static void freed_memory_holds_no_plaintext(void)
{
	static u8 digits[sizeof(TRACE)];

	for (size_t i = 0; TRACE[i]; i++)
		digits[i] = TRACE[i] - 'A';
	traces[0] = TRACE;
	traces[1] = digits;
	/* The last of several pieces is short, and must not hide how far the buffers were used. */
	for (size_t times = 1; times < 20000; times *= 14000) {
		check_wiped("", TRACE "\n", times, "", MROTP_OK);
		check_wiped("s", TRACE "\n", times, "", MROTP_OK);
		check_wiped("aletters", TRACE "\n", times + times / 20, "", MROTP_OK);
		check_wiped("aletters", TRACE, times, "?", MROTP_ERR_INPUT);
		check_wiped("f[A-Z]{18}-", TRACE "-\n", times, TRACE "?", MROTP_ERR_INPUT);
		check_wiped("adna", DESCRIPTION, times, "", MROTP_OK);
	}
}

int main(void)
{
	RUN(freed_memory_holds_no_plaintext);
	return 0;
}
