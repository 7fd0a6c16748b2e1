// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The scanner's walk along lines. A line is a margin, units, a margin and a line end, any of which
 * may be missing. Blanks in a margin are layout; between units they do not fit the shape.
 */
#include <unistr.h>

#include "lines.h"

static int scan_unit(struct mrotp_scanner *s)
{
	int err = s->ops->unit(s, mrotp_scan_digits(s, s->shape->base_count * s->shape->width));

	s->tail_column = 0;
	mrotp_scan_add_units(s, 1);
	return err;
}

static bool starts_unit(const struct mrotp_scanner *s, u32 c)
{
	return s->phase != MROTP_LINE_TAIL && s->ops->starts_unit(s, c);
}

static bool is_margin(const struct mrotp_scanner *s, u32 c)
{
	if (s->ops->is_margin && s->ops->is_margin(s, c))
		return true;
	return mrotp_char_is_blank(c) && !starts_unit(s, c);
}

static void end_line(struct mrotp_scanner *s, size_t blanks)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = blanks + 1 + !memcmp(text + blanks, "\r\n", 2);

	mrotp_layout_end_line(&s->layout, text, size);
	s->in.at += size;
	s->line++;
	s->column = 1;
	s->phase = MROTP_LINE_START;
}

static void scan_margin(struct mrotp_scanner *s, u32 c)
{
	const u8 *text = mrotp_window_data(&s->in);
	size_t size = 0;
	u8 wide[4];

	if (s->phase == MROTP_LINE_BODY)
		mrotp_scan_begin_tail(s, c);
	if (s->queue_size) {
		mrotp_layout_text(&s->layout, MROTP_OP_TEXT, wide,
				  u8_uctomb(wide, c, sizeof(wide)));
		mrotp_scan_take(s);
		return;
	}
	while (size < MROTP_MAX_TEXT && text[size] < 0x80 && is_margin(s, text[size]))
		size++;
	if (size <= MROTP_MAX_ENDING_BLANKS && mrotp_is_newline(text[size])) {
		end_line(s, size);
		return;
	}
	mrotp_layout_text(&s->layout, MROTP_OP_TEXT, text, size);
	mrotp_scan_skip(s, size);
}

int mrotp_lines_step(struct mrotp_scanner *s)
{
	u32 c;
	int err = mrotp_scan_peek(s, &c);

	if (err)
		return err;
	if (starts_unit(s, c)) {
		s->full = s->units == s->max_units;
		return s->full ? MROTP_OK : scan_unit(s);
	}
	if (!is_margin(s, c))
		return s->ops->misfit(s, 0, c);
	scan_margin(s, c);
	return MROTP_OK;
}

int mrotp_lines_scan(struct mrotp_scanner *s, bool *last, struct mrotp_report *report)
{
	s->report = report;
	s->full = false;
	s->units = 0;
	s->has_case = false;
	s->layout.starts_flipped = s->flipped;
	mrotp_scratch_resize(s->digits, 0);
	for (;;) {
		int err = mrotp_window_fill(&s->in, report);

		if (err)
			return err;
		*last = !mrotp_window_left(&s->in) && !s->queue_size;
		if (*last || s->full || mrotp_layout_is_full(&s->layout))
			return MROTP_OK;
		if (!s->queue_size && mrotp_is_newline(*mrotp_window_data(&s->in)))
			end_line(s, 0);
		else
			err = s->ops->step(s);
		if (err)
			return err;
	}
}
