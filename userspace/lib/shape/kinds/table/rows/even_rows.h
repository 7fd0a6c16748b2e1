/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The quick path of a table's scan. It gives the same bytes as the general path, or gives up.
 */
#ifndef MROTP_TABLE_EVEN_ROWS_H
#define MROTP_TABLE_EVEN_ROWS_H

#include "layout.h"
#include "scanner.h"

/* Sets up the slots, once the header is known. */
void mrotp_quick_prepare(struct mrotp_table_scanner *s);
void mrotp_quick_forget(struct mrotp_scan_slot *slot);
/* Takes rows until one is odd, the window ends or the piece is full. */
void mrotp_quick_rows(struct mrotp_table_scanner *s);
/* Returns the end of a cell that fits the slot's styles, or null. The caller checks what follows. */
const u8 *mrotp_quick_cell(const struct mrotp_table_scanner *s, const struct mrotp_scan_slot *slot,
			   const u8 *p, struct mrotp_digit_row row, struct mrotp_cell *cell);

/* Returns the end of the line end at @p, or null. */
static __always_inline const u8 *mrotp_read_ending(const u8 *p, u8 delimiter, u64 *styles)
{
	bool trailing = *p == delimiter && delimiter != MROTP_NO_DELIMITER;
	unsigned int form = MROTP_TABLE_LF;

	p += trailing;
	if (*p == '\r')
		form = p[1] == '\n' ? MROTP_TABLE_CRLF : MROTP_TABLE_CR;
	else if (*p != '\n')
		return NULL;
	*styles = mrotp_styles_with(MROTP_FORM, form) & mrotp_styles_with(MROTP_GROUPS, trailing);
	return p + 1 + (form == MROTP_TABLE_CRLF);
}

#endif
