/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of a table's scan, which its quick path and its general path share.
 */
#ifndef MROTP_TABLE_SCANNER_H
#define MROTP_TABLE_SCANNER_H

#include "lib/shape/kinds/table/cell.h"
#include "lib/shape/kinds/table/header.h"
#include "misfit.h"

/* --hide-length hides this much text for each cell of a column that has no bounds. */
#define MROTP_TEXT_ALLOWANCE 32
/* The most that the rows of one piece are allowed together, for such text and for mixed spelling. */
#define MROTP_TEXT_TARGET (128 * 1024)
/* A piece ends with the row that brings its script and texts to this size. */
#define MROTP_PIECE_TARGET (MROTP_TEXT_TARGET + MROTP_MAX_NAMES + 8 * 1024)

/* A cell of up to seven bytes, as it was last read. */
struct mrotp_known_cell {
	u64 text, styles;
	u32 value;
};

struct mrotp_scan_slot {
	const struct mrotp_column *column; /* null for the line end */
	u64 styles; /* those that spell every cell since the style was last stated */
	size_t stated; /* where in the metadata that was */
	struct mrotp_known_cell *known; /* a hash table, if the column has few values */
	unsigned int shift;
	bool direct; /* its type's reader stops at the delimiter by itself */
	bool mixed; /* each of its cells pays for a change of style, needed or not */
	bool uneven; /* it has had a change of style that was not paid for so */
};

/* Begins as zeros. */
struct mrotp_table_scanner {
	struct mrotp_codec *codec;
	const struct mrotp_table *table;
	struct mrotp_csv csv;
	struct mrotp_legacy legacy;
	struct mrotp_heading heading;
	struct mrotp_dialect dialect;
	struct mrotp_scan_slot *slots;
	size_t mixed_count; /* of the slots */
	u8 classes[256];
	bool takes_empty_row; /* every column may be empty */
	bool noted;
	bool general_only; /* for a ragged file, and for the test that holds both paths equal */
	struct mrotp_misfits misfits;

	/* The current piece. Its script goes straight into the codec's metadata. */
	struct mrotp_scratch texts, spelled;
	size_t rows, max_rows;
	size_t script, last_slot; /* where the script begins, and the slot of its last operation */
	/* The bytes that mixed slots have added to the script; and @last_slot, had they added none. */
	size_t prepaid, last_unpaid_slot;
	size_t even_size; /* of its metadata, if it is evenly spelled and has no text */
};

static inline struct mrotp_digit_row mrotp_scan_row(const struct mrotp_table_scanner *s)
{
	const struct mrotp_codec *codec = s->codec;
	u8 *digits = codec->digits.data + s->rows * codec->base_count * codec->width;

	return (struct mrotp_digit_row){ digits, codec->bases, codec->width };
}

/* The script so far, without what mixed slots have paid for. */
static inline size_t mrotp_scan_unpaid(const struct mrotp_table_scanner *s)
{
	return s->codec->meta.size - s->script - s->prepaid;
}

static inline bool mrotp_scan_has_room(const struct mrotp_table_scanner *s)
{
	return mrotp_scan_unpaid(s) + s->texts.size < MROTP_PIECE_TARGET;
}

static inline bool mrotp_scan_is_full(const struct mrotp_table_scanner *s)
{
	return s->rows == s->max_rows || !mrotp_scan_has_room(s);
}

static __always_inline void mrotp_scan_put(struct mrotp_table_scanner *s,
					   const struct mrotp_column *column,
					   const struct mrotp_cell *cell,
					   struct mrotp_digit_row row)
{
	if (column->type == MROTP_COLUMN_TEXT)
		mrotp_string_add(&s->texts, cell->text);
	else
		mrotp_value_put(column, row, cell->value);
}

#endif
