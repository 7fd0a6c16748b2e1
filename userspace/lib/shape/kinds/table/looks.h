/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Whether a cell looks like data or like a name, with no schema to go by.
 */
#ifndef MROTP_TABLE_LOOKS_H
#define MROTP_TABLE_LOOKS_H

#include "lib/shape/base/piece.h"

enum mrotp_looks {
	MROTP_LOOKS_MISSING, /* empty, a mark such as "-", or a word such as "unknown" */
	MROTP_LOOKS_VALUE, /* a number, an amount, a date, a time, or true or false */
	MROTP_LOOKS_WORD, /* anything else, which may be a name */
};

/* @text has no quotes, and no blanks around it. */
enum mrotp_looks mrotp_looks_of(struct mrotp_span text);
bool mrotp_looks_lettered(struct mrotp_span text);
/* Equal for texts with digits and letters in the same places, such as two codes; 0 if no digit. */
u64 mrotp_looks_pattern(struct mrotp_span text);

#endif
