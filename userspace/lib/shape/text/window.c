// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads text in chunks, and converts them to UTF-8.
 */
#include "window.h"

/* Large enough to make system calls rare, and small enough to stay in cache beside a piece. */
#define CHUNK (128 * 1024)
/* The longest incomplete character that a chunk can end with. */
#define CARRY 3
/* Of a live input, the longest unfinished line that waits for its end. */
#define MAX_HELD CHUNK
/* Line ends are sought this far at a time, so that a short line never costs a long search. */
#define SEARCH 256

bool mrotp_window_init_wide(struct mrotp_window *w, struct mrotp_source *in, size_t kept)
{
	*w = (struct mrotp_window){ .in = in };
	return mrotp_scratch_init(&w->text, kept + MAX_HELD + (CHUNK + CARRY) * 3 / 2 + 1) &&
	       (!in->live || mrotp_scratch_init(&w->held, MAX_HELD));
}

bool mrotp_window_init(struct mrotp_window *w, struct mrotp_source *in)
{
	return mrotp_window_init_wide(w, in, MROTP_LINE_LOOKAHEAD);
}

void mrotp_window_free(struct mrotp_window *w)
{
	mrotp_scratch_free(&w->text);
	mrotp_scratch_free(&w->raw);
	mrotp_scratch_free(&w->held);
}

static void drop_front(struct mrotp_scratch *s, size_t size)
{
	memmove(s->data, s->data + size, s->size - size);
	mrotp_scratch_resize(s, s->size - size);
}

static int detect(struct mrotp_window *w, struct mrotp_report *report)
{
	size_t bom;

	w->begun = true;
	w->encoding = mrotp_encoding_detect(
		w->text.data, w->text.size - (w->in->paused && w->text.size % 2), &bom);
	w->bom = bom;
	if (w->encoding == MROTP_UTF8) {
		w->at = bom;
		return MROTP_OK;
	}
	if (!mrotp_scratch_init(&w->raw, CHUNK + CARRY))
		return mrotp_no_memory(report);
	mrotp_scratch_add(&w->raw, w->text.data + bom, w->text.size - bom);
	mrotp_scratch_resize(&w->text, 0);
	return MROTP_OK;
}

static int read_chunk(struct mrotp_window *w, struct mrotp_report *report)
{
	struct mrotp_scratch *into = w->encoding == MROTP_UTF8 ? &w->text : &w->raw;
	size_t got = 0;
	int err;

	drop_front(&w->text, w->at);
	w->at = 0;
	/* Nothing could be sent before the first line is whole, and less may not show its encoding. */
	do {
		size_t more = 0;

		err = w->in->read(w->in, into->data + into->size + got, CHUNK - got, &more, report);
		got += more;
	} while (!err && !w->begun && w->in->paused && mrotp_line_span(into->data, got) == got);
	if (err) {
		mrotp_scratch_touch(into, into->size + CHUNK);
		return err;
	}
	into->size += got;
	w->ended = got < CHUNK && !w->in->paused;
	if (!w->begun)
		err = detect(w, report);
	if (!err && w->encoding != MROTP_UTF8) {
		drop_front(&w->raw,
			   mrotp_encoding_narrow(w->encoding, w->raw.data, w->raw.size, &w->text));
		if (w->ended && w->raw.size)
			w->text.data[w->text.size++] = MROTP_DAMAGED;
	}
	mrotp_scratch_seal(&w->text);
	return err;
}

/* Of a live input only whole lines are shown, so that a pause never falls within a unit. */
static void hold_back(struct mrotp_window *w)
{
	size_t whole = w->text.size;
	bool newline;

	while (whole > w->at && !mrotp_is_newline(w->text.data[whole - 1]))
		whole--;
	newline = whole > w->at;
	w->in_long_line = w->text.size - whole > MAX_HELD || (w->in_long_line && !newline);
	if (w->in_long_line)
		return;
	mrotp_scratch_add(&w->held, w->text.data + whole, w->text.size - whole);
	mrotp_scratch_resize(&w->text, whole);
	mrotp_scratch_seal(&w->text);
	w->unsent |= newline;
	w->paused = w->in->paused && w->unsent;
	w->unsent &= !w->paused;
}

int mrotp_window_refill(struct mrotp_window *w, struct mrotp_report *report)
{
	int err;

	if (!w->in->live)
		return read_chunk(w, report);
	w->paused = false;
	do {
		drop_front(&w->text, w->at);
		w->at = 0;
		mrotp_scratch_add(&w->text, w->held.data, w->held.size);
		mrotp_scratch_resize(&w->held, 0);
		err = read_chunk(w, report);
		if (err || w->ended)
			return err;
		hold_back(w);
	} while (!w->paused && mrotp_window_left(w) < MROTP_LOOKAHEAD);
	return MROTP_OK;
}

int mrotp_window_fill_line(struct mrotp_window *w, struct mrotp_report *report)
{
	size_t left = mrotp_window_left(w);

	if (w->ended || mrotp_window_is_paused(w) || left >= MROTP_LINE_LOOKAHEAD ||
	    mrotp_line_span(mrotp_window_data(w), left) < left)
		return MROTP_OK;
	return mrotp_window_refill(w, report);
}

size_t mrotp_line_span(const u8 *text, size_t size)
{
	for (size_t done = 0; done < size; done += SEARCH) {
		size_t part = min_t(size_t, size - done, SEARCH);
		const u8 *lf = memchr(text + done, '\n', part);
		const u8 *cr = memchr(text + done, '\r', lf ? (size_t)(lf - text) - done : part);

		if (cr || lf)
			return (cr ? cr : lf) - text;
	}
	return size;
}
