// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads a schema's JSON, compiles it to a descriptor, and builds the table from that.
 */
#include "schema.h"
#include "field.h"
#include "lib/shape/text/window.h"

#define refuse(report, ...) mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE, "bad schema: " __VA_ARGS__)

static int parse(json_t **root, const struct mrotp_window *in, struct mrotp_report *report)
{
	const size_t flags = JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL;
	const char *text = (const char *)mrotp_window_data(in);
	json_error_t error;

	if (mrotp_window_left(in) > MROTP_MAX_SCHEMA)
		return refuse(
			report,
			"it is larger than %d KiB; check that --schema names the schema, not the table",
			MROTP_MAX_SCHEMA / 1024);
	*root = json_loadb(text, mrotp_window_left(in), flags, &error);
	/* A bound such as 2^64 - 1 is no error, though it is too wide to use. */
	if (!*root && json_error_code(&error) == json_error_numeric_overflow)
		*root = json_loadb(text, mrotp_window_left(in), flags | JSON_DECODE_INT_AS_REAL,
				   &error);
	if (!*root)
		return refuse(
			report,
			"line %d, column %d: %s; a schema is JSON in Unicode, as `mrotp schema` prints it",
			error.line, error.column, error.text);
	return MROTP_OK;
}

static int load(json_t **root, struct mrotp_source *json, struct mrotp_report *report)
{
	struct mrotp_window in;
	int err = mrotp_window_init_wide(&in, json, MROTP_MAX_SCHEMA) ? MROTP_OK :
									mrotp_no_memory(report);

	while (!err && !in.ended && mrotp_window_left(&in) <= MROTP_MAX_SCHEMA)
		err = mrotp_window_refill(&in, report);
	err = err ?: parse(root, &in, report);
	mrotp_window_free(&in);
	return err;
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
		return refuse(
			report,
			"\"missingValues\" is a list of up to %d strings, of up to %d bytes each; correct it",
			MROTP_MAX_MARKERS, MROTP_MAX_MARKER_SIZE);
	return MROTP_OK;
}

static int blame(const struct mrotp_label *label, int err, struct mrotp_report *report)
{
	char why[sizeof(report->error)];

	if (err == MROTP_ERR_SYSTEM)
		return err;
	memcpy(why, report->error, sizeof(why));
	return refuse(report, "field '%.60s': %s", label->name, why);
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

static int add_fields(const json_t *fields, const json_t *markers, const json_t *keys,
		      struct mrotp_label *labels, struct mrotp_scratch *out,
		      struct mrotp_report *report)
{
	size_t names = 0;

	mrotp_scratch_add_number(out, json_array_size(fields));
	for (size_t i = 0; i < json_array_size(fields); i++) {
		const json_t *field = json_array_get(fields, i), *key;
		struct mrotp_span name = mrotp_json_span(json_object_get(field, "name"));
		int err;

		if (!name.data)
			return refuse(
				report,
				"field number %zu has no \"name\"; give it that of its column",
				i + 1);
		names += name.size;
		if (names > MROTP_MAX_NAMES)
			return refuse(report, "the names together pass %d KiB; shorten them",
				      MROTP_MAX_NAMES / 1024);
		labels[i].name = malloc(name.size + 1);
		if (!labels[i].name)
			return mrotp_no_memory(report);
		memcpy(labels[i].name, name.data, name.size + 1);
		labels[i].size = name.size;
		key = json_object_get(keys, labels[i].name);
		err = mrotp_field_compile(field, markers, json_is_true(key), out, &labels[i],
					  report);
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
		return refuse(
			report,
			"it needs \"fields\", a list with an entry for each column; `mrotp schema` prints one from a table");
	if (count > MROTP_MAX_COLUMNS)
		return refuse(report, "it has %zu fields, and a table may have %d; split the table",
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
		err = add_fields(fields, markers, keys, labels, &table->descriptor, report);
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

int mrotp_schema_compile(struct mrotp_shape *shape, struct mrotp_source *json,
			 struct mrotp_report *report)
{
	json_t *root = NULL, *usual = json_pack("[s]", "");
	int err = usual ? load(&root, json, report) : mrotp_no_memory(report);

	if (!err) {
		/* It may also be that of a data resource, or of a data package with just one. */
		const json_t *resources = json_object_get(root, "resources");
		const json_t *resource =
			json_array_size(resources) == 1 ? json_array_get(resources, 0) : root;
		const json_t *schema = json_object_get(resource, "schema") ?: root;

		err = compile(shape, schema, json_object_get(schema, "missingValues") ?: usual,
			      report);
	}
	json_decref(root);
	json_decref(usual);
	return err;
}
