// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Picks a new field's type, or keeps an old one's, and deals with the cells that have no value of it:
 * those that are missing, and misfits.
 */
#include <stdio.h>

#include "fields.h"
#include "bounds.h"
#include "lib/shape/kinds/table/schema/field.h"

/* A style has room for this many markers besides the usual ones. */
#define MOST_OWN_MARKERS 8
/* With this many cells that are no numbers, as among 1, 2 and "3+", a list may be the better type. */
#define MANY_ODD 5

static bool has_type(const json_t *field, const char *type)
{
	return !strcmp(json_string_value(json_object_get(field, "type")) ?: "string", type);
}

static bool is_whole(const json_t *field)
{
	return has_type(field, "integer") || has_type(field, "year");
}

void mrotp_sampled_begin(struct mrotp_sampled *sampled)
{
	const char *group = json_string_value(json_object_get(sampled->field, "groupChar"));
	const char *format = mrotp_field_format(sampled->field);
	struct mrotp_guess *g = &sampled->guess;

	mrotp_guess_init(g);
	for (size_t i = 0; group && i < MROTP_GROUPINGS; i++)
		g->numbers[i].group = *group;
	g->whole = is_whole(sampled->field);
	if (format && !mrotp_date_compile(&g->own_format, mrotp_span_of(format)))
		g->own_format.count = 0;
}

static bool fit_new(struct mrotp_fitting *f)
{
	const struct mrotp_guess *g = f->guess;
	const struct mrotp_as_numbers *n = g->numbers;
	bool code = false;

	/* Leading zeros in cells of one length make a code, such as a postcode, not a quantity. */
	for (size_t i = 0; i <= MROTP_GUESSED_PLACES; i++)
		code |= n->zeros && n->by_decimals[0].cells.count == g->cells &&
			g->codes[i].cells.count == g->cells && !g->codes[i].broken;
	if (!g->cells)
		return g->marked.count && mrotp_fit_text(f);
	if (n->odd.count >= MANY_ODD && n->odd.count < g->cells && !g->not_listed &&
	    json_object_size(g->values) < n->odd.count && mrotp_fit_text(f))
		return true;
	return (!code && mrotp_fit_number(f)) || mrotp_fit_date(f) || mrotp_fit_text(f);
}

static bool fit_typed(struct mrotp_fitting *f, const struct mrotp_sampled *sampled)
{
	json_t *field = f->field, *constraints = json_object_get(field, "constraints");
	json_t *list = json_object_get(constraints, "enum") ?: json_object_get(field, "categories");
	u64 cells = f->guess->cells;

	if (has_type(field, "boolean"))
		return !cells;
	if (list)
		return f->bounded && mrotp_fit_list(f, list);
	if (!cells)
		return f->bounded;
	if (is_whole(field) || has_type(field, "number"))
		return !json_is_false(json_object_get(field, "bareNumber")) && mrotp_fit_number(f);
	if (mrotp_field_format(field))
		return mrotp_fit_date(f);
	/* Only the cells that do not match were looked at. If they are many, the pattern is in the way. */
	if (f->bounded && cells > f->guesser->row / 20) {
		json_object_del(constraints, "pattern");
		f->bounded = false;
		return false;
	}
	return !f->bounded && !sampled->column->label.unkept &&
	       !json_object_get(constraints, "pattern") && mrotp_fit_text(f);
}

/* Whether the pattern that a field has just got would take this usual marker for a value. */
static bool matches_marker(const struct mrotp_fitting *f, const char *marker)
{
	const struct mrotp_as_codes *codes = &f->guess->codes[strlen(marker)];
	bool matches = *marker && 2 * codes->cells.count > f->guess->cells &&
		       json_object_get(json_object_get(f->field, "constraints"), "pattern");

	for (size_t i = 0; marker[i] && matches; i++) {
		u8 class = marker[i] >= 'a' ? MROTP_SMALL : MROTP_CAPITAL;

		matches = marker[i] < 'A' ? codes->sample[i] == (u8)marker[i] :
					    codes->classes[i] & class;
	}
	return matches;
}

static json_t *usual_markers(u32 chosen)
{
	json_t *list = json_array();

	for (size_t i = 0; i < MROTP_USUAL_MARKERS; i++) {
		if (!i || chosen >> i & 1)
			json_array_append_new(list, json_string(mrotp_usual_markers[i]));
	}
	return list;
}

/* A column gets a list of its own if it has a marker that is not usual, or a usual one is a value in it. */
static void fit_missing(struct mrotp_fitting *f, const json_t *schema, u32 anywhere)
{
	const struct mrotp_guess *g = f->guess;
	bool marked = g->marked.count && !f->listed;
	u32 markers = g->markers, values = 0;
	json_t *list;

	if (marked && f->guesser->own_markers++ >= MOST_OWN_MARKERS) {
		mrotp_cells_join(&f->odd, g->marked);
		marked = false;
	}
	for (size_t i = 0; i < MROTP_USUAL_MARKERS && !f->typed; i++)
		values |= matches_marker(f, mrotp_usual_markers[i]) ? 1U << i : 0;
	markers &= ~values;
	f->guesser->markers |= markers;
	if (markers || marked)
		json_object_del(mrotp_constraints_of(f->field), "required");
	else if (!f->typed)
		json_object_set_new(mrotp_constraints_of(f->field), "required", json_true());

	list = f->typed ? json_copy(mrotp_field_markers(schema, f->field)) : NULL;
	list = list ?: usual_markers(f->typed ? 0 : markers);
	if (marked || values & anywhere || (markers && !json_array_size(list))) {
		if (marked || !json_array_size(list))
			json_array_append_new(
				list, mrotp_entry_like(list, json_string(marked ? g->marker : "")));
		json_object_set(f->field, "missingValues", list);
	}
	json_decref(list);
	if (marked)
		mrotp_note(f->report, "row %llu, column '%.60s': '%s' is taken for a missing value",
			   g->marked.row, mrotp_name_of(f->field), g->marker);
}

/* Appends a few words for each property that differs. */
static void list_changes(char *text, size_t size, json_t *before, json_t *after)
{
	const char *key;
	json_t *value;

	json_object_foreach(after, key, value)
	{
		const json_t *old = json_object_get(before, key);
		size_t used = strlen(text);
		char shown[80] = "";

		if (json_equal(old, value) || json_is_object(value))
			continue;
		if (json_is_array(value))
			snprintf(shown, sizeof(shown), "of %zu values", json_array_size(value));
		else
			json_dumpb(value, shown, sizeof(shown) - 1,
				   JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
		snprintf(text + used, size - used, ", %s %s", key, shown);
	}
	json_object_foreach(before, key, value)
	{
		size_t used = strlen(text);

		if (!json_object_get(after, key))
			snprintf(text + used, size - used, ", no \"%s\"", key);
	}
}

static bool note_changes(json_t *before, json_t *after, struct mrotp_report *report)
{
	char text[600] = "";

	list_changes(text, sizeof(text), before, after);
	list_changes(text, sizeof(text), json_object_get(before, "constraints"),
		     json_object_get(after, "constraints"));
	if (*text)
		mrotp_note(report, "field '%.60s' now has%s", mrotp_name_of(after), text + 1);
	return *text;
}

static bool fit_field(struct mrotp_fitting *f, const struct mrotp_sampled *sampled,
		      const json_t *schema, u32 anywhere)
{
	json_t *before;
	bool changed;

	if (f->bounded && !sampled->unfit.count)
		return false;
	before = json_deep_copy(f->field);
	if (f->typed ? fit_typed(f, sampled) : fit_new(f))
		fit_missing(f, schema, anywhere);
	else if (f->bounded)
		f->odd = sampled->unfit;
	changed = f->typed && note_changes(before, f->field, f->report);
	json_decref(before);
	if (!f->odd.count)
		return changed;
	f->guesser->misfits = true;
	mrotp_note(
		f->report,
		"row %llu, column '%.60s': the cell is not like the others. The schema has \"allowMisfits\", so such cells, %llu here, travel as bytes",
		f->odd.row, mrotp_name_of(f->field), f->odd.count);
	return true;
}

void mrotp_fit_fields(json_t *schema, struct mrotp_guesser *guesser, struct mrotp_sampled *sampled,
		      size_t count, struct mrotp_report *report)
{
	bool typed = sampled->column, changed = false;
	u32 anywhere = 0;

	/* What any column may need, and the markers. */
	guesser->bytes += 64 * count + 512;
	for (size_t i = 0; i < count; i++)
		anywhere |= sampled[i].guess.markers;
	for (size_t i = 0; i < count; i++) {
		struct mrotp_fitting f = {
			.guesser = guesser,
			.guess = &sampled[i].guess,
			.field = sampled[i].field,
			.typed = typed,
			.bounded = typed && sampled[i].column->type != MROTP_COLUMN_TEXT,
			.report = report,
		};

		changed |= fit_field(&f, &sampled[i], schema, anywhere);
	}
	if (!typed && guesser->markers > 1)
		json_object_set_new(schema, "missingValues", usual_markers(guesser->markers));
	if (guesser->misfits)
		json_object_set_new(schema, "allowMisfits", json_true());
	if (typed && !changed)
		mrotp_note(report, "the schema needed no change");
}
