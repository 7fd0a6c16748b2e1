/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The kinds of shape, for the table in descriptor.c.
 */
#ifndef MROTP_KINDS_H
#define MROTP_KINDS_H

#include "lib/shape/base/spec.h"

extern const struct mrotp_kind mrotp_kind_bytes, mrotp_kind_secret, mrotp_kind_alphabet,
	mrotp_kind_named_alphabet, mrotp_kind_template, mrotp_kind_numbers, mrotp_kind_table;

/* The byte after a piece, which is read to learn whether the piece is the last. */
struct mrotp_carry {
	bool full;
	u8 byte;
};

/* For kinds that take any bytes: replaces @bytes with the next piece, of at most @most. */
int mrotp_bytes_read(struct mrotp_codec *codec, struct mrotp_carry *carry,
		     struct mrotp_scratch *bytes, size_t most);
int mrotp_bytes_write(struct mrotp_codec *codec, const u8 *bytes, size_t size);

#endif
