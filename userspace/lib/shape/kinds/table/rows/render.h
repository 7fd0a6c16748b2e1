/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Turns a table's pieces back into its text.
 */
#ifndef MROTP_TABLE_RENDER_H
#define MROTP_TABLE_RENDER_H

#include "lib/shape/kinds/table/cell.h"
#include "brief.h"
#include "layout.h"
#include "lib/shape/text/encoding.h"

/* A cell as it was last written, with the delimiter before it. */
struct mrotp_memo {
	u8 text[15];
	u8 size; /* 0 if there is none */
};

struct mrotp_render_slot {
	const struct mrotp_column *column; /* null for the line end */
	u64 style;
	struct mrotp_memo *memos; /* by value, if the column has few */
	u64 memo_style, memo_count;
};

/* Begins as zeros. */
struct mrotp_table_renderer {
	struct mrotp_codec *codec;
	const struct mrotp_table *table;
	struct mrotp_render_slot *slots;
	struct mrotp_dialect dialect;
	enum mrotp_encoding encoding;
	struct mrotp_scratch text, wide;

	/* The current piece. */
	enum mrotp_brief_header header;
	struct mrotp_parser script, texts;
	enum mrotp_table_op op; /* the next one, whose first number has been read */
	u64 op_slot;
};

bool mrotp_table_renderer_init(struct mrotp_table_renderer *r, struct mrotp_codec *codec);
void mrotp_table_renderer_free(struct mrotp_table_renderer *r);
bool mrotp_table_open(struct mrotp_table_renderer *r, struct mrotp_parser *meta);
bool mrotp_table_check(struct mrotp_table_renderer *r, struct mrotp_parser *meta);
int mrotp_table_render(struct mrotp_table_renderer *r, u8 *digits);

#endif
