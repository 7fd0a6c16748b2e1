/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the encoder and the decoder share: a codec's life, and the descriptor, which names a kind.
 */
#ifndef MROTP_CODEC_H
#define MROTP_CODEC_H

#include "lib/shape/base/spec.h"
#include "shape.h"

/* All three take a codec that began as zeros. The first two return false if memory runs out. */
bool mrotp_codec_init(struct mrotp_codec *codec, bool preserve);
bool mrotp_codec_start(struct mrotp_codec *codec, const struct mrotp_shape *shape);
void mrotp_codec_free(struct mrotp_codec *codec);

void mrotp_descriptor_write(struct mrotp_scratch *meta, const struct mrotp_shape *shape);
/* The caller frees *@shape whether or not this succeeds. */
int mrotp_descriptor_read(struct mrotp_shape **shape, struct mrotp_parser *meta,
			  struct mrotp_report *report);

#endif
