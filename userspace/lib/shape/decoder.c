// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns payloads into digits, and decrypted digits into plaintext.
 */
#include "codec.h"

struct mrotp_decoder {
	struct mrotp_codec codec;
	struct mrotp_sink *out;
	u8 *digits;
	size_t count;
	bool begun;
};

static int malformed(struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_VERIFY, "the message's shape is malformed");
}

int mrotp_decoder_new(struct mrotp_decoder **decoder, struct mrotp_sink *out, bool preserve,
		      struct mrotp_report *report)
{
	struct mrotp_decoder *d = calloc(1, sizeof(*d));

	if (!d)
		return mrotp_no_memory(report);
	d->out = out;
	d->codec.base = 256;
	*decoder = d;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_decoder_codec(struct mrotp_decoder *decoder)
{
	return &decoder->codec;
}

int mrotp_decoder_begin(struct mrotp_decoder *d, const u8 *side, size_t side_size, size_t count,
			bool last, struct mrotp_report *report)
{
	if (side_size != !d->begun || (side_size && *side))
		return malformed(report);
	d->begun = true;
	d->count = count;
	return MROTP_OK;
}

int mrotp_decoder_digits(struct mrotp_decoder *d, u8 *payload, size_t size, u8 **digits,
			 struct mrotp_report *report)
{
	if (size != d->count)
		return malformed(report);
	d->digits = payload;
	*digits = payload;
	return MROTP_OK;
}

int mrotp_decoder_write(struct mrotp_decoder *d, struct mrotp_report *report)
{
	return d->out->write(d->out, d->digits, d->count, report);
}

void mrotp_decoder_free(struct mrotp_decoder *d)
{
	free(d);
}
