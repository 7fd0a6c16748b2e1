// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The decoder on any metadata and bodies, as a sender who holds the pad could make them. The
 * input is a byte whose lowest bit says "preserved" and whose next says "format 1", then pieces: the
 * sizes of the metadata, the digits and the body as LEB128, the metadata, and the body.
 */
#include <xxhash.h>

#include "../unit/shape_harness.h"

/* A little metadata can mean megabytes of text. Failing past this also tests a full disk. */
#define OUTPUT_LIMIT (512 * 1024)

static size_t written;

static int count_output(struct mrotp_sink *sink, const void *buf, size_t size,
			struct mrotp_report *report)
{
	free(exact_copy(buf, size));
	written += size;
	return written > OUTPUT_LIMIT ? MROTP_ERR_SYSTEM : MROTP_OK;
}

/* The cipher refuses a digit that is not below its base. Only secret bases leave that to it. */
static bool cipher_accepts(const struct mrotp_codec *codec, const u8 *digits, size_t count)
{
	unsigned int width = codec_width(codec);
	size_t period;
	const u32 *bases = mrotp_codec_bases(codec, &period);

	for (size_t i = 0; i < count; i++) {
		if (mrotp_digit_get(digits, width, i) >= bases[i % period]) {
			CHECK(mrotp_codec_secret_size(codec));
			return false;
		}
	}
	return true;
}

/* A table with a column of each type, and the start of a message that has it as its agreed shape. */
static const u8 agreement[] = { 14,  33,
				0,   5,
				0,   3,
				2,   1,
				1,   'a',
				1,   'b',
				5,   1,
				0,   ',',
				0,   0,
				99,  0,
				6,   5,
				'%', 'H',
				':', '%',
				'M', 0,
				0,   99,
				0,   9,
				4,   4,
				0,   1,
				'p', 1,
				'q', 1,
				'r', 1,
				's', 1,
				't', [64 + MROTP_SLACK] = 0 };
#define AGREEMENT_SIZE 45
static u8 prefix[1 + sizeof(u64)] = { 13 };
static size_t prefix_size;

static int begin_piece(struct mrotp_decoder *decoder, struct mrotp_span meta, size_t count,
		       bool last)
{
	struct mrotp_report report = { 0 };
	u8 *copy = malloc(prefix_size + meta.size ?: 1);
	int err;

	CHECK(copy);
	memcpy(mempcpy(copy, prefix, prefix_size), meta.data, meta.size);
	err = mrotp_decoder_begin(decoder, copy, prefix_size + meta.size, count, last, &report);
	prefix_size = 0;
	free(copy);
	if (!err)
		set_secret(mrotp_decoder_codec(decoder), 1);
	return err;
}

/* Unless it is @early, a piece begins only after its digits are taken, as in a message. */
static int decode_piece(struct mrotp_decoder *decoder, struct mrotp_parser *in, bool early)
{
	size_t meta_size = mrotp_parser_number(in, U32_MAX),
	       count = mrotp_parser_number(in, U32_MAX);
	size_t size = mrotp_parser_number(in, U32_MAX);
	struct mrotp_span meta = { mrotp_parser_take(in, meta_size).next, meta_size };
	const u8 *body = mrotp_parser_take(in, size).next;
	struct mrotp_codec *codec = mrotp_decoder_codec(decoder);
	struct mrotp_report report = { 0 };
	u8 *copy, *digits;
	int err;

	if (in->failed)
		return MROTP_ERR_VERIFY;
	err = early ? begin_piece(decoder, meta, count, in->next == in->end) : MROTP_OK;
	if (err)
		return err;
	copy = exact_copy(body, size);
	err = mrotp_decoder_digits(decoder, copy, size, count, &digits, &report);
	if (!err && !early)
		err = begin_piece(decoder, meta, count, in->next == in->end);
	if (!err)
		err = cipher_accepts(codec, digits, count) ?
			      mrotp_decoder_write(decoder, digits, &report) :
			      MROTP_ERR_VERIFY;
	free(copy);
	return err;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct mrotp_sink sink = { count_output };
	struct mrotp_report report = { 0 };
	struct mrotp_decoder *decoder;
	struct mrotp_parser in;
	int err = MROTP_OK;

	if (!size)
		return 0;
	written = 0;
	format = data[0] & 2 ? 1 : 2;
	in = (struct mrotp_parser){ data + 1, data + size, false };
	CHECK(!mrotp_decoder_new(&decoder, format, &sink, data[0] & 1, &report));
	mrotp_decoder_agree(decoder, (struct mrotp_span){ agreement, AGREEMENT_SIZE });
	put_unaligned_le64(XXH64(agreement, AGREEMENT_SIZE, 0), prefix + 1);
	prefix_size = data[0] & 4 ? 4 : 0;
	for (bool first = true; !err && in.next < in.end; first = false)
		err = decode_piece(decoder, &in, first || data[0] & 1);
	CHECK(!err || err == MROTP_ERR_VERIFY || err == MROTP_ERR_USAGE || written > OUTPUT_LIMIT);
	mrotp_decoder_free(decoder);
	return 0;
}
