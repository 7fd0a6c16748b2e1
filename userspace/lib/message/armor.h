/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A message as text: base64 between two marker lines.
 */
#ifndef MROTP_ARMOR_H
#define MROTP_ARMOR_H

#include "lib/io/stream.h"

/* 48 bytes make a line of 64 characters, which survives being quoted twice in 72 columns. */
#define MROTP_ARMOR_LINE 48
#define MROTP_ARMOR_BUFFER 16384

struct mrotp_armor_sink {
	struct mrotp_sink sink;
	struct mrotp_sink *out;
	u8 line[MROTP_ARMOR_LINE];
	size_t line_size;
	u8 text[MROTP_ARMOR_BUFFER];
	size_t text_size;
};

void mrotp_armor_start(struct mrotp_armor_sink *armor, struct mrotp_sink *out);
int mrotp_armor_finish(struct mrotp_armor_sink *armor, struct mrotp_report *report);

#endif
