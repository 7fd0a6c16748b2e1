/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A sliding view of a text as UTF-8, whatever it was saved in, without its BOM.
 */
#ifndef MROTP_WINDOW_H
#define MROTP_WINDOW_H

#include "encoding.h"
#include "lib/io/stream.h"

/* Enough to hold any letter with its accents, or a separator and a number. */
#define MROTP_LOOKAHEAD 256
/* As much of a line as one operation of a layout holds. */
#define MROTP_LINE_LOOKAHEAD 4096

struct mrotp_window {
	struct mrotp_source *in;
	struct mrotp_scratch text, raw, held;
	size_t at;
	enum mrotp_encoding encoding;
	bool bom, begun, ended;
	/* A live input: it seems to end until the source is no longer marked as paused. */
	bool paused, unsent, in_long_line;
};

bool mrotp_window_init(struct mrotp_window *window, struct mrotp_source *in);
/* For a caller that refills while the window still holds up to @kept bytes. */
bool mrotp_window_init_wide(struct mrotp_window *window, struct mrotp_source *in, size_t kept);
void mrotp_window_free(struct mrotp_window *window);
int mrotp_window_refill(struct mrotp_window *window, struct mrotp_report *report);

/* Zeros follow the last byte. */
static inline const u8 *mrotp_window_data(const struct mrotp_window *window)
{
	return window->text.data + window->at;
}

static inline size_t mrotp_window_left(const struct mrotp_window *window)
{
	return window->text.size - window->at;
}

static inline bool mrotp_window_is_paused(const struct mrotp_window *window)
{
	return window->paused && window->in->paused;
}

/* Afterwards the window holds MROTP_LOOKAHEAD bytes, or all that remains. */
static inline int mrotp_window_fill(struct mrotp_window *window, struct mrotp_report *report)
{
	if (window->ended || mrotp_window_is_paused(window) ||
	    mrotp_window_left(window) >= MROTP_LOOKAHEAD)
		return MROTP_OK;
	return mrotp_window_refill(window, report);
}

/* Afterwards it holds MROTP_LINE_LOOKAHEAD bytes, or the rest of the line. */
int mrotp_window_fill_line(struct mrotp_window *window, struct mrotp_report *report);

static inline bool mrotp_is_newline(u32 c)
{
	return c == '\n' || c == '\r';
}

/* How many of @size bytes come before the first line end. */
size_t mrotp_line_span(const u8 *text, size_t size);

#endif
