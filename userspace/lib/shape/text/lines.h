/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Splits lines into digits and layout, and says exactly where they do not fit their shape.
 */
#ifndef MROTP_LINES_H
#define MROTP_LINES_H

#include "scanner.h"

/* Replaces the digits with the next piece's, and leaves its layout ready to be finished. */
int mrotp_lines_scan(struct mrotp_scanner *s, bool *last, struct mrotp_report *report);
/* Takes a unit, if the piece has room for it, or some of a line's margin. */
int mrotp_lines_step(struct mrotp_scanner *s);

#endif
