/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Puts digits and their layout together as text: the plaintext, or preserved ciphertext.
 *
 * Preserved ciphertext is public, so it takes from the layout only where lines with units end, where
 * descriptions and '=' padding stand, and the punctuation of the first line of numbers. Case, blanks
 * and leading zeros would each tell something about the digits.
 */
#ifndef MROTP_RENDER_H
#define MROTP_RENDER_H

#include "layout.h"
#include "lib/shape/base/positional.h"

/* What preserved ciphertext carries from piece to piece. */
struct mrotp_preserved_state {
	u64 descriptions;
	bool in_line, has_record;
};

struct mrotp_renderer {
	const struct mrotp_shape *shape;
	struct mrotp_sink *out; /* null for preserved ciphertext, which stays in @text */
	struct mrotp_report *report;
	int err;
	struct mrotp_scratch text, wide;
	size_t capacity;
	enum mrotp_encoding encoding;
	struct mrotp_preserved_state preserved;

	struct mrotp_layout_reader layout;
	const u8 *digits;
	size_t until_flip;
	bool flipped;
	struct mrotp_ending ending;
	struct mrotp_style style;
	struct mrotp_bignum integer;

	const struct mrotp_simd *simd; /* set for an ASCII alphabet */
	struct mrotp_map maps[2]; /* by @flipped */
};

/* Free the renderer whether or not this succeeds. */
bool mrotp_renderer_init(struct mrotp_renderer *r, const struct mrotp_shape *shape,
			 struct mrotp_sink *out, enum mrotp_encoding encoding, bool bom);
void mrotp_renderer_free(struct mrotp_renderer *r);

/* @layout has passed mrotp_layout_check(). @digits are below their bases, and have slack. */
int mrotp_render_piece(struct mrotp_renderer *r, const u8 *layout, size_t size, const u8 *digits,
		       bool last, struct mrotp_report *report);

/* The digits of one piece of preserved ciphertext. Returns false unless there are @count. */
bool mrotp_preserved_parse(const struct mrotp_shape *shape, const u8 *text, size_t size, u8 *digits,
			   size_t count);

#endif
