/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a scan leaves out under an agreed schema.
 */
#ifndef MROTP_TABLE_ABRIDGE_H
#define MROTP_TABLE_ABRIDGE_H

#include "brief.h"
#include "scanner.h"

/* The place of a usual delimiter, if the columns are in the schema's order too. */
size_t mrotp_abridge_delimiter(const struct mrotp_table_scanner *s);
/* Whether @text, all that is above the rows, is just the names. *@ending then has its line end's styles. */
enum mrotp_brief_header mrotp_abridge_header(struct mrotp_table_scanner *s, struct mrotp_span text,
					     u64 *ending);
/* Rewrites the metadata of a piece that has ended. */
void mrotp_abridge_piece(struct mrotp_table_scanner *s, enum mrotp_brief_header header);

#endif
