// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Prints a schema for some tables: names their columns or takes an old schema's, passes each cell to its
 * column's guess, and writes a field a line.
 *
 * Once it has the names it finds the header again as the scanner will, so both see the same cells.
 */
#include <stdio.h>

#include "sample.h"
#include "fields.h"
#include "lib/shape/kinds/table/header.h"
#include "lib/shape/base/diagnosis.h"
#include "lib/shape/kinds/table/cell.h"
#include "lib/shape/kinds/table/schema/package.h"
#include "lib/shape/kinds/table/schema/schema.h"

struct inference {
	struct mrotp_csv csv;
	struct mrotp_guesser guesser;
	struct mrotp_survey survey;
	struct mrotp_heading heading;
	json_t *schema;
	struct mrotp_shape *shape; /* of an old schema */
	struct mrotp_table named; /* or else only the columns' names */
	const struct mrotp_table *table; /* one of those */
	struct mrotp_sampled *sampled;
	size_t count;
	u8 digits[4 * MROTP_MAX_BASES];
};

static int set_name(struct inference *t, size_t i, struct mrotp_span name,
		    struct mrotp_report *report)
{
	return mrotp_label_name(&t->named.columns[i].label, name) ? MROTP_OK :
								    mrotp_no_memory(report);
}

static int find_heading(struct inference *t, struct mrotp_report *report)
{
	return mrotp_heading_find(&t->heading, &t->csv, &t->guesser.legacy, t->table, report);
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
		err = set_name(t, i, name, report);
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
			err = set_name(t, i, mrotp_span_of(name), report);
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
	t->named.columns = calloc(t->survey.columns, sizeof(*t->named.columns));
	if (!t->named.columns)
		return mrotp_no_memory(report);
	t->count = t->survey.columns;
	t->named.count = t->count;
	t->table = &t->named;
	return t->survey.header_row ? name_columns(t, report) : number_columns(t, report);
}

static int begin_fields(struct inference *t, struct mrotp_report *report)
{
	json_t *fields = json_object_get(t->schema, "fields");

	t->sampled = calloc(t->count, sizeof(*t->sampled));
	if (!t->sampled)
		return mrotp_no_memory(report);
	for (size_t i = 0; i < t->count; i++) {
		const struct mrotp_column *column = &t->table->columns[i];

		if (!t->shape &&
		    json_array_append_new(fields, json_pack("{ss%ss}", "name", column->label.name,
							    column->label.size, "type", "string")))
			return mrotp_no_memory(report);
		t->sampled[i].field = json_array_get(fields, i);
		t->sampled[i].column = t->shape ? column : NULL;
		mrotp_sampled_begin(&t->sampled[i]);
	}
	return MROTP_OK;
}

static void note_guess(const struct inference *t, struct mrotp_report *report)
{
	if (t->survey.header_row)
		mrotp_note(
			report,
			"row %zu is taken for the header; if it is not, give the header's row with --header-row, or 0 for none",
			t->survey.header_row);
	else if (!t->heading.has_names)
		mrotp_note(
			report,
			"no row is clearly a header, so the columns are numbered and every row counts as data; if there is one, give its number, as in --header-row 1");
}

static bool is_value(struct inference *t, const struct mrotp_column *column, struct mrotp_span raw)
{
	struct mrotp_digit_row row = { t->digits, t->shape->bases, t->shape->width };
	struct mrotp_cell cell;
	struct mrotp_span text;
	size_t turn = 0;

	while (mrotp_legacy_next(&t->guesser.legacy, raw, &turn, &text)) {
		if (mrotp_cell_read_value(column, text, true, row, &cell))
			return true;
	}
	return false;
}

/* An old list or pattern needs to know only what it does not take. */
static void add_cell(struct inference *t, struct mrotp_sampled *sampled, struct mrotp_span content)
{
	const struct mrotp_column *column = sampled->column;
	struct mrotp_span text = mrotp_csv_trim(content);

	if (column) {
		bool value = column->type != MROTP_COLUMN_TEXT &&
			     (is_value(t, column, text) || is_value(t, column, content));
		bool missing =
			!value && mrotp_table_find_marker(t->table, text) < t->table->marker_count;

		if (!value && !(missing && column->optional))
			mrotp_cells_join(&sampled->unfit,
					 (struct mrotp_cells){ 1, t->guesser.row });
		if (value && column->type != MROTP_COLUMN_NUMBER &&
		    column->type != MROTP_COLUMN_DATE)
			return;
		sampled->guess.no_total = missing ? sampled->guess.no_total : value;
		content.size = missing ? 0 : content.size;
	}
	mrotp_guess_add(&t->guesser, &sampled->guess, content);
}

static int read_rows(struct inference *t, struct mrotp_report *report)
{
	struct mrotp_csv *csv = &t->csv;

	t->guesser.semicolons = csv->delimiter == ';';
	for (;; mrotp_csv_pass(csv, csv->row.size, 1)) {
		int err = mrotp_csv_next(csv, report);

		if (err)
			return err;
		if (!csv->row.size)
			break;
		if (mrotp_csv_is_empty(csv, 0) || mrotp_csv_is_comment(csv))
			continue;
		t->guesser.row = csv->rows + 1;
		for (size_t i = 0; i < t->count && t->heading.cell[i] != MROTP_NO_CELL; i++) {
			size_t index = t->heading.cell[i];
			struct mrotp_span cell =
				index < csv->count ? csv->cells[index] : mrotp_span_of("");
			bool quoted;

			add_cell(t, &t->sampled[t->heading.order[i]],
				 mrotp_csv_unquote(cell, &csv->content, &quoted));
		}
	}
	for (size_t i = 0; i < t->count; i++)
		mrotp_guess_end_file(&t->sampled[i].guess);
	return MROTP_OK;
}

/* The first table of a new schema gives it its names. */
static int read_table(struct inference *t, struct mrotp_source *in, size_t header_row,
		      struct mrotp_report *report)
{
	int err = mrotp_csv_init(&t->csv, in) ? mrotp_window_fill(&t->csv.in, report) :
						mrotp_no_memory(report);

	if (!err && mrotp_diagnose_packed((const char *)mrotp_window_data(&t->csv.in), report))
		err = MROTP_ERR_INPUT;
	if (!err)
		err = t->table ? find_heading(t, report) : read_names(t, header_row, report);
	if (!err && !t->sampled)
		err = begin_fields(t, report);
	err = err ?: read_rows(t, report);
	mrotp_csv_free(&t->csv);
	memzero_explicit(&t->csv, sizeof(t->csv));
	return err;
}

/* With the fewest digits that keep each number as it is. */
static char *dump(const json_t *json)
{
	for (int digits = 15;; digits++) {
		char *text = json_dumps(json, JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
		json_t *again = json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
		bool same = json_equal(json, again);

		json_decref(again);
		if (same || digits == 17)
			return text;
		free(text);
	}
}

static int print(const char *before, const json_t *json, struct mrotp_sink *out,
		 struct mrotp_report *report)
{
	char *text = dump(json);
	int err = text ? out->write(out, before, strlen(before), report) : mrotp_no_memory(report);

	if (!err)
		err = out->write(out, text, strlen(text), report);
	free(text);
	return err;
}

static int print_schema(struct inference *t, struct mrotp_sink *out, struct mrotp_report *report)
{
	struct mrotp_report quiet = {};
	struct mrotp_shape *shape;
	const char *key;
	json_t *value;
	int err;

	mrotp_fit_fields(t->schema, &t->guesser, t->sampled, t->count, report);
	/* An old schema may have grown past a limit. */
	err = mrotp_schema_compile(&shape, t->schema, &quiet);
	mrotp_shape_free(shape);
	if (err)
		return mrotp_fail_as(report, &quiet);
	for (size_t i = 0; i < t->count && !err; i++)
		err = print(i ? ",\n  " : "{\"fields\": [\n  ", t->sampled[i].field, out, report);
	err = err ?: out->write(out, "\n]", 2, report);
	json_object_foreach(t->schema, key, value)
	{
		json_t *name = json_string(key);

		if (!err && strcmp(key, "fields") != 0)
			err = print(", ", name, out, report) ?: print(": ", value, out, report);
		json_decref(name);
	}
	return err ?: out->write(out, "}\n", 2, report);
}

static struct inference *new_inference(void)
{
	struct inference *t = calloc(1, sizeof(*t));

	if (t && mrotp_legacy_init(&t->guesser.legacy, MROTP_MAX_ROW)) {
		mrotp_guesser_init(&t->guesser);
		return t;
	}
	free(t);
	return NULL;
}

static void free_inference(struct inference *t)
{
	for (size_t i = 0; i < t->named.count; i++)
		mrotp_free_secret(t->named.columns[i].label.name, t->named.columns[i].label.size);
	for (size_t i = 0; t->sampled && i < t->count; i++)
		json_decref(t->sampled[i].guess.values);
	free(t->named.columns);
	mrotp_free_secret(t->sampled, t->count * sizeof(*t->sampled));
	json_decref(t->schema);
	mrotp_shape_free(t->shape);
	mrotp_legacy_free(&t->guesser.legacy);
	mrotp_free_secret(t, sizeof(*t));
}

int mrotp_table_infer(struct mrotp_source *in, struct mrotp_sink *out, size_t header_row,
		      struct mrotp_report *report)
{
	struct inference *t = new_inference();
	int err;

	if (!t)
		return mrotp_no_memory(report);
	t->schema = json_pack("{s[]}", "fields");
	err = read_table(t, in, header_row, report) ?: print_schema(t, out, report);
	if (!err && header_row == MROTP_GUESS_HEADER)
		note_guess(t, report);
	free_inference(t);
	return err;
}

int mrotp_table_widen(struct mrotp_source *json, const struct mrotp_schema_file *file,
		      struct mrotp_source *const *tables, size_t count, struct mrotp_sink *out,
		      struct mrotp_report *report)
{
	struct mrotp_report quiet = {};
	struct inference *t = new_inference();
	int err;

	if (!t)
		return mrotp_no_memory(report);
	/* What it would note of the old schema is about to change. */
	err = mrotp_package_load(&t->schema, json, file, report);
	if (!err && mrotp_schema_compile(&t->shape, t->schema, &quiet))
		err = mrotp_fail_as(report, &quiet);
	if (!err) {
		t->table = t->shape->details;
		t->count = t->table->count;
		t->guesser.bytes = t->table->descriptor.size;
		t->guesser.own_markers = t->table->own_markers - !!t->table->own_markers;
		t->guesser.digits = t->shape->base_count;
	}
	for (size_t i = 0; i < count && !err; i++) {
		err = read_table(t, tables[i], 0, report);
		if (err && count > 1)
			mrotp_add_to_error(report, "That is in table number %zu", i + 1);
	}
	err = err ?: print_schema(t, out, report);
	free_inference(t);
	return err;
}
