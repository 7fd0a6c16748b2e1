/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The details of a table's shape: its columns, and where each has its digits in a row.
 *
 * A schema is compiled to the descriptor that a message carries, and both ends build the table from
 * those bytes. So they cannot disagree on a base.
 */
#ifndef MROTP_TABLE_H
#define MROTP_TABLE_H

#include "date.h"
#include "lib/shape/base/spec.h"
#include "number.h"
#include "words.h"

/* These limits are part of the format. Together they keep a piece within a record. */
#define MROTP_MAX_COLUMNS 1024
#define MROTP_MAX_ROW (256 * 1024)
#define MROTP_MAX_TABLE_DESCRIPTOR (96 * 1024)
#define MROTP_MAX_MARKERS 32
#define MROTP_MAX_MARKER_SIZE 64
/* A code page has no more characters beyond ASCII. */
#define MROTP_LEGACY_CHARS 128
/* Of all the columns' names together. */
#define MROTP_MAX_NAMES (32 * 1024)
/* In preserved text: a letter and the row's number, which no pad is long enough to take further. */
#define MROTP_PLACEHOLDER_SIZE 16

/* What people write for a missing value, whatever the schema lists. */
#define MROTP_USUAL_MARKERS 8
extern const char *const mrotp_usual_markers[MROTP_USUAL_MARKERS];

/* These values are part of the format. */
enum mrotp_column_type {
	MROTP_COLUMN_TEXT,
	MROTP_COLUMN_WORDS,
	MROTP_COLUMN_NUMBER,
	MROTP_COLUMN_DATE,
	MROTP_COLUMN_TEMPLATE,
};

/* What the schema says of a column that only the sender needs. */
struct mrotp_label {
	char *name; /* a zero follows it, and it may hold others */
	size_t size;
	const char *unkept; /* why --preserve cannot keep the column valid, or null */
	size_t shortest, longest; /* in characters */
	u32 markers; /* a bit for each of the schema's own that is one in this column */
	bool mixed; /* "mixedSpelling": each cell pays for a style of its own */
};

struct mrotp_column {
	enum mrotp_column_type type;
	bool optional;
	bool sparse; /* its digits can hold more than its values */
	u64 size; /* values are below this, and a missing one equals it */
	s64 least; /* the number or date whose value is 0 */
	/* In a row: its first digit, the digits of its value, and a template's digits after those. */
	size_t first, digits, rest;
	struct mrotp_decimal decimal;
	struct mrotp_words words;
	struct mrotp_shape *template;
	struct mrotp_date_format date;
	struct mrotp_label label;
};

/* What the schema says of its files. That too is only for the sender. */
struct mrotp_reading {
	u8 delimiter, comment; /* or 0 */
	bool headless;
	bool more_columns, fewer_columns; /* than the schema has fields */
	bool misfits; /* are sent as bytes */
};

struct mrotp_table {
	struct mrotp_reading reading;
	struct mrotp_scratch descriptor;
	struct mrotp_column *columns;
	size_t count, text_count;
	bool spare; /* no column has a digit, so each row has one in base 2 to be counted by */
	struct mrotp_span markers[MROTP_MAX_MARKERS + MROTP_USUAL_MARKERS];
	size_t marker_count, own_markers; /* the schema's own come first */
	u32 chars[MROTP_LEGACY_CHARS]; /* the words' first characters beyond ASCII */
	size_t char_count, template_chars;
};

/* Builds the columns and bases from @descriptor. On failure @count ends with the column at fault. */
int mrotp_table_build(struct mrotp_shape *shape, struct mrotp_report *report);
void mrotp_table_free(struct mrotp_shape *shape);
/* Returns false if memory runs out. */
bool mrotp_label_name(struct mrotp_label *label, struct mrotp_span name);
/* Both return the index, or the count if there is none. */
size_t mrotp_table_find_char(const struct mrotp_table *table, u32 c);
size_t mrotp_table_find_marker(const struct mrotp_table *table, struct mrotp_span text);

static inline struct mrotp_span mrotp_span_of(const char *text)
{
	return (struct mrotp_span){ (const u8 *)text, strlen(text) };
}

#endif
