/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * All of a text that is not its digits: where letter case flips, and a script that says where lines
 * end and what stands between the units. Equal lines are counted, not listed, and styles hold until
 * they change, so regular text costs next to no pad. docs/format-shapes.md has the grammar.
 */
#ifndef MROTP_LAYOUT_H
#define MROTP_LAYOUT_H

#include "encoding.h"
#include "lib/shape/base/simd.h"
#include "lib/shape/kinds/numbers/style.h"

/* The format's limit on lines in a piece, so that a little metadata cannot mean endless output. */
#define MROTP_MAX_LINES (1024 * 1024)
/* Blanks that still fit in a struct mrotp_ending beside CRLF. */
#define MROTP_MAX_ENDING_BLANKS 6
/* The most that one MROTP_OP_TEXT holds: its own two or three bytes are then a thousandth. */
#define MROTP_MAX_TEXT 4096
/* What preserved ciphertext has in place of a description: ">sequence_", a 64-bit number and LF. */
#define MROTP_PLACEHOLDER ">sequence_"
#define MROTP_PLACEHOLDER_SIZE (sizeof(MROTP_PLACEHOLDER) + 20)

/* A piece is cut once its layout, and the text that preserving adds for it, is this large. */
#define MROTP_LAYOUT_TARGET (96 * 1024)
/* A piece is cut only between units, and one record may restyle each number or flip each letter. */
#define MROTP_LAYOUT_OVERRUN_CHARS (MROTP_MAX_TEXT + 3 * MROTP_MAX_PLACES)
#define MROTP_LAYOUT_OVERRUN_NUMBERS (MROTP_MAX_BASES * (MROTP_MAX_SEPARATOR + 10))

/* Except for the last, these values are part of the format. */
enum mrotp_op_code {
	MROTP_OP_REPEAT, /* the last MROTP_OP_LINE, @value more times */
	MROTP_OP_UNITS, /* @value units */
	MROTP_OP_ENDING, /* how lines end from now on */
	MROTP_OP_TEXT, /* bytes to copy */
	MROTP_OP_DESCRIPTION, /* the same after a '>', to begin a FASTA description */
	MROTP_OP_SEPARATOR, /* what comes before number @value from now on */
	MROTP_OP_WIDTH, /* how far number @value is filled with zeros in the rest of the piece */
	MROTP_OP_PADDING, /* @value times '=' */
	MROTP_OP_LINE, /* @value units and a line ending */
};

/* The text's encoding, which follows the descriptor. */
void mrotp_layout_write_encoding(struct mrotp_scratch *meta, enum mrotp_encoding encoding,
				 bool bom);
enum mrotp_encoding mrotp_layout_read_encoding(struct mrotp_parser *meta, bool *bom);

struct mrotp_layout_writer {
	struct mrotp_scratch head; /* where case flips; or which fields are filled */
	struct mrotp_scratch script;
	bool starts_flipped;
	struct mrotp_ending ending;
	size_t units; /* since the last operation; the scanner adds to it */
	size_t length, repeats; /* of the latest lines, and how many are not yet in the script */
	size_t lines, last_flip, preserved_size; /* in this piece */
};

bool mrotp_layout_writer_init(struct mrotp_layout_writer *w);
void mrotp_layout_writer_free(struct mrotp_layout_writer *w);
bool mrotp_layout_is_full(const struct mrotp_layout_writer *w);
/* Flips the case before the piece's character number @position. */
void mrotp_layout_flip(struct mrotp_layout_writer *w, size_t position);
void mrotp_layout_end_line(struct mrotp_layout_writer *w, const u8 *ending, size_t size);
/* Adds @count more whole lines like the latest. */
void mrotp_layout_repeat(struct mrotp_layout_writer *w, size_t count);
void mrotp_layout_text(struct mrotp_layout_writer *w, enum mrotp_op_code code, const u8 *text,
		       size_t size);
void mrotp_layout_padding(struct mrotp_layout_writer *w, size_t count);
void mrotp_layout_separator(struct mrotp_layout_writer *w, size_t field, const u8 *text,
			    size_t size);
void mrotp_layout_width(struct mrotp_layout_writer *w, size_t field, size_t width);
/* Appends the piece's layout to @meta, and begins the next. */
void mrotp_layout_finish(struct mrotp_layout_writer *w, struct mrotp_scratch *meta);

/* One operation. A repeat is returned as the line that it repeats. */
struct mrotp_op {
	enum mrotp_op_code code;
	size_t value;
	size_t count; /* of lines; or the width */
	const u8 *text;
	size_t size;
	const char *newline; /* follows the @text of an ending */
};

struct mrotp_layout_reader {
	const struct mrotp_shape *shape;
	struct mrotp_parser head, script;
	bool starts_flipped;
	size_t length;
};

void mrotp_layout_reader_init(struct mrotp_layout_reader *r, const struct mrotp_shape *shape,
			      const u8 *layout, size_t size);
/* Returns false at the end of the script, or if it is malformed. */
bool mrotp_layout_next(struct mrotp_layout_reader *r, struct mrotp_op *op);
/* Characters from the last flip to the next, or SIZE_MAX. */
size_t mrotp_layout_next_flip(struct mrotp_layout_reader *r);
/* Whether all of a layout is well formed, and places exactly @units. */
bool mrotp_layout_check(const struct mrotp_shape *shape, const u8 *layout, size_t size,
			size_t units);

#endif
