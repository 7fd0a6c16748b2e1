/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Plaintext to digits and back, one record's worth at a time. This layer never sees a pad.
 *
 * A @format is the message's, 1 or 2. Functions that return int return an enum mrotp_status.
 */
#ifndef MROTP_SHAPE_H
#define MROTP_SHAPE_H

#include "lib/io/stream.h"
#include "lib/shape/base/piece.h"
#include "lib/shape/base/scratch.h"

/*
 * What both directions know once the first piece has begun. Only shapes with secret bases want pad:
 * their bases, and the first piece's digits, are valid after mrotp_codec_set_secret(), which may be
 * called again with other bytes. The number of digits and their cost never depend on those bytes.
 */
struct mrotp_codec;

size_t mrotp_codec_secret_size(const struct mrotp_codec *codec);
/* For a decoder of a live stream, before its first record. An encoder goes by its source. */
void mrotp_codec_set_live(struct mrotp_codec *codec);
void mrotp_codec_set_secret(struct mrotp_codec *codec, const u8 *secret);
const u32 *mrotp_codec_bases(const struct mrotp_codec *codec, size_t *count);

/* Of an agreed shape, or 0. */
u64 mrotp_codec_digest(const struct mrotp_codec *codec);

/* Appends all that two ends must share to agree on @shape, which is at most MROTP_RECORD_MAX bytes. */
void mrotp_agreement_write(struct mrotp_scratch *out, const struct mrotp_shape *shape);
/* Whether ciphertext can keep this shape: bytes and secret bases have none to keep. */
bool mrotp_shape_is_text(const struct mrotp_shape *shape);
bool mrotp_shape_hides_length(const struct mrotp_shape *shape);
/* The oldest format of pad whose messages may have this shape, which may be null: 1 or 2. */
unsigned int mrotp_shape_format_needed(const struct mrotp_shape *shape);

/*
 * The pieces depend on shape, format and input alone: not on how reads split, nor on @preserve,
 * though a pause ends one. There is at least one. A piece, and a body, stay valid until the next such call.
 * Where the shape hides its length, a piece's sizes and count include the filler.
 */
struct mrotp_encoder;

int mrotp_encoder_new(struct mrotp_encoder **encoder, const struct mrotp_shape *shape, u32 format,
		      struct mrotp_source *in, bool preserve, struct mrotp_report *report);
struct mrotp_codec *mrotp_encoder_codec(struct mrotp_encoder *encoder);
int mrotp_encoder_next(struct mrotp_encoder *encoder, struct mrotp_piece *piece,
		       struct mrotp_report *report);
/* Turns a piece's encrypted digits into packed bits, or with @preserve into text. */
int mrotp_encoder_body(struct mrotp_encoder *encoder, const struct mrotp_piece *piece,
		       const u8 *cipher, struct mrotp_span *body, struct mrotp_report *report);
/* With @preserve, what to write for that body: the same, with empty lines in their places. */
struct mrotp_span mrotp_encoder_text(const struct mrotp_encoder *encoder);
/*
 * Not with @preserve: from now on a piece stays valid until the next but one, and its body may be
 * made while another thread scans the next. Returns false if memory runs out.
 */
bool mrotp_encoder_keep_two(struct mrotp_encoder *encoder);
void mrotp_encoder_free(struct mrotp_encoder *encoder);

/*
 * For each verified record: begin with its decrypted metadata, turn the body into digits,
 * decrypt those in place, and write. Anything malformed is MROTP_ERR_VERIFY.
 */
struct mrotp_decoder;

int mrotp_decoder_new(struct mrotp_decoder **decoder, u32 format, struct mrotp_sink *out,
		      bool preserve, struct mrotp_report *report);
struct mrotp_codec *mrotp_decoder_codec(struct mrotp_decoder *decoder);
/* For a message whose shape is agreed. The bytes have slack, and outlast the decoder. */
void mrotp_decoder_agree(struct mrotp_decoder *decoder, struct mrotp_span agreement);
int mrotp_decoder_begin(struct mrotp_decoder *decoder, const u8 *meta, size_t meta_size,
			size_t count, bool last, struct mrotp_report *report);
/* How much of the first record's metadata the later ones need: the shape, and none of the text. */
size_t mrotp_decoder_shape_size(const struct mrotp_decoder *decoder);
/* In place of the first record, takes at least that much of it. Any later record may follow. */
int mrotp_decoder_resume(struct mrotp_decoder *decoder, const u8 *meta, size_t size,
			 struct mrotp_report *report);
/* *@digits is the decoder's memory, or @body itself where no unpacking is needed. */
int mrotp_decoder_digits(struct mrotp_decoder *decoder, u8 *body, size_t size, size_t count,
			 u8 **digits, struct mrotp_report *report);
int mrotp_decoder_write(struct mrotp_decoder *decoder, u8 *digits, struct mrotp_report *report);
/*
 * Not with @preserve: digits stay valid until the next but one. From the second record on, they may be
 * taken before their record begins, while another thread writes the one before. False if memory runs out.
 */
bool mrotp_decoder_keep_two(struct mrotp_decoder *decoder);
void mrotp_decoder_free(struct mrotp_decoder *decoder);

/*
 * Preserved ciphertext is the bodies one after another, and empty lines. This filter drops those
 * and undoes what saving may have done (a BOM, UTF-16, other line ends, a lost last newline) without
 * knowing the shape, so that tags are checked before anything is parsed.
 */
int mrotp_preserved_open(struct mrotp_source **source, struct mrotp_source *in,
			 struct mrotp_report *report);
void mrotp_preserved_close(struct mrotp_source *source);

#endif
