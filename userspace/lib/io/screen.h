/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Plaintext on its way to a terminal. The sender must not be able to send the terminal commands,
 * so all but text, tabs and line ends is escaped.
 */
#ifndef MROTP_SCREEN_H
#define MROTP_SCREEN_H

#include "stream.h"

struct mrotp_screen {
	struct mrotp_sink sink;
	struct mrotp_sink *out;
	u8 held[4]; /* the start of a character, or a CR, that the next write may complete */
	size_t held_size;
	char text[4096];
	size_t text_size;
	bool escaped;
};

void mrotp_screen_start(struct mrotp_screen *screen, struct mrotp_sink *out);
/* Writes what is held back, and says so if anything was escaped. */
int mrotp_screen_finish(struct mrotp_screen *screen, struct mrotp_report *report);

#endif
