// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs a layout script over digits. Plaintext leaves through a small buffer, since a piece's text
 * has no useful bound; the encoder cuts pieces so that preserved ciphertext has one.
 */
#include "render.h"

void mrotp_render_flush(struct mrotp_renderer *r)
{
	struct mrotp_scratch *ready = &r->text;
	size_t rest = 0;

	if (r->encoding != MROTP_UTF8) {
		ready = &r->wide;
		mrotp_scratch_resize(ready, 0);
		rest = r->text.size -
		       mrotp_encoding_widen(r->encoding, r->text.data, r->text.size, ready);
	}
	/* The layout's text may be cut within a character, but not be invalid. */
	if (rest >= 4) {
		r->err = r->err ?: mrotp_shape_malformed(r->report);
		rest = 0;
	}
	if (!r->err && ready->size)
		r->err = r->out->write(r->out, ready->data, ready->size, r->report);
	memmove(r->text.data, r->text.data + r->text.size - rest, rest);
	mrotp_scratch_resize(&r->text, rest);
}

void mrotp_render_put(struct mrotp_renderer *r, const void *text, size_t size)
{
	mrotp_render_reserve(r, size);
	mrotp_scratch_add(&r->text, text, size);
}

static void end_line(struct mrotp_renderer *r)
{
	if (r->out || r->preserved.in_line || (r->keeps_empty_lines && !r->preserved.line_ended))
		mrotp_render_put(r, r->ending.bytes, r->ending.size);
	r->preserved.line_ended = false;
	r->preserved.in_line = false;
}

static void put_units(struct mrotp_renderer *r, size_t count)
{
	if (!count)
		return;
	r->preserved.in_line = true;
	r->preserved.has_unit = true;
	r->ops->put_units(r, count);
}

static void put_lines(struct mrotp_renderer *r, size_t length, size_t count)
{
	while (count && !r->err) {
		size_t done = r->ops->put_lines ? r->ops->put_lines(r, length, count) : 0;

		if (done) {
			r->preserved.has_unit = true;
			r->preserved.in_line = false;
		} else {
			put_units(r, length);
			end_line(r);
			done = 1;
		}
		count -= done;
	}
}

static void run(struct mrotp_renderer *r, const struct mrotp_op *op)
{
	if (op->code == MROTP_OP_LINE) {
		put_lines(r, op->value, op->count);
	} else if (op->code == MROTP_OP_UNITS) {
		put_units(r, op->value);
	} else if (op->code != MROTP_OP_ENDING && op->code != MROTP_OP_TEXT) {
		r->ops->run_op(r, op);
	} else if (r->out && op->code == MROTP_OP_TEXT) {
		mrotp_render_put(r, op->text, op->size);
	} else if (r->out) {
		memcpy(r->ending.bytes, op->text, op->size);
		memcpy(r->ending.bytes + op->size, op->newline, strlen(op->newline));
		r->ending.size = op->size + strlen(op->newline);
	}
}

int mrotp_render_piece(struct mrotp_renderer *r, struct mrotp_span layout, const u8 *digits,
		       bool last, struct mrotp_report *report)
{
	struct mrotp_op op;

	r->report = report;
	r->digits = digits;
	mrotp_layout_open(&r->layout, layout);
	if (r->ops->begin_piece)
		r->ops->begin_piece(r);
	if (r->out) {
		r->flipped = r->layout.starts_flipped;
		r->until_flip = mrotp_layout_next_flip(&r->layout);
	} else {
		r->until_flip = SIZE_MAX;
		mrotp_scratch_resize(&r->text, 0);
	}
	while (!r->err && mrotp_layout_next(&r->layout, &op))
		run(r, &op);
	if (!r->out) {
		if (last && r->preserved.in_line)
			end_line(r);
		return MROTP_OK;
	}
	mrotp_render_flush(r);
	return !r->err && last && r->text.size ? mrotp_shape_malformed(report) : r->err;
}
