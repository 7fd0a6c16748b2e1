// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Prints a schema for a table: names its columns, passes each cell to its column's guess, and
 * writes a field a line.
 *
 * Once it has the names it finds the header again as the scanner will, so both see the same cells.
 */
#include <stdio.h>

#include "sample.h"
#include "column_type.h"
#include "lib/shape/kinds/table/header.h"
#include "lib/io/entry.h"
#include "lib/io/fd.h"

struct inference {
	struct mrotp_csv csv;
	struct mrotp_guesser guesser;
	struct mrotp_survey survey;
	struct mrotp_heading heading;
	struct mrotp_column *columns; /* only their names */
	struct mrotp_guess *guesses;
	size_t count;
};

static int set_name(struct mrotp_label *label, struct mrotp_span name, struct mrotp_report *report)
{
	/* Only a name that was made up is ever replaced. */
	free(label->name);
	*label = (struct mrotp_label){ .name = calloc(1, name.size + 1) };
	if (!label->name)
		return mrotp_no_memory(report);
	memcpy(label->name, name.data, name.size);
	label->size = name.size;
	return MROTP_OK;
}

static int find_heading(struct inference *t, struct mrotp_report *report)
{
	return mrotp_heading_find(&t->heading, &t->csv, &t->guesser.legacy, t->columns, t->count,
				  report);
}

/* From the row in view. A column that it has no cell for gets an empty name. */
static int name_columns(struct inference *t, struct mrotp_report *report)
{
	struct mrotp_csv *csv = &t->csv;
	size_t first = t->survey.row_names, total = 0;

	for (size_t i = 0; i < t->count; i++) {
		struct mrotp_span name = mrotp_span_of("");
		size_t turn = 0;
		bool quoted;
		int err;

		if (i >= first && i - first < csv->count) {
			name = mrotp_csv_unquote(csv->cells[i - first], &csv->content, &quoted);
			mrotp_legacy_next(&t->guesser.legacy, name, &turn, &name);
			name = mrotp_csv_trim(name);
		}
		total += name.size;
		if (total > MROTP_MAX_NAMES)
			return mrotp_fail(
				report, MROTP_CAUSE_MISFIT,
				"the header's names pass %d KiB; check that the file is a table with a header row",
				MROTP_MAX_NAMES / 1024);
		err = set_name(&t->columns[i].label, name, report);
		if (err)
			return err;
	}
	return find_heading(t, report);
}

/* A row with only some of the names is refused as a wrong header, so then they get underscores. */
static int number_columns(struct inference *t, struct mrotp_report *report)
{
	static const char underscores[] = "________________";
	int err = MROTP_ERR_INPUT;

	for (int used = 0; err == MROTP_ERR_INPUT && underscores[used]; used++) {
		for (size_t i = 0; i < t->count; i++) {
			char name[MROTP_MAX_NAMES / MROTP_MAX_COLUMNS];

			snprintf(name, sizeof(name), "field%.*s%hu", used, underscores,
				 (u16)(i + 1));
			err = set_name(&t->columns[i].label, mrotp_span_of(name), report);
			if (err)
				return err;
		}
		err = find_heading(t, report);
	}
	return err;
}

static int read_names(struct inference *t, size_t header_row, struct mrotp_report *report)
{
	int err = mrotp_survey_table(&t->survey, &t->csv, header_row, report);

	if (err)
		return err;
	if (t->survey.columns > MROTP_MAX_COLUMNS)
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"the file has %zu columns, and a table may have %d; split the table, or send it without --schema",
			t->survey.columns, MROTP_MAX_COLUMNS);
	t->columns = calloc(t->survey.columns, sizeof(*t->columns));
	t->guesses = calloc(t->survey.columns, sizeof(*t->guesses));
	if (!t->columns || !t->guesses)
		return mrotp_no_memory(report);
	t->count = t->survey.columns;
	return t->survey.header_row ? name_columns(t, report) : number_columns(t, report);
}

static void note_guess(const struct inference *t, struct mrotp_report *report)
{
	if (t->survey.header_row)
		mrotp_note(
			report,
			"row %zu is taken for the header; if it is not, give its number with --header-row, or 0 for none",
			t->survey.header_row);
	else if (!t->heading.has_names)
		mrotp_note(
			report,
			"no row is clearly a header, so the columns are numbered and every row counts as data; if there is one, give its number, as in --header-row 1");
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

int mrotp_table_infer(struct mrotp_source *in, struct mrotp_sink *out, size_t header_row,
		      struct mrotp_report *report)
{
	struct inference *t = calloc(1, sizeof(*t));
	int err;

	if (!t)
		return mrotp_no_memory(report);
	mrotp_guesser_init(&t->guesser);
	if (mrotp_csv_init(&t->csv, in) && mrotp_legacy_init(&t->guesser.legacy, MROTP_MAX_ROW))
		err = read_names(t, header_row, report);
	else
		err = mrotp_no_memory(report);
	err = err ?: read_rows(t, report);
	err = err ?: print_schema(t, out, report);
	if (!err && header_row == MROTP_GUESS_HEADER)
		note_guess(t, report);

	for (size_t i = 0; i < t->count; i++) {
		mrotp_free_secret(t->columns[i].label.name, t->columns[i].label.size);
		json_decref(t->guesses[i].values);
	}
	free(t->columns);
	mrotp_free_secret(t->guesses, t->count * sizeof(*t->guesses));
	mrotp_legacy_free(&t->guesser.legacy);
	mrotp_csv_free(&t->csv);
	mrotp_free_secret(t, sizeof(*t));
	return err;
}

static int infer_from_fd(int in, int out, size_t header_row, struct mrotp_report *report)
{
	struct mrotp_fd input, output;

	mrotp_fd_init(&input, in, "the input", NULL);
	mrotp_fd_init(&output, out, "the output", NULL);
	input.shows_progress = true;
	return mrotp_table_infer(&input.source, &output.sink, header_row, report);
}

int mrotp_infer_schema(int in, int out, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, infer_from_fd, in, out, MROTP_GUESS_HEADER);
}

static int infer_at(int in, int out, unsigned int header_row, struct mrotp_report *report)
{
	if (header_row > MROTP_HEADER_ROWS)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"the header must be within the first %d rows; take out some of those above it",
			MROTP_HEADER_ROWS);
	return infer_from_fd(in, out, header_row, report);
}

int mrotp_infer_schema_at(int in, int out, unsigned int header_row, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, infer_at, in, out, header_row);
}
