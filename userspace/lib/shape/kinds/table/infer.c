// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Prints a schema for a table: picks its header row, passes each cell to its column's guess, and
 * writes a field a line.
 *
 * Once it has the names it finds the header again as the scanner will, so both see the same cells.
 */
#include "infer.h"
#include "guess.h"
#include "header.h"
#include "lib/io/fd.h"

struct inference {
	struct mrotp_csv csv;
	struct mrotp_guesser guesser;
	struct mrotp_heading heading;
	struct mrotp_column *columns; /* only their names */
	struct mrotp_guess *guesses;
	size_t count;
};

/* How the first rows look with one delimiter. */
struct survey {
	u8 delimiter;
	size_t cells, rows; /* the most usual number of cells, and how many rows have it */
	size_t header; /* where the header begins */
};

static int survey(struct mrotp_csv *csv, struct survey *s, struct mrotp_report *report)
{
	struct {
		size_t offset, cells;
		bool title; /* only its first cell has text */
	} rows[MROTP_HEADER_ROWS];
	size_t count = 0, offset = 0;
	bool title = true;

	csv->delimiter = s->delimiter;
	for (size_t i = 0; i < MROTP_HEADER_ROWS; i++, offset += csv->row.size) {
		int err = mrotp_csv_peek(csv, offset, report);

		if (err)
			return err;
		if (!csv->row.size)
			break;
		if (mrotp_csv_is_empty(csv, 0))
			continue;
		rows[count].offset = offset;
		rows[count].cells = csv->count;
		rows[count++].title = csv->count > 1 ?
					      mrotp_csv_is_empty(csv, 1) :
					      !strncmp((const char *)csv->row.data, "sep=", 4);
	}
	for (size_t i = 0; i < count; i++) {
		size_t alike = 0;

		for (size_t k = 0; k < count; k++)
			alike += rows[k].cells == rows[i].cells;
		/* A delimiter must be in the first row, or in half of them. */
		if (s->delimiter != MROTP_NO_DELIMITER &&
		    (rows[i].cells == 1 || (i && 2 * alike < count)))
			continue;
		if (alike > s->rows || (title && !rows[i].title && rows[i].cells == s->cells)) {
			*s = (struct survey){ s->delimiter, rows[i].cells, alike, rows[i].offset };
			title = rows[i].title;
		}
	}
	return MROTP_OK;
}

/* Brings the header into view. *@found is false if the first rows have no text. */
static int pick_header(struct mrotp_csv *csv, bool *found, struct mrotp_report *report)
{
	struct survey best = { .delimiter = MROTP_NO_DELIMITER };
	int err = MROTP_OK;

	for (const char *d = MROTP_DELIMITERS; *d && !err; d++) {
		struct survey s = { .delimiter = *d };

		err = survey(csv, &s, report);
		if (s.rows > best.rows || (s.rows == best.rows && s.cells > best.cells))
			best = s;
	}
	if (!err && !best.rows)
		err = survey(csv, &best, report);
	*found = best.rows;
	csv->delimiter = best.delimiter;
	return err ?: mrotp_csv_peek(csv, best.header, report);
}

static int read_names(struct inference *t, struct mrotp_report *report)
{
	struct mrotp_csv *csv = &t->csv;
	size_t total = 0;
	bool found, quoted;
	int err = pick_header(csv, &found, report);

	if (err)
		return err;
	if (found && csv->count > MROTP_MAX_COLUMNS)
		return mrotp_fail(
			report, MROTP_ERR_INPUT,
			"the header has %zu columns, and a table may have %d; split the table, or send it without --schema",
			csv->count, MROTP_MAX_COLUMNS);
	t->columns = calloc(csv->count, sizeof(*t->columns));
	t->guesses = calloc(csv->count, sizeof(*t->guesses));
	if (!t->columns || !t->guesses)
		return mrotp_no_memory(report);
	while (t->count < (found ? csv->count : 1)) {
		struct mrotp_span name = mrotp_span_of("field1");
		struct mrotp_label *label = &t->columns[t->count].label;
		size_t turn = 0;

		if (found)
			mrotp_legacy_next(
				&t->guesser.legacy,
				mrotp_csv_unquote(csv->cells[t->count], &csv->content, &quoted),
				&turn, &name);
		name = mrotp_csv_trim(name);
		total += name.size;
		if (total > MROTP_MAX_NAMES)
			return mrotp_fail(
				report, MROTP_ERR_INPUT,
				"the header's names pass %d KiB; check that the file is a table with a header row",
				MROTP_MAX_NAMES / 1024);
		label->name = calloc(1, name.size + 1);
		if (!label->name)
			return mrotp_no_memory(report);
		memcpy(label->name, name.data, name.size);
		label->size = name.size;
		t->count++;
	}
	return mrotp_heading_find(&t->heading, csv, &t->guesser.legacy, t->columns, t->count,
				  report);
}

static int read_rows(struct inference *t, struct mrotp_report *report)
{
	struct mrotp_csv *csv = &t->csv;

	for (;; mrotp_csv_pass(csv, csv->row.size, 1)) {
		int err = mrotp_csv_next(csv, report);

		if (err || !csv->row.size)
			return err;
		if (mrotp_csv_is_empty(csv, 0))
			continue;
		for (size_t i = 0; i < t->count; i++) {
			struct mrotp_span cell = i < csv->count ? csv->cells[i] : mrotp_span_of("");
			bool quoted;

			mrotp_guess_add(&t->guesser, &t->guesses[t->heading.order[i]],
					mrotp_csv_unquote(cell, &csv->content, &quoted));
		}
	}
}

/* Writes @before and then @json, which it releases. */
static int print(const char *before, json_t *json, struct mrotp_sink *out,
		 struct mrotp_report *report)
{
	char *text = json_dumps(json, JSON_REAL_PRECISION(15));
	int err = text ? out->write(out, before, strlen(before), report) : mrotp_no_memory(report);

	if (!err)
		err = out->write(out, text, strlen(text), report);
	json_decref(json);
	free(text);
	return err;
}

static int print_schema(struct inference *t, struct mrotp_sink *out, struct mrotp_report *report)
{
	json_t *markers;
	int err;

	for (size_t i = 0; i < t->count; i++) {
		json_t *field =
			mrotp_guess_field(&t->guesser, &t->guesses[i], &t->columns[i].label);

		err = print(i ? ",\n  " : "{\"fields\": [\n  ", field, out, report);
		if (err)
			return err;
	}
	if (t->guesser.markers <= 1)
		return out->write(out, "\n]}\n", 4, report);
	markers = json_array();
	for (size_t i = 0; i < MROTP_USUAL_MARKERS; i++) {
		if (!i || t->guesser.markers >> i & 1)
			json_array_append_new(markers, json_string(mrotp_usual_markers[i]));
	}
	err = print("\n], \"missingValues\": ", markers, out, report);
	return err ?: out->write(out, "}\n", 2, report);
}

int mrotp_table_infer(struct mrotp_source *in, struct mrotp_sink *out, struct mrotp_report *report)
{
	struct inference *t = calloc(1, sizeof(*t));
	int err;

	if (!t)
		return mrotp_no_memory(report);
	mrotp_guesser_init(&t->guesser);
	if (mrotp_csv_init(&t->csv, in) && mrotp_legacy_init(&t->guesser.legacy, MROTP_MAX_ROW))
		err = read_names(t, report);
	else
		err = mrotp_no_memory(report);
	err = err ?: read_rows(t, report);
	err = err ?: print_schema(t, out, report);

	for (size_t i = 0; i < t->count; i++) {
		free(t->columns[i].label.name);
		json_decref(t->guesses[i].values);
	}
	free(t->columns);
	mrotp_free_secret(t->guesses, t->count * sizeof(*t->guesses));
	mrotp_legacy_free(&t->guesser.legacy);
	mrotp_csv_free(&t->csv);
	mrotp_free_secret(t, sizeof(*t));
	return err;
}

int mrotp_infer_schema(int in, int out, struct mrotp_report *report)
{
	struct mrotp_fd input, output;

	mrotp_fd_init(&input, in, "the input", NULL);
	mrotp_fd_init(&output, out, "the output", NULL);
	input.shows_progress = true;
	return mrotp_table_infer(&input.source, &output.sink, report);
}
