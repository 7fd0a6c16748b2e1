// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Brings preserved ciphertext back to the form that its tags cover: UTF-8 without a BOM, no empty
 * line, and one LF after each line. Every other byte passes, for the tags to judge.
 */
#include "shape.h"
#include "lib/shape/text/window.h"

struct filter {
	struct mrotp_source source;
	struct mrotp_window in;
	bool in_line;
};

static int filter_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		       struct mrotp_report *report)
{
	struct filter *f = container_of(source, struct filter, source);
	u8 *out = buf;

	for (*got = 0; *got < size;) {
		int err = mrotp_window_fill(&f->in, report);
		size_t left = mrotp_window_left(&f->in), span;

		if (err)
			return err;
		span = mrotp_line_span(mrotp_window_data(&f->in), min_t(size_t, left, size - *got));
		if (span) {
			memcpy(out + *got, mrotp_window_data(&f->in), span);
			*got += span;
			f->in.at += span;
			f->in_line = true;
		} else if (f->in_line) {
			out[(*got)++] = '\n';
			f->in_line = false;
		} else if (left) {
			f->in.at++;
		} else {
			break;
		}
	}
	return MROTP_OK;
}

int mrotp_preserved_open(struct mrotp_source **source, struct mrotp_source *in,
			 struct mrotp_report *report)
{
	struct filter *f = calloc(1, sizeof(*f));

	if (!f || !mrotp_window_init(&f->in, in)) {
		free(f);
		return mrotp_no_memory(report);
	}
	f->source.read = filter_read;
	*source = &f->source;
	return MROTP_OK;
}

void mrotp_preserved_close(struct mrotp_source *source)
{
	struct filter *f;

	if (!source)
		return;
	f = container_of(source, struct filter, source);
	mrotp_window_free(&f->in);
	free(f);
}
