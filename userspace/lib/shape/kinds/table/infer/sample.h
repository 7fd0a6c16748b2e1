/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A schema from a sample.
 */
#ifndef MROTP_TABLE_SAMPLE_H
#define MROTP_TABLE_SAMPLE_H

#include "survey.h"

/* @header_row counts from 1, and is 0 for none, or MROTP_GUESS_HEADER. */
int mrotp_table_infer(struct mrotp_source *in, struct mrotp_sink *out, size_t header_row,
		      struct mrotp_report *report);
/* The same from an old schema, for at least one table. */
int mrotp_table_widen(struct mrotp_source *json, const struct mrotp_schema_file *file,
		      struct mrotp_source *const *tables, size_t count, struct mrotp_sink *out,
		      struct mrotp_report *report);

#endif
