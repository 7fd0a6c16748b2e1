/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the encoder and the decoder share.
 */
#ifndef MROTP_CODEC_H
#define MROTP_CODEC_H

#include "shape.h"

/* A piece's digits and its pad stay in the second-level cache. */
#define MROTP_PIECE_SIZE (256 * 1024)

struct mrotp_codec {
	u32 base;
};

#endif
