// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes and reads the layout of a piece.
 *
 * An operation begins with one number. If that is even it is a line of half as many units, so that
 * lines of uneven length cost a byte each. If it is odd, three bits of code and a value follow.
 */
#include "layout.h"

#define OP_CODES 8

static const char *const newlines[] = { "\n", "\r\n", "\r" };

bool mrotp_layout_writer_init(struct mrotp_layout_writer *w)
{
	*w = (struct mrotp_layout_writer){ .ending = { "\n", 1 } };
	return mrotp_scratch_init(&w->head, MROTP_RECORD_MAX - MROTP_PRESERVED_MAX) &&
	       mrotp_scratch_init(&w->opening, MROTP_MAX_BASES * MROTP_OPENING_OP_SIZE) &&
	       mrotp_scratch_init(&w->script, MROTP_RECORD_MAX - MROTP_PRESERVED_MAX);
}

void mrotp_layout_writer_free(struct mrotp_layout_writer *w)
{
	mrotp_scratch_free(&w->head);
	mrotp_scratch_free(&w->opening);
	mrotp_scratch_free(&w->script);
}

static size_t head_size(const struct mrotp_layout_writer *w)
{
	return max_t(size_t, w->head.size, w->least_head);
}

bool mrotp_layout_is_full(const struct mrotp_layout_writer *w)
{
	return head_size(w) + w->script.size + w->preserved_size >= MROTP_LAYOUT_TARGET ||
	       w->lines >= MROTP_LINES_TARGET;
}

void mrotp_layout_add_op(struct mrotp_scratch *script, enum mrotp_op_code code, size_t value)
{
	mrotp_scratch_add_number(script, 2 * (OP_CODES * (u64)value + code) + 1);
}

static void flush_lines(struct mrotp_layout_writer *w)
{
	if (w->repeats)
		mrotp_scratch_add_number(&w->script, 2 * w->length);
	if (w->repeats > 1)
		mrotp_layout_add_op(&w->script, MROTP_OP_REPEAT, w->repeats - 1);
	w->repeats = 0;
}

static void flush_units(struct mrotp_layout_writer *w)
{
	flush_lines(w);
	if (w->units)
		mrotp_layout_add_op(&w->script, MROTP_OP_UNITS, w->units);
	w->units = 0;
}

void mrotp_layout_flip(struct mrotp_layout_writer *w, size_t position)
{
	mrotp_scratch_add_number(&w->head, position - w->last_flip);
	w->last_flip = position;
}

static void set_ending(struct mrotp_layout_writer *w, const u8 *ending, size_t size)
{
	size_t newline = ending[size - 1] == '\r' ? 2 : size > 1 && ending[size - 2] == '\r';
	size_t blanks = size - strlen(newlines[newline]);

	flush_lines(w);
	mrotp_layout_add_op(&w->script, MROTP_OP_ENDING, ARRAY_SIZE(newlines) * blanks + newline);
	mrotp_scratch_add(&w->script, ending, blanks);
	memcpy(w->ending.bytes, ending, size);
	w->ending.size = size;
}

void mrotp_layout_restate(struct mrotp_layout_writer *w)
{
	const struct mrotp_ending ending = w->ending;

	if (ending.size > 1 || ending.bytes[0] != '\n')
		set_ending(w, ending.bytes, ending.size);
}

void mrotp_layout_end_line(struct mrotp_layout_writer *w, const u8 *ending, size_t size)
{
	if (size != w->ending.size || memcmp(ending, w->ending.bytes, size))
		set_ending(w, ending, size);
	if (w->units != w->length)
		flush_lines(w);
	w->length = w->units;
	w->units = 0;
	mrotp_layout_repeat(w, 1);
}

void mrotp_layout_repeat(struct mrotp_layout_writer *w, size_t count)
{
	w->repeats += count;
	w->lines += count;
}

void mrotp_layout_op(struct mrotp_layout_writer *w, enum mrotp_op_code code, size_t value)
{
	flush_units(w);
	mrotp_layout_add_op(&w->script, code, value);
}

void mrotp_layout_text(struct mrotp_layout_writer *w, enum mrotp_op_code code, const u8 *text,
		       size_t size)
{
	mrotp_layout_op(w, code, size);
	mrotp_scratch_add(&w->script, text, size);
}

void mrotp_layout_finish(struct mrotp_layout_writer *w, struct mrotp_scratch *meta)
{
	/* Each zero is a flip before the first character. */
	size_t zeros = head_size(w) - w->head.size;
	size_t first = w->may_cross ? 2 * head_size(w) + w->crossed : head_size(w);

	flush_units(w);
	mrotp_scratch_add_number(meta, 2 * first + (w->starts_flipped + zeros) % 2);
	mrotp_scratch_add_zeros(meta, zeros);
	mrotp_scratch_add(meta, w->head.data, w->head.size);
	mrotp_scratch_add(meta, w->opening.data, w->opening.size);
	mrotp_scratch_add(meta, w->script.data, w->script.size);
	mrotp_scratch_resize(&w->head, 0);
	mrotp_scratch_resize(&w->opening, 0);
	mrotp_scratch_resize(&w->script, 0);
	w->lines = 0;
	w->last_flip = 0;
	w->least_head = 0;
	w->preserved_size = 0;
}

void mrotp_layout_open(struct mrotp_layout_reader *r, struct mrotp_span layout)
{
	size_t first;

	r->script = (struct mrotp_parser){ layout.data, layout.data + layout.size, false };
	r->length = 0;
	first = mrotp_parser_number(&r->script, U32_MAX);
	r->starts_flipped = first & 1;
	if (r->may_cross) {
		first /= 2;
		r->crossed = first & 1;
	}
	r->head = mrotp_parser_take(&r->script, first / 2);
}

/* Reads what follows the operation's first number. Returns whether the shape allows it. */
static bool read_operands(struct mrotp_layout_reader *r, struct mrotp_op *op)
{
	switch (op->code) {
	case MROTP_OP_REPEAT:
		*op = (struct mrotp_op){ MROTP_OP_LINE, .value = r->length, .count = op->value };
		return true;
	case MROTP_OP_LINE:
		r->length = op->value;
		return true;
	case MROTP_OP_UNITS:
		return true;
	case MROTP_OP_ENDING:
		op->newline = newlines[op->value % ARRAY_SIZE(newlines)];
		op->size = op->value / ARRAY_SIZE(newlines);
		return op->size <= MROTP_MAX_ENDING_BLANKS;
	case MROTP_OP_TEXT:
		op->size = op->value;
		return op->size <= MROTP_MAX_TEXT;
	default:
		return r->read_op && r->read_op(r->state, &r->script, op);
	}
}

bool mrotp_layout_next(struct mrotp_layout_reader *r, struct mrotp_op *op)
{
	u32 head;

	if (r->script.next == r->script.end)
		return false;
	head = mrotp_parser_number(&r->script, U32_MAX);
	if (head & 1)
		*op = (struct mrotp_op){ head / 2 % OP_CODES, .value = head / 2 / OP_CODES };
	else
		*op = (struct mrotp_op){ MROTP_OP_LINE, .value = head / 2, .count = 1 };
	if (!read_operands(r, op))
		mrotp_parser_fail(&r->script);
	op->text = mrotp_parser_take(&r->script, op->size).next;
	return !r->script.failed;
}

size_t mrotp_layout_next_flip(struct mrotp_layout_reader *r)
{
	return r->head.next == r->head.end ? SIZE_MAX : mrotp_parser_number(&r->head, U32_MAX / 2);
}

bool mrotp_layout_check(struct mrotp_layout_reader *r, size_t units, size_t places)
{
	u64 placed = 0, lines = 0, position = 0;
	struct mrotp_op op;
	size_t gap;

	while (placed <= units && mrotp_layout_next(r, &op)) {
		if (op.code == MROTP_OP_UNITS)
			placed += op.value;
		if (op.code == MROTP_OP_LINE) {
			placed += (u64)op.value * op.count;
			lines += op.count;
		}
	}
	while (places && (gap = mrotp_layout_next_flip(r)) != SIZE_MAX) {
		position += gap;
		if (position >= (u64)units * places)
			return false;
	}
	return !r->script.failed && !r->head.failed && placed == units && lines <= MROTP_MAX_LINES;
}
