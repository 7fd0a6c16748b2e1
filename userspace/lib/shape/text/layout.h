/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * All of a text that is not its digits: where letter case flips, and a script that says where lines
 * end and what stands between the units. Equal lines are counted, not listed, and styles last until
 * they change, so regular text costs next to no pad. docs/reference/format-shapes.md has the grammar.
 */
#ifndef MROTP_LAYOUT_H
#define MROTP_LAYOUT_H

#include "lib/shape/base/piece.h"
#include "lib/shape/base/simd.h"

/* The format's limit on lines in a piece, so that a little metadata cannot mean endless output. */
#define MROTP_MAX_LINES (1024 * 1024)
/* Blanks that still fit in a struct mrotp_ending beside CRLF. */
#define MROTP_MAX_ENDING_BLANKS 6
/* The most that one MROTP_OP_TEXT holds: its own two or three bytes are then a thousandth. */
#define MROTP_MAX_TEXT 4096
/* A script may open with one operation of this size for each base. */
#define MROTP_OPENING_OP_SIZE 6

/* A piece is cut once its layout, and the text that preserving adds for it, is this large. */
#define MROTP_LAYOUT_TARGET (96 * 1024)
/* Or once it has this many lines. */
#define MROTP_LINES_TARGET (MROTP_MAX_LINES / 2)
/* The most preserved text for a piece's units: enough for ASCII on lines of one character. */
#define MROTP_PRESERVED_MAX (2 * MROTP_PIECE_SIZE)
/* Pieces end between units. Each kind asserts that its descriptor and one unit's layout fit. */
#define MROTP_LAYOUT_SPARE \
	(MROTP_RECORD_MAX - MROTP_PRESERVED_MAX - MROTP_LAYOUT_TARGET - MROTP_MAX_TEXT)

/* Except for MROTP_OP_LINE, these values are part of the format. */
enum mrotp_op_code {
	MROTP_OP_REPEAT, /* the last MROTP_OP_LINE, @value more times */
	MROTP_OP_UNITS, /* @value units */
	MROTP_OP_ENDING, /* how lines end from now on */
	MROTP_OP_TEXT, /* bytes to copy */
	/* These four are written, read and run by the kinds that allow them. */
	MROTP_OP_DESCRIPTION, /* text after a '>', to begin a FASTA description */
	MROTP_OP_SEPARATOR, /* what comes before number @value from now on */
	MROTP_OP_WIDTH, /* how far number @value is filled with zeros in the rest of the piece */
	MROTP_OP_PADDING, /* @value times '=' */
	MROTP_OP_LINE, /* @value units and a line ending */
	MROTP_OP_RUNS = MROTP_OP_WIDTH, /* in an alphabet: @value runs of other characters */
};

struct mrotp_layout_writer {
	struct mrotp_scratch head; /* where case flips; in a shape without places, the kind's own */
	struct mrotp_scratch opening, script; /* the former runs first, but may be written last */
	bool starts_flipped;
	bool may_cross,
		crossed; /* the latter if sets of small letters flip opposite to the others */
	struct mrotp_ending ending;
	size_t units; /* since the last operation; the scanner adds to it */
	size_t length, repeats; /* of the latest lines, and how many are not yet in the script */
	size_t lines, last_flip, preserved_size; /* in this piece */
	size_t least_head; /* a shorter head is filled up with flips that change nothing */
};

bool mrotp_layout_writer_init(struct mrotp_layout_writer *w);
void mrotp_layout_writer_free(struct mrotp_layout_writer *w);
bool mrotp_layout_is_full(const struct mrotp_layout_writer *w);
/* Flips the case before the piece's character number @position. */
void mrotp_layout_flip(struct mrotp_layout_writer *w, size_t position);
void mrotp_layout_end_line(struct mrotp_layout_writer *w, const u8 *ending, size_t size);
/* At the start of a piece: says again how lines end, unless that is as a message begins. */
void mrotp_layout_restate(struct mrotp_layout_writer *w);
/* Adds @count more whole lines like the latest. */
void mrotp_layout_repeat(struct mrotp_layout_writer *w, size_t count);
void mrotp_layout_text(struct mrotp_layout_writer *w, enum mrotp_op_code code, const u8 *text,
		       size_t size);
/* Begins an operation, whose operands the caller adds to the script. */
void mrotp_layout_op(struct mrotp_layout_writer *w, enum mrotp_op_code code, size_t value);
void mrotp_layout_add_op(struct mrotp_scratch *script, enum mrotp_op_code code, size_t value);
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
	/* Reads the operands of a kind's own operation, and returns whether @state allows it. */
	bool (*read_op)(const void *state, struct mrotp_parser *script, struct mrotp_op *op);
	const void *state;
	struct mrotp_parser head, script;
	bool starts_flipped;
	bool may_cross, crossed;
	size_t length;
};

void mrotp_layout_open(struct mrotp_layout_reader *r, struct mrotp_span layout);
/* Returns false at the end of the script, or if it is malformed. */
bool mrotp_layout_next(struct mrotp_layout_reader *r, struct mrotp_op *op);
/* Characters from the last flip to the next, or SIZE_MAX. */
size_t mrotp_layout_next_flip(struct mrotp_layout_reader *r);
/* Whether all of a layout is well formed, and holds exactly @units, each of so many @places. */
bool mrotp_layout_check(struct mrotp_layout_reader *r, size_t units, size_t places);

#endif
