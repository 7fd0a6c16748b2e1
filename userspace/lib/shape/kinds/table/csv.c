// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Splits text into rows and cells, and takes quotes off and puts them on.
 */
#include "csv.h"

bool mrotp_csv_init(struct mrotp_csv *csv, struct mrotp_source *in)
{
	return mrotp_window_init_wide(&csv->in, in, MROTP_MAX_ROW) &&
	       mrotp_scratch_init(&csv->content, MROTP_MAX_ROW);
}

void mrotp_csv_free(struct mrotp_csv *csv)
{
	mrotp_window_free(&csv->in);
	mrotp_scratch_free(&csv->content);
}

static const u8 *skip_spaces(const u8 *p, const u8 *end)
{
	while (p < end && *p == ' ')
		p++;
	return p;
}

/* The quote that closes the cell at @p; @end if none does; null if the cell opens none. */
static const u8 *closing_quote(const u8 *p, const u8 *end)
{
	p = skip_spaces(p, end);
	if (p == end || *p != '"')
		return NULL;
	for (p++; p < end; p++) {
		if (*p == '"' && (p + 1 == end || p[1] != '"'))
			return p;
		p += *p == '"';
	}
	return end;
}

const u8 *mrotp_csv_cell_end(const u8 *p, const u8 *end, u8 delimiter, bool *open)
{
	const u8 *quote = closing_quote(p, end);

	*open |= quote == end;
	if (quote && quote < end) {
		const u8 *after = skip_spaces(quote + 1, end);

		if (after == end || *after == delimiter || mrotp_is_newline(*after))
			p = after;
	}
	while (p < end && *p != delimiter && !mrotp_is_newline(*p))
		p++;
	*open |= p == end;
	return p;
}

/* Returns whether text after @end could change the row. */
static bool split(struct mrotp_csv *csv, const u8 *start, const u8 *end)
{
	const u8 *p = start;
	bool open = false;

	for (csv->count = 0;; p++) {
		const u8 *cell = p;

		p = mrotp_csv_cell_end(p, end, csv->delimiter, &open);
		if (csv->count < ARRAY_SIZE(csv->cells))
			csv->cells[csv->count] = (struct mrotp_span){ cell, p - cell };
		csv->count++;
		if (p == end || mrotp_is_newline(*p))
			break;
	}
	if (p < end && *p++ == '\r') {
		open |= p == end;
		p += p < end && *p == '\n';
	}
	csv->row = (struct mrotp_span){ start, p - start };
	return open;
}

/* It looks no further than one byte past the limit, so a row does not depend on how reads split. */
int mrotp_csv_peek(struct mrotp_csv *csv, size_t offset, struct mrotp_report *report)
{
	struct mrotp_window *in = &csv->in;
	int err = MROTP_OK;

	while (!err) {
		size_t left = min_t(size_t, mrotp_window_left(in), MROTP_MAX_ROW + 1);
		const u8 *text = mrotp_window_data(in);

		if (!split(csv, text + offset, text + left) || in->ended || left > MROTP_MAX_ROW)
			break;
		/* A row that is not whole yet, such as one in open quotes, waits for the next piece. */
		if (mrotp_window_is_paused(in)) {
			csv->row.size = 0;
			break;
		}
		err = mrotp_window_refill(in, report);
	}
	if (err)
		return err;
	csv->too_long = offset + csv->row.size > MROTP_MAX_ROW;
	if (csv->too_long)
		csv->row.size = 0;
	return MROTP_OK;
}

int mrotp_csv_damaged(const struct mrotp_csv *csv, u64 row, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_CAUSE_MISFIT,
		"row %llu: the %s text is damaged; save the file again, or send it without --schema",
		row, mrotp_encoding_name(csv->in.encoding));
}

int mrotp_csv_next(struct mrotp_csv *csv, struct mrotp_report *report)
{
	int err = mrotp_csv_peek(csv, 0, report);

	if (err)
		return err;
	if (csv->too_long)
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"row %llu, column %zu: the row passes %d KiB, the most that a table may have; shorten it, or send the file without --schema",
			csv->rows + 1, csv->count, MROTP_MAX_ROW / 1024);
	if (csv->in.encoding != MROTP_UTF8 && memchr(csv->row.data, MROTP_DAMAGED, csv->row.size))
		return mrotp_csv_damaged(csv, csv->rows + 1, report);
	return MROTP_OK;
}

bool mrotp_csv_is_empty(const struct mrotp_csv *csv, size_t skip)
{
	const u8 *p = csv->row.data, *end = p + csv->row.size;

	if (skip)
		p = csv->cells[skip - 1].data + csv->cells[skip - 1].size;
	while (p < end && (*p == csv->delimiter || *p == ' ' || *p == '\t' || mrotp_is_newline(*p)))
		p++;
	return p == end;
}

bool mrotp_csv_is_sep_line(const struct mrotp_csv *csv)
{
	return mrotp_line_span(csv->row.data, csv->row.size) == strlen("sep=;") &&
	       !memcmp(csv->row.data, "sep=", strlen("sep="));
}

struct mrotp_span mrotp_csv_unquote(struct mrotp_span cell, struct mrotp_scratch *to, bool *quoted)
{
	const u8 *end = cell.data + cell.size, *quote = closing_quote(cell.data, end);

	mrotp_scratch_resize(to, 0);
	*quoted = quote != end && quote && skip_spaces(quote + 1, end) == end;
	if (*quoted) {
		for (const u8 *p = skip_spaces(cell.data, end) + 1; p < quote; p += 1 + (*p == '"'))
			to->data[to->size++] = *p;
	} else {
		mrotp_scratch_add(to, cell.data, cell.size);
	}
	mrotp_scratch_seal(to);
	return (struct mrotp_span){ to->data, to->size };
}

struct mrotp_span mrotp_csv_trim(struct mrotp_span text)
{
	while (text.size && (text.data[text.size - 1] == ' ' || text.data[text.size - 1] == '\t'))
		text.size--;
	for (; text.size && (*text.data == ' ' || *text.data == '\t'); text.size--)
		text.data++;
	return text;
}

bool mrotp_csv_is_special(struct mrotp_span content, u8 delimiter)
{
	for (const u8 *p = content.data; p < content.data + content.size; p++) {
		if (*p == '"' || *p == delimiter || mrotp_is_newline(*p))
			return true;
	}
	return false;
}

u8 *mrotp_csv_quote(u8 *text, size_t size)
{
	u8 *end = text + size + 2, *p;

	for (size_t i = 0; i < size; i++)
		end += text[i] == '"';
	p = end;
	*--p = '"';
	while (size--) {
		*--p = text[size];
		if (*p == '"')
			*--p = '"';
	}
	*text = '"';
	return end;
}
