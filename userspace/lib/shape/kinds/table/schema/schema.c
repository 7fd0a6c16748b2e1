// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Compiles a schema's JSON to a descriptor, and builds the table from that.
 */
#include "schema.h"
#include "field.h"
#include "lib/shape/kinds/kinds.h"
#include "package.h"

/* A new list of the missing values of @field, or with null of the whole schema. */
static json_t *markers_of(const json_t *schema, const json_t *field)
{
	json_t *null = json_object_get(json_object_get(schema, "dialect"), "nullSequence");
	const json_t *given = mrotp_field_markers(schema, field);
	json_t *list = given ? mrotp_json_unlabelled(given) : json_pack("[s]", "");

	if (null && !mrotp_json_has(list, null))
		json_array_append(list, null);
	return list;
}

/* A descriptor has one list for all columns. A column's own values go before it when a cell is read. */
static json_t *list_markers(const json_t *schema)
{
	json_t *all = markers_of(schema, NULL), *field;
	size_t i;

	json_array_foreach(json_object_get(schema, "fields"), i, field) {
		json_t *own = markers_of(schema, field);

		for (size_t k = 0;
		     k < json_array_size(own) && json_array_size(all) <= MROTP_MAX_MARKERS; k++) {
			if (!mrotp_json_has(all, json_array_get(own, k)))
				json_array_append(all, json_array_get(own, k));
		}
		json_decref(own);
	}
	return all;
}

static int add_markers(const json_t *markers, struct mrotp_scratch *out,
		       struct mrotp_report *report)
{
	bool good = json_is_array(markers) && json_array_size(markers) <= MROTP_MAX_MARKERS;

	mrotp_scratch_add_number(out, json_array_size(markers));
	for (size_t i = 0; good && i < json_array_size(markers); i++) {
		struct mrotp_span text = mrotp_json_span(json_array_get(markers, i));

		good = text.data && text.size <= MROTP_MAX_MARKER_SIZE;
		if (good)
			mrotp_string_add(out, text);
	}
	if (!good)
		return mrotp_bad_schema(
			report,
			"\"missingValues\" is a list of strings of up to %d bytes, with at most %d in the whole schema; correct it",
			MROTP_MAX_MARKER_SIZE, MROTP_MAX_MARKERS);
	return MROTP_OK;
}

static int blame(const struct mrotp_label *label, int err, struct mrotp_report *report)
{
	char why[sizeof(report->error)];

	if (err == MROTP_ERR_SYSTEM)
		return err;
	memcpy(why, report->error, sizeof(why));
	return mrotp_bad_schema(report, "field '%.60s': %s", label->name, why);
}

/* Enters in @keys each name that the lists @names hold, or that @names is. */
static void add_names(json_t *keys, const json_t *names, json_t *value)
{
	for (size_t i = 0; i < (json_array_size(names) ?: 1); i++) {
		const char *name = json_string_value(json_array_get(names, i) ?: names);

		if (name)
			json_object_set(keys, name, value);
	}
}

/* By name: true for a field that is part of a key, and false for one that refers to a key. */
static json_t *find_keys(const json_t *schema)
{
	json_t *keys = json_object(), *key;
	size_t i;

	add_names(keys, json_object_get(schema, "primaryKey"), json_true());
	json_array_foreach(json_object_get(schema, "uniqueKeys"), i, key)
		add_names(keys, key, json_true());
	json_array_foreach(json_object_get(schema, "foreignKeys"), i, key)
		add_names(keys, json_object_get(key, "fields"), json_false());
	return keys;
}

static int add_fields(const json_t *schema, const json_t *markers, const json_t *keys,
		      struct mrotp_label *labels, struct mrotp_scratch *out,
		      struct mrotp_report *report)
{
	const json_t *fields = json_object_get(schema, "fields");
	size_t names = 0;

	mrotp_scratch_add_number(out, json_array_size(fields));
	for (size_t i = 0; i < json_array_size(fields); i++) {
		const json_t *field = json_array_get(fields, i), *key;
		struct mrotp_span name = mrotp_json_span(json_object_get(field, "name"));
		json_t *own;
		int err;

		if (!name.data)
			return mrotp_bad_schema(
				report,
				"field number %zu has no \"name\"; give it that of its column",
				i + 1);
		names += name.size;
		if (names > MROTP_MAX_NAMES)
			return mrotp_bad_schema(report,
						"the names together pass %d KiB; shorten them",
						MROTP_MAX_NAMES / 1024);
		if (!mrotp_label_name(&labels[i], name))
			return mrotp_no_memory(report);
		key = json_object_get(keys, labels[i].name);
		own = markers_of(schema, field);
		for (size_t k = 0; k < json_array_size(markers); k++)
			labels[i].markers |= (u32)mrotp_json_has(own, json_array_get(markers, k))
					     << k;
		err = mrotp_field_compile(field, own, json_is_true(key), out, &labels[i], report);
		json_decref(own);
		if (err)
			return blame(&labels[i], err, report);
		if (json_is_false(key))
			labels[i].unkept =
				"it refers to another table's rows; drop the foreign key";
	}
	return MROTP_OK;
}

static int compile(struct mrotp_shape *shape, const json_t *schema, const json_t *markers,
		   struct mrotp_report *report)
{
	const json_t *fields = json_object_get(schema, "fields");
	size_t count = json_array_size(fields);
	struct mrotp_table *table = shape->details;
	struct mrotp_label *labels;
	json_t *keys;
	int err;

	if (!count)
		return mrotp_bad_schema(
			report,
			"it needs \"fields\", a list with an entry for each column; `mrotp schema` prints one from a table");
	if (count > MROTP_MAX_COLUMNS)
		return mrotp_bad_schema(
			report, "it has %zu fields, and a table may have %d; split the table",
			count, MROTP_MAX_COLUMNS);
	labels = calloc(count, sizeof(*labels));
	keys = find_keys(schema);
	if (!labels || !keys ||
	    !mrotp_scratch_init(&table->descriptor,
				MROTP_MAX_TABLE_DESCRIPTOR + MROTP_FIELD_ROOM)) {
		err = mrotp_no_memory(report);
		goto out;
	}
	err = add_markers(markers, &table->descriptor, report);
	if (!err)
		err = add_fields(schema, markers, keys, labels, &table->descriptor, report);
	if (!err) {
		err = mrotp_table_build(shape, report);
		if (err && table->count)
			err = blame(&labels[table->count - 1], err, report);
	}
	for (size_t i = 0; i < count; i++) {
		if (i < table->count)
			table->columns[i].label = labels[i];
		else
			free(labels[i].name);
	}
out:
	json_decref(keys);
	free(labels);
	return err;
}

/* Of version 1 and version 2. What is left unread cannot change what comes back. */
static int read_dialect(struct mrotp_reading *reading, const json_t *dialect,
			struct mrotp_report *report)
{
	const char *delimiter = json_string_value(json_object_get(dialect, "delimiter")) ?: "";
	const char *comment = json_string_value(json_object_get(dialect, "commentChar")) ?: "";
	const char *quote = json_string_value(json_object_get(dialect, "quoteChar")) ?: "\"";

	if (*delimiter && (delimiter[1] || !strchr(",;\t| :^~!#$%&*/=@", *delimiter)))
		return mrotp_bad_schema(
			report,
			"its dialect's \"delimiter\" is not one that mrotp reads; save the table with commas, and drop that");
	if (strcmp(quote, "\"") != 0 || json_object_get(dialect, "escapeChar") ||
	    (*comment && comment[1]))
		mrotp_note(
			report,
			"mrotp reads only the usual quotes, and a \"commentChar\" of one byte; a cell that needs the dialect's others may not fit");
	reading->delimiter = *delimiter;
	reading->comment = *comment && !comment[1] ? *comment : 0;
	reading->headless = json_is_false(json_object_get(dialect, "header"));
	return MROTP_OK;
}

static int read_reading(struct mrotp_reading *reading, const json_t *schema,
			struct mrotp_report *report)
{
	const json_t *json = json_object_get(schema, "fieldsMatch");
	const char *match = json_string_value(json_array_get(json, 0) ?: json) ?: "exact";
	bool partial = !strcmp(match, "partial");

	reading->misfits = json_is_true(json_object_get(schema, "allowMisfits"));
	reading->more_columns = partial || !strcmp(match, "subset");
	reading->fewer_columns = partial || !strcmp(match, "superset");
	if (!reading->more_columns && !reading->fewer_columns && strcmp(match, "exact") != 0 &&
	    strcmp(match, "equal") != 0)
		return mrotp_bad_schema(
			report,
			"\"fieldsMatch\" is exact, equal, subset, superset or partial; correct it");
	return read_dialect(reading, json_object_get(schema, "dialect"), report);
}

int mrotp_schema_compile(struct mrotp_shape **shape, const json_t *schema,
			 struct mrotp_report *report)
{
	json_t *markers = list_markers(schema);
	int err = mrotp_spec_new(shape, &mrotp_kind_table, report);

	if (!err && !markers)
		err = mrotp_no_memory(report);
	if (!err)
		err = read_reading(&((struct mrotp_table *)(*shape)->details)->reading, schema,
				   report);
	if (!err)
		err = compile(*shape, schema, markers, report);
	json_decref(markers);
	if (err) {
		mrotp_shape_free(*shape);
		*shape = NULL;
	}
	return err;
}
