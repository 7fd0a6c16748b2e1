/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the encoder and the decoder share: a codec's life, the descriptor, filler and packing.
 */
#ifndef MROTP_CODEC_H
#define MROTP_CODEC_H

#include "lib/shape/base/spec.h"
#include "shape.h"

/* All three take a codec that began as zeros. The first returns false if memory runs out. */
bool mrotp_codec_init(struct mrotp_codec *codec, bool preserve);
int mrotp_codec_start(struct mrotp_codec *codec, const struct mrotp_shape *shape,
		      struct mrotp_report *report);
void mrotp_codec_free(struct mrotp_codec *codec);

/* Refuses a shape whose descriptor a receiver would not read back as the same. */
int mrotp_descriptor_check(const struct mrotp_shape *shape, struct mrotp_report *report);
/* Both set the codec's digest. Its metadata must be empty. */
void mrotp_descriptor_write(struct mrotp_codec *codec);
/* The caller frees *@shape whether or not this succeeds. */
int mrotp_descriptor_read(struct mrotp_shape **shape, struct mrotp_codec *codec,
			  struct mrotp_parser *meta, struct mrotp_span agreement,
			  struct mrotp_report *report);

/* What the encoder keeps from piece to piece while it hides a length. Begins as zeros. */
struct mrotp_hiding {
	u64 position; /* digits so far, with filler */
	bool noted;
};

/* Fills the piece just scanned, whose own metadata begins at @start. Returns whether it is last. */
bool mrotp_filler_add(struct mrotp_codec *codec, struct mrotp_hiding *hiding, size_t start);
/* Checks a received piece's filler of metadata, and takes all filler off @meta and the count. */
bool mrotp_filler_remove(struct mrotp_codec *codec, struct mrotp_parser *meta);
/* Checks the filler among its decrypted @digits. */
bool mrotp_filler_check(const struct mrotp_codec *codec, const u8 *digits);

/*
 * Encrypted digits as a string of bits. @count is a whole number of the shape's units. Returns the
 * size, which is at most that of the digits. @out needs MROTP_SLACK bytes more.
 */
size_t mrotp_pack_digits(const struct mrotp_shape *shape, const u8 *digits, size_t count, u8 *out);
/* Returns false unless @in is exactly what packing gives. @digits needs MROTP_SLACK bytes more. */
bool mrotp_unpack_digits(const struct mrotp_shape *shape, const u8 *in, size_t size, u8 *digits,
			 size_t count);

#endif
