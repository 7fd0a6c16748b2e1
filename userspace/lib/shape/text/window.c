// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads text in chunks, and converts them to UTF-8.
 */
#include "window.h"

/* Large enough to make system calls rare, and small enough to stay in cache beside a piece. */
#define CHUNK (128 * 1024)
/* The longest incomplete character that a chunk can end with. */
#define CARRY 3
/* Line ends are sought this far at a time, so that a short line never costs a long search. */
#define SEARCH 256

bool mrotp_window_init_wide(struct mrotp_window *w, struct mrotp_source *in, size_t kept)
{
	*w = (struct mrotp_window){ .in = in };
	return mrotp_scratch_init(&w->text, kept + (CHUNK + CARRY) * 3 / 2 + 1);
}

bool mrotp_window_init(struct mrotp_window *w, struct mrotp_source *in)
{
	return mrotp_window_init_wide(w, in, MROTP_LOOKAHEAD);
}

void mrotp_window_free(struct mrotp_window *w)
{
	mrotp_scratch_free(&w->text);
	mrotp_scratch_free(&w->raw);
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
	w->encoding = mrotp_encoding_detect(w->text.data, w->text.size, &bom);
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

int mrotp_window_refill(struct mrotp_window *w, struct mrotp_report *report)
{
	struct mrotp_scratch *into = w->encoding == MROTP_UTF8 ? &w->text : &w->raw;
	size_t got = 0;
	int err;

	drop_front(&w->text, w->at);
	w->at = 0;
	err = w->in->read(w->in, into->data + into->size, CHUNK, &got, report);
	if (err) {
		mrotp_scratch_touch(into, into->size + CHUNK);
		return err;
	}
	into->size += got;
	w->ended = got < CHUNK;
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
