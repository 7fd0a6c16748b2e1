/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A piece is the plaintext of one record. It has two parts, and both are encrypted. Its digits are
 * the symbols, in the shape's bases; their position runs on from piece to piece. Its metadata is
 * all else that rebuilds the plaintext: the shape, in the first piece; line lengths and the like.
 */
#ifndef MROTP_PIECE_H
#define MROTP_PIECE_H

#include "core/port.h"

/* The format's limit on a record's metadata plus body, and on its digits in bytes. */
#define MROTP_RECORD_MAX (1024 * 1024)
/* The most bytes of digits that the encoder puts in a piece: they and their pad stay in cache. */
#define MROTP_PIECE_SIZE (256 * 1024)
/* The most pad that secret bases are read from. */
#define MROTP_SECRET_MAX 256

struct mrotp_piece {
	const u8 *meta;
	size_t meta_size;
	const u8 *digits; /* little-endian, as wide as the bases ask */
	size_t count;
	u8 *room; /* the encoder's, for its body */
	bool last;
	bool pause; /* the input has paused here */
};

struct mrotp_span {
	const u8 *data;
	size_t size;
};

#endif
