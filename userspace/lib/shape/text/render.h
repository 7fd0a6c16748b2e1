/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Puts digits and their layout together as lines: the plaintext, or preserved ciphertext.
 *
 * Preserved ciphertext is public, so it takes from the layout only where lines end, and
 * what the kind adds. Case, blanks and leading zeros would each tell something about the digits.
 */
#ifndef MROTP_RENDER_H
#define MROTP_RENDER_H

#include "encoding.h"
#include "layout.h"
#include "places.h"

/* Makes system calls rare and stays in cache. Half of it may be reserved at once. */
#define MROTP_RENDER_BUFFER (128 * 1024)

/* What preserved ciphertext carries from piece to piece. */
struct mrotp_preserved_state {
	u64 placeholders;
	bool in_line, has_unit;
	bool line_ended; /* by the kind, ahead of the script */
};

struct mrotp_renderer {
	const struct mrotp_render_ops *ops;
	void *state; /* the codec's */
	const struct mrotp_shape *shape;
	struct mrotp_sink *out; /* null for preserved ciphertext, which stays in @text */
	struct mrotp_report *report;
	int err;
	struct mrotp_scratch text, wide;
	size_t capacity;
	enum mrotp_encoding encoding;
	struct mrotp_preserved_state preserved;
	bool keeps_empty_lines;

	struct mrotp_layout_reader layout;
	const u8 *digits;
	size_t until_flip;
	bool flipped;
	struct mrotp_ending ending;
};

/* What a kind tells the renderer about its lines. Only put_units() is required. */
struct mrotp_render_ops {
	/* Both move past the digits that they use. The latter returns how many lines it wrote. */
	void (*put_units)(struct mrotp_renderer *r, size_t count);
	size_t (*put_lines)(struct mrotp_renderer *r, size_t length, size_t count);
	void (*begin_piece)(struct mrotp_renderer *r);
	/* The kind's own operations. The former is for struct mrotp_layout_reader. */
	bool (*read_op)(const void *state, struct mrotp_parser *script, struct mrotp_op *op);
	void (*run_op)(struct mrotp_renderer *r, const struct mrotp_op *op);
};

/* @layout has passed mrotp_layout_check(). @digits are below their bases, and have slack. */
int mrotp_render_piece(struct mrotp_renderer *r, struct mrotp_span layout, const u8 *digits,
		       bool last, struct mrotp_report *report);
void mrotp_render_flush(struct mrotp_renderer *r);
void mrotp_render_put(struct mrotp_renderer *r, const void *text, size_t size);

/* Makes room for @size bytes, which preserved text always has. Returns where they go. */
static inline u8 *mrotp_render_reserve(struct mrotp_renderer *r, size_t size)
{
	if (r->out && r->capacity - r->text.size < size)
		mrotp_render_flush(r);
	return r->text.data + r->text.size;
}

/* Returns how many characters follow in the present case: at least one. */
static inline size_t mrotp_render_case(struct mrotp_renderer *r)
{
	while (!r->until_flip) {
		r->flipped = !r->flipped;
		r->until_flip = mrotp_layout_next_flip(&r->layout);
	}
	return r->until_flip;
}

#endif
