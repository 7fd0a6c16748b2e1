/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Turns a table's rows into pieces.
 */
#ifndef MROTP_TABLE_SCAN_H
#define MROTP_TABLE_SCAN_H

#include "scanner.h"

bool mrotp_table_scanner_init(struct mrotp_table_scanner *s, struct mrotp_codec *codec);
void mrotp_table_scanner_free(struct mrotp_table_scanner *s);
int mrotp_table_scan(struct mrotp_table_scanner *s);

#endif
