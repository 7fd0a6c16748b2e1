// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Cuts plaintext into pieces, and turns their encrypted digits into payloads.
 */
#include "codec.h"

struct mrotp_encoder {
	struct mrotp_codec codec;
	struct mrotp_source *in;
	u8 *digits;
	size_t dirty, count;
	u8 side;
	bool begun;
};

int mrotp_encoder_new(struct mrotp_encoder **encoder, const struct mrotp_shape *shape,
		      struct mrotp_source *in, bool preserve, struct mrotp_report *report)
{
	struct mrotp_encoder *e = calloc(1, sizeof(*e));

	if (!e)
		return mrotp_no_memory(report);
	e->digits = malloc(MROTP_PIECE_SIZE + 1);
	if (!e->digits) {
		free(e);
		return mrotp_no_memory(report);
	}
	e->in = in;
	e->codec.base = 256;
	*encoder = e;
	return MROTP_OK;
}

struct mrotp_codec *mrotp_encoder_codec(struct mrotp_encoder *encoder)
{
	return &encoder->codec;
}

int mrotp_encoder_next(struct mrotp_encoder *e, struct mrotp_piece *piece,
		       struct mrotp_report *report)
{
	size_t have = e->begun, got = 0;
	int err;

	if (have)
		e->digits[0] = e->digits[MROTP_PIECE_SIZE];
	err = e->in->read(e->in, e->digits + have, MROTP_PIECE_SIZE + 1 - have, &got, report);
	e->dirty = err ? MROTP_PIECE_SIZE + 1 : max_t(size_t, e->dirty, have + got);
	if (err)
		return err;
	e->count = min_t(size_t, have + got, MROTP_PIECE_SIZE);
	*piece = (struct mrotp_piece){ &e->side, !e->begun, e->digits, e->count,
				       have + got <= MROTP_PIECE_SIZE };
	e->begun = true;
	return MROTP_OK;
}

int mrotp_encoder_payload(struct mrotp_encoder *e, const u8 *cipher, struct mrotp_span *payload,
			  struct mrotp_report *report)
{
	*payload = (struct mrotp_span){ cipher, e->count };
	return MROTP_OK;
}

void mrotp_encoder_free(struct mrotp_encoder *e)
{
	if (!e)
		return;
	mrotp_free_secret(e->digits, e->dirty);
	free(e);
}
