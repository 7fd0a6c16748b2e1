/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What preserved ciphertext shows of a table's schema, which may have come from the secret rows.
 */
#ifndef MROTP_TABLE_EXPOSURE_H
#define MROTP_TABLE_EXPOSURE_H

#include "lib/shape/kinds/table/table.h"

/* Whether the column's name could be one of its cells, so that the header would be a row of data. */
bool mrotp_name_looks_like_data(const struct mrotp_shape *shape, const struct mrotp_column *column);
/* Tells the sender what anyone will be able to read. */
void mrotp_note_exposure(const struct mrotp_table *table, struct mrotp_report *report);

#endif
