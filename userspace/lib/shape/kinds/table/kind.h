/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of one message that is a table, and the ways in that take a stream.
 */
#ifndef MROTP_TABLE_KIND_H
#define MROTP_TABLE_KIND_H

#include "rows/render.h"
#include "rows/scan.h"

struct mrotp_table_state {
	struct mrotp_table_scanner scanner;
	struct mrotp_table_renderer renderer;
	struct mrotp_scratch preserved;
	bool first; /* the current piece is */
	u64 rows; /* before the current piece */
};

/* Yields a whole shape, or null. */
int mrotp_table_from_schema(struct mrotp_shape **shape, struct mrotp_source *json,
			    const struct mrotp_schema_file *file, struct mrotp_report *report);

#endif
