/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finds armored messages in a text, as a mail or chat program left it, and yields their bytes.
 */
#ifndef MROTP_UNARMOR_H
#define MROTP_UNARMOR_H

#include "armor.h"

struct mrotp_armor_source {
	struct mrotp_source source;
	struct mrotp_source *in;
	u8 text[MROTP_ARMOR_BUFFER];
	size_t at, size;
	bool drained; /* @in has ended */
	u64 line;

	u64 first_line; /* of the current message */
	u32 bits;
	unsigned int bit_count;
	bool begun, ended;
	bool another; /* the next message's marker has been read */
};

/* Skips to the first marker. @seen is what was already read from @in. */
int mrotp_armor_find(struct mrotp_armor_source *armor, struct mrotp_source *in, const u8 *seen,
		     size_t size, struct mrotp_report *report);
/* Gives up the current message, and tells whether another follows. */
bool mrotp_armor_next(struct mrotp_armor_source *armor, const struct mrotp_report *report);

#endif
