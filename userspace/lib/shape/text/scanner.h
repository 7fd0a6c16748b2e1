/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Where a scan of lines stands, and the characters ahead of it. Nothing here holds a whole line, so
 * a line may be of any length.
 */
#ifndef MROTP_SCANNER_H
#define MROTP_SCANNER_H

#include "layout.h"
#include "places.h"
#include "window.h"

/* A letter and its accents. Unicode's stream-safe text has at most 30 of those in a row. */
#define MROTP_MAX_CLUSTER 32
/* What mrotp_scan_peek() yields after the last character. */
#define MROTP_END_OF_TEXT U32_MAX
/* The last advice in errors. */
#define MROTP_ANY_BYTES "or give no shape to encrypt any bytes"

enum mrotp_line_phase {
	MROTP_LINE_START, /* nothing so far but blanks */
	MROTP_LINE_BODY, /* after a unit that others may follow */
	MROTP_LINE_TAIL, /* only blanks may follow */
	MROTP_LINE_OWN, /* the kind takes all of this line itself */
};

struct mrotp_scanner {
	const struct mrotp_scan_ops *ops;
	void *state; /* the codec's */
	const struct mrotp_shape *shape;
	const struct mrotp_places *places; /* null unless units are characters */
	struct mrotp_report *report;
	struct mrotp_window in;
	struct mrotp_layout_writer layout;
	struct mrotp_scratch *digits;
	size_t units, max_units; /* in this piece */
	bool full; /* the next unit belongs to the next piece */

	u64 line, column; /* of the next character, from 1 */
	enum mrotp_line_phase phase;
	u64 tail_column; /* where the line seemed to end, and with what; 0 after a unit */
	u32 tail_char;
	bool flipped, has_case; /* the latter once the piece has a letter with a partner */
	bool has_class[2]; /* the same, for sets of capitals and for sets of small letters */
	size_t case_unknown; /* the first unit that may be such a letter without @has_case */
	bool noted_accents, noted_case;

	/* Characters that have left the window. No character decomposes into more than four. */
	u32 queue[4 * MROTP_MAX_CLUSTER];
	size_t queue_at, queue_size;
};

/* What a kind tells the scanner about its lines. */
struct mrotp_scan_ops {
	/* Takes a little of a line: what the kind deals with itself, or else mrotp_lines_step(). */
	int (*step)(struct mrotp_scanner *s);
	bool (*starts_unit)(const struct mrotp_scanner *s, u32 c);
	int (*unit)(struct mrotp_scanner *s, u8 *digits);
	enum mrotp_line_phase after_unit;
	/* Words the error for @c, the next character, which stands at @place of a unit. */
	int (*misfit)(struct mrotp_scanner *s, size_t place, u32 c);
	/*
	 * Optional: takes up to @most whole lines that are laid out like the one before, which has
	 * some units, and would change no other state. It passes their count to mrotp_scan_add_lines().
	 */
	void (*equal_lines)(struct mrotp_scanner *s, size_t most);
	/* Optional: what else than blanks may stand around the units; and what ends a piece. */
	bool (*is_margin)(const struct mrotp_scanner *s, u32 c);
	int (*end_piece)(struct mrotp_scanner *s);
	/* Optional: begins a piece by saying again what the pieces before have set. */
	void (*restate)(struct mrotp_scanner *s);
};

/* Replaces the digits with the next piece's, and leaves its layout ready to be finished. */
int mrotp_lines_scan(struct mrotp_scanner *s, bool *last, struct mrotp_report *report);
/* Takes a unit, if the piece has room for it, or some of a line's margin. */
int mrotp_lines_step(struct mrotp_scanner *s);

/* The next character, with its accents spelled as the shape spells them. */
int mrotp_scan_peek(struct mrotp_scanner *s, u32 *c);

static inline void mrotp_scan_take(struct mrotp_scanner *s)
{
	s->column++;
	if (!s->queue_size)
		s->in.at++;
	else if (++s->queue_at == s->queue_size)
		s->queue_size = 0;
}

/* Passes over @size bytes of the window, each a column. */
static inline void mrotp_scan_skip(struct mrotp_scanner *s, size_t size)
{
	s->in.at += size;
	s->column += size;
}

/* Where the next @more bytes of digits go. */
static inline u8 *mrotp_scan_digits(struct mrotp_scanner *s, size_t more)
{
	mrotp_scratch_touch(s->digits, s->digits->size + more);
	return s->digits->data + s->digits->size;
}

static inline void mrotp_scan_begin_tail(struct mrotp_scanner *s, u32 c)
{
	s->phase = MROTP_LINE_TAIL;
	s->tail_column = s->column;
	s->tail_char = c;
}

static inline void mrotp_scan_add_units(struct mrotp_scanner *s, size_t count)
{
	s->units += count;
	s->layout.units += count;
	s->digits->size += count * s->shape->base_count * s->shape->width;
	s->phase = s->ops->after_unit;
}

/* What may be taken in bulk, while the byte after it stays in view. */
static inline size_t mrotp_scan_safe_size(const struct mrotp_scanner *s)
{
	return mrotp_window_left(&s->in) - !s->in.ended;
}

/* Whether @text begins with the latest line's ending. A CR may turn out to be half of a CRLF. */
static inline bool mrotp_scan_is_ending(const struct mrotp_ending *ending, const u8 *text)
{
	u64 differs = get_unaligned_le64(text) ^ get_unaligned_le64(ending->bytes);

	return !(differs << (64 - 8 * ending->size)) && memcmp(text + ending->size - 1, "\r\n", 2);
}

static inline void mrotp_scan_add_lines(struct mrotp_scanner *s, size_t lines, size_t bytes)
{
	size_t units = lines * s->layout.length;

	mrotp_layout_repeat(&s->layout, lines);
	s->in.at += bytes;
	s->line += lines;
	s->units += units;
	s->digits->size += units * s->shape->base_count * s->shape->width;
}

#define mrotp_scan_fail(s, column, format, ...)                                                   \
	mrotp_fail((s)->report, MROTP_CAUSE_MISFIT, "line %llu, column %llu: " format, (s)->line, \
		   (u64)(column), ##__VA_ARGS__)

/* For errors: the next byte is not valid in the text's encoding; and what to call @c. */
int mrotp_scan_bad_encoding(struct mrotp_scanner *s);
const char *mrotp_scan_found(u32 c, char name[MROTP_CHAR_NAME_SIZE]);

#endif
