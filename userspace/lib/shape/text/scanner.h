/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Splits a text into digits and layout, and says exactly where it does not fit its shape. Nothing
 * here holds a whole line, so a line may be of any length.
 */
#ifndef MROTP_SCAN_H
#define MROTP_SCAN_H

#include "layout.h"
#include "lib/shape/base/positional.h"
#include "window.h"

/* A letter and its accents. Unicode's stream-safe text has at most 30 of those in a row. */
#define MROTP_MAX_CLUSTER 32
/* What mrotp_scan_peek() yields after the last character. */
#define MROTP_END_OF_TEXT U32_MAX

enum mrotp_line_phase {
	MROTP_LINE_START, /* nothing so far but blanks */
	MROTP_LINE_BODY, /* after a character of an alphabet */
	MROTP_LINE_TAIL, /* only blanks may follow */
	MROTP_LINE_DESCRIPTION,
};

/* What Unicode's tables say of a character, since asking them takes ten times as long. */
struct mrotp_known_char {
	u32 c;
	u16 digit;
	u8 how; /* an enum mrotp_case */
	bool is_member : 1, stands_alone : 1; /* the latter if it never joins the one before it */
};

/* Any one script's letters, in both cases, fall into different slots. */
#define MROTP_KNOWN_CHARS 512

struct mrotp_scanner {
	const struct mrotp_shape *shape;
	struct mrotp_report *report;
	struct mrotp_window in;
	struct mrotp_layout_writer layout;
	struct mrotp_scratch *digits;
	size_t units, max_units; /* in this piece */

	u64 line, column; /* of the next character, from 1 */
	enum mrotp_line_phase phase;
	u64 tail_column; /* where the line seemed to end, and with what; 0 after a record */
	u32 tail_char;
	bool flipped, has_case; /* the latter once the piece has a letter with a partner */
	bool described, noted_accents, noted_case;

	/* Characters that have left the window. No character decomposes into more than four. */
	u32 queue[4 * MROTP_MAX_CLUSTER];
	size_t queue_at, queue_size;

	const struct mrotp_simd *simd; /* set for an ASCII alphabet */
	struct mrotp_map maps[2]; /* by @flipped */

	struct mrotp_known_char known[MROTP_KNOWN_CHARS]; /* for any other alphabet */

	struct mrotp_style style;
	struct mrotp_scratch decimal;
	struct mrotp_bignum integer;
};

/* Free the scanner whether or not this succeeds. */
bool mrotp_scanner_init(struct mrotp_scanner *s, const struct mrotp_shape *shape,
			struct mrotp_source *in, struct mrotp_scratch *digits, size_t max_units);
void mrotp_scanner_free(struct mrotp_scanner *s);
/* Replaces the digits with the next piece's, and leaves its layout ready to be finished. */
int mrotp_scan_piece(struct mrotp_scanner *s, bool *last, struct mrotp_report *report);

/* The next character, with its accents spelled as the shape spells them. */
int mrotp_scan_peek(struct mrotp_scanner *s, u32 *c);
void mrotp_scan_take(struct mrotp_scanner *s);
/* Takes the run of an alphabet's characters that need no respelling and no flip, if there is one. */
bool mrotp_scan_plain(struct mrotp_scanner *s);
bool mrotp_char_is_blank(u32 c);

static inline bool mrotp_char_ends_cell(u32 c)
{
	return c == ',' || c == ';';
}

/* One record of --bases, with or without --integer. */
int mrotp_scan_numbers(struct mrotp_scanner *s);

#define mrotp_scan_fail(s, column, format, ...)                                                \
	mrotp_fail((s)->report, MROTP_ERR_INPUT, "line %llu, column %llu: " format, (s)->line, \
		   (u64)(column), ##__VA_ARGS__)

/* These word the error for the next character, and return MROTP_ERR_INPUT. */
int mrotp_misfit_encoding(struct mrotp_scanner *s);
int mrotp_misfit_line(struct mrotp_scanner *s, u32 c);
int mrotp_misfit_place(struct mrotp_scanner *s, size_t place, u32 c);
int mrotp_misfit_number(struct mrotp_scanner *s, size_t field, u32 c);

#endif
