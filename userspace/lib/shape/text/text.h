/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the kinds that are lines of text share: most of struct mrotp_kind, over a scanner and a
 * renderer. Such text is made of units, each with one digit for each base. Pieces hold whole units.
 */
#ifndef MROTP_TEXT_H
#define MROTP_TEXT_H

#include "render.h"
#include "scanner.h"

/* Such a kind's state begins with this, as a member named text. */
struct mrotp_text {
	struct mrotp_scanner scanner;
	struct mrotp_renderer renderer;
	struct mrotp_span layout; /* of the current piece, within the codec's metadata */
	struct mrotp_preserved_state before_piece;
	size_t flips_size; /* the head that each unit pays for, needed or not; set before starting */
};

/* @line_size is the most bytes that a unit and a line end take in preserved ciphertext. */
bool mrotp_text_start(struct mrotp_codec *codec, const struct mrotp_scan_ops *scan,
		      const struct mrotp_render_ops *render, const struct mrotp_places *places,
		      size_t line_size);
void mrotp_text_stop(struct mrotp_codec *codec);
int mrotp_text_scan(struct mrotp_codec *codec);
size_t mrotp_text_allowance(const struct mrotp_codec *codec, size_t count);
bool mrotp_text_open(struct mrotp_codec *codec, struct mrotp_parser *meta);
bool mrotp_text_check(struct mrotp_codec *codec, struct mrotp_parser *meta);
int mrotp_text_render(struct mrotp_codec *codec, u8 *digits);
int mrotp_text_preserve(struct mrotp_codec *codec, const u8 *cipher, struct mrotp_span *body);

/* The size of a kind's state. The calls here take it for a struct mrotp_text, so that must be first. */
#define MROTP_TEXT_STATE_SIZE(type)                                  \
	sizeof(union {                                               \
		static_assert(!offsetof(type, text.scanner),         \
			      "the state must begin with its text"); \
		type state;                                          \
	})

/* For a struct mrotp_kind. start() must call mrotp_text_start(), and stop() mrotp_text_stop(). */
#define MROTP_TEXT_CALLS(state_type, own_start, own_stop, own_recover)                             \
	.state_size = MROTP_TEXT_STATE_SIZE(state_type), .start = (own_start), .stop = (own_stop), \
	.recover = (own_recover), .scan = mrotp_text_scan, .open = mrotp_text_open,                \
	.check = mrotp_text_check, .render = mrotp_text_render, .allowance = mrotp_text_allowance, \
	.preserve = mrotp_text_preserve

#endif
