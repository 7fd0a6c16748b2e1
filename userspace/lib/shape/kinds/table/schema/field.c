// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Picks a column's type from what its field promises. What has no bounds, or none that can be
 * checked here, is text. Only a field that contradicts itself or the specification is refused.
 */
#include <math.h>
#include <stdio.h>

#include "field.h"
#include "lib/shape/kinds/kinds.h"

#define DESCRIPTOR_FULL "the schema's values and patterns pass %d KiB; list fewer"

struct field {
	const json_t *json, *constraints, *markers;
	json_t *values; /* its enum or its categories */
	const char *type, *format;
	bool optional;
	struct mrotp_scratch *out;
	struct mrotp_label *label;
	struct mrotp_report *report;
};

#define refuse(f, ...) mrotp_fail((f)->report, MROTP_CAUSE_BAD_SHAPE, __VA_ARGS__)

static const char *text_of(const json_t *object, const char *key, const char *otherwise)
{
	return json_string_value(json_object_get(object, key)) ?: otherwise;
}

static bool is_type(const struct field *f, const char *type)
{
	return !strcmp(f->type, type);
}

static void add_head(struct field *f, enum mrotp_column_type type)
{
	mrotp_scratch_add_number(f->out, 2 * type + (f->optional && type != MROTP_COLUMN_TEXT));
}

/* A placeholder is valid only in a plain string, so other columns say why they have no bounds. */
static int add_text(struct field *f, const char *unkept)
{
	add_head(f, MROTP_COLUMN_TEXT);
	f->label->unkept = unkept;
	return MROTP_OK;
}

static void add_wide(struct field *f, u64 value)
{
	mrotp_scratch_add_number(f->out, (u32)value);
	mrotp_scratch_add_number(f->out, value >> 32);
}

static int add_range(struct field *f, const s64 range[2])
{
	if (range[0] > range[1])
		return refuse(f, "no value lies between its minimum and its maximum; correct them");
	add_wide(f, range[0] < 0 ? 1 - 2 * range[0] : 2 * range[0]);
	add_wide(f, range[1] - range[0]);
	return MROTP_OK;
}

static int add_word(struct field *f, struct mrotp_span text)
{
	if (f->out->size + text.size > MROTP_MAX_TABLE_DESCRIPTOR)
		return refuse(f, DESCRIPTOR_FULL, MROTP_MAX_TABLE_DESCRIPTOR / 1024);
	mrotp_string_add(f->out, text);
	return MROTP_OK;
}

static void begin_words(struct field *f, size_t count, size_t spellings)
{
	add_head(f, MROTP_COLUMN_WORDS);
	mrotp_scratch_add_number(f->out, count);
	mrotp_scratch_add_number(f->out, spellings);
}

/* An enum may rule one of the two out. */
static int add_boolean(struct field *f, const json_t *values)
{
	static const char *const usual[2][4] = { { "false", "False", "FALSE", "0" },
						 { "true", "True", "TRUE", "1" } };
	const json_t *lists[] = { json_object_get(f->json, "falseValues"),
				  json_object_get(f->json, "trueValues") };
	size_t sizes[2], first = 0, last = 1;
	int err = MROTP_OK;

	for (size_t i = 0; i < 2; i++)
		sizes[i] = lists[i] ? json_array_size(lists[i]) : ARRAY_SIZE(usual[i]);
	if (sizes[0] - 1 >= MROTP_MAX_SPELLINGS || sizes[1] - 1 >= MROTP_MAX_SPELLINGS)
		return refuse(
			f,
			"\"trueValues\" and \"falseValues\" are lists of 1 to %d strings; correct them",
			MROTP_MAX_SPELLINGS);
	if (json_array_size(values) == 1) {
		const json_t *only = json_array_get(values, 0);

		first = json_is_true(only) || mrotp_json_has(lists[1], only) ||
			(!lists[1] && strchr("tT1", *(json_string_value(only) ?: "f")));
		last = first;
	}
	begin_words(f, last - first + 1, max_t(size_t, sizes[0], sizes[1]));
	for (size_t i = first; i <= last; i++) {
		for (size_t k = 0; k < max_t(size_t, sizes[0], sizes[1]) && !err; k++) {
			const json_t *word = json_array_get(lists[i], k % sizes[i]);

			if (lists[i] && !json_is_string(word))
				return refuse(
					f,
					"\"trueValues\" and \"falseValues\" hold strings; put each in quotes");
			err = add_word(f, word ? mrotp_json_span(word) :
						 mrotp_span_of(usual[i][k % sizes[i]]));
		}
	}
	return err;
}

/* A bound in steps, rounded @up or down if it falls between two. Returns false if it is too large. */
static bool scale(const json_t *number, unsigned int decimals, bool up, s64 *value, bool *exact)
{
	s64 unit = mrotp_powers_of_ten[decimals];
	double steps = json_number_value(number) * (double)unit;

	if (fabs(steps) > MROTP_NUMBER_LIMIT)
		return false;
	/* JSON's 99.9 is not quite 99.9, but within a few units of the last place. */
	*exact = fabs(steps - round(steps)) <= fabs(steps) * 0x1p-51;
	if (json_is_integer(number))
		*value = json_integer_value(number) * unit;
	else if (*exact)
		*value = llround(steps);
	else
		*value = llround(up ? ceil(steps) : floor(steps));
	return llabs(*value) < MROTP_NUMBER_LIMIT;
}

/* A listed number is spelled as short as it can be, or with the column's decimals; either point. */
static int add_listed_number(struct field *f, const json_t *number, struct mrotp_decimal *d,
			     size_t spellings)
{
	u8 text[MROTP_NUMBER_ROOM];
	int err = MROTP_OK;
	s64 value;
	bool exact;

	if (!scale(number, d->decimals, false, &value, &exact) || !exact)
		return refuse(f, "a number in its \"enum\" has too many digits; put it in quotes");
	for (size_t i = 0; i < spellings && !err; i++) {
		u64 style = mrotp_styles_with(MROTP_FORM, i & 1 ? d->decimals : 0) &
			    mrotp_styles_with(MROTP_ZEROS, 1) &
			    mrotp_styles_with(MROTP_POINT, d->comma ^ i >> 1);

		err = add_word(f,
			       (struct mrotp_span){
				       text, mrotp_decimal_write(d, value, style, text) - text });
	}
	return err;
}

static int add_enum(struct field *f, const json_t *values, struct mrotp_decimal *d)
{
	size_t count = 0, spellings = 1, i;
	int err = MROTP_OK;
	const json_t *value;

	json_array_foreach(values, i, value) {
		bool exact = false;
		s64 unused;

		if (!json_is_string(value) && !json_is_number(value))
			return add_text(
				f,
				"its \"enum\" has more than strings and numbers; take those out");
		count += !(f->optional && mrotp_json_has(f->markers, value));
		if (!json_is_number(value) || !is_type(f, "number"))
			continue;
		spellings = 4;
		d->decimals = d->decimals ?: 1;
		while (scale(value, d->decimals, false, &unused, &exact) && !exact &&
		       d->decimals < MROTP_MAX_DECIMALS)
			d->decimals++;
	}
	if (!count)
		return refuse(f, "its \"enum\" must be a list with at least one value; add one");
	begin_words(f, count, spellings);
	json_array_foreach(values, i, value) {
		if (!err && json_is_number(value))
			err = add_listed_number(f, value, d, spellings);
		if (json_is_number(value) || (f->optional && mrotp_json_has(f->markers, value)))
			continue;
		for (size_t k = 0; k < spellings && !err; k++)
			err = add_word(f, mrotp_json_span(value));
	}
	return err;
}

const json_t *mrotp_field_bound(const json_t *field, int upper, bool *exclusive)
{
	const json_t *constraints = json_object_get(field, "constraints");
	const json_t *bound =
		json_object_get(constraints, upper ? "exclusiveMaximum" : "exclusiveMinimum");

	*exclusive = bound;
	return bound ?: json_object_get(constraints, upper ? "maximum" : "minimum");
}

static bool has_bounds(const struct field *f)
{
	bool exclusive;

	return mrotp_field_bound(f->json, 0, &exclusive) &&
	       mrotp_field_bound(f->json, 1, &exclusive);
}

int mrotp_field_steps(const struct mrotp_decimal *d, const json_t *bound, int upper, bool exclusive,
		      s64 *steps)
{
	struct mrotp_span text = mrotp_json_span(bound);
	bool exact = true;
	u64 styles;

	if (!json_is_number(bound) &&
	    !(text.data && mrotp_decimal_read_rare(d, text.data, text.size, steps, &styles)))
		return -EINVAL;
	if (json_is_number(bound) ? !scale(bound, d->decimals, !upper, steps, &exact) :
				    llabs(*steps) >= MROTP_NUMBER_LIMIT)
		return -ERANGE;
	*steps += exact && exclusive ? 1 - 2 * upper : 0;
	return 0;
}

static int add_number(struct field *f, const struct mrotp_decimal *d)
{
	s64 range[2];

	for (int upper = 0; upper < 2; upper++) {
		bool exclusive;
		const json_t *bound = mrotp_field_bound(f->json, upper, &exclusive);
		int err = mrotp_field_steps(d, bound, upper, exclusive, &range[upper]);

		if (err == -ERANGE)
			return add_text(f, "its range has more than 18 digits; narrow it");
		if (err)
			return refuse(f,
				      "its %s is not a number with at most %d decimals; correct it",
				      upper ? "maximum" : "minimum", d->decimals);
	}
	if (is_type(f, "year") && (range[0] < 1000 || range[1] > 9999))
		f->label->unkept = "a year has four digits; keep its range within 1000 to 9999";
	add_head(f, MROTP_COLUMN_NUMBER);
	mrotp_scratch_add_number(f->out, d->decimals);
	mrotp_scratch_add_number(f->out, d->comma);
	mrotp_scratch_add_number(f->out, d->group);
	return add_range(f, range);
}

static int add_numeric(struct field *f, const json_t *values)
{
	const char *point = text_of(f->json, "decimalChar", "."),
		   *group = text_of(f->json, "groupChar", "");
	const json_t *decimals = is_type(f, "number") ? json_object_get(f->json, "decimals") : NULL;
	double places = json_number_value(decimals);
	struct mrotp_decimal d = { fmin(fabs(places), MROTP_MAX_DECIMALS), *point == ',', *group };

	if (decimals && (!json_is_number(decimals) || places != d.decimals))
		return refuse(f, "\"decimals\" is a whole number from 0 to %d; correct it",
			      MROTP_MAX_DECIMALS);
	if (strlen(point) != 1 || !strchr(".,", *point) || strlen(group) > 1 ||
	    (*group && !strchr(".,' _", *group)) ||
	    json_is_false(json_object_get(f->json, "bareNumber")))
		return add_text(f,
				"its numbers have marks that mrotp does not read; use plain ones");
	if (*group == *point && is_type(f, "number"))
		return refuse(f,
			      "its \"groupChar\" is also its \"decimalChar\"; change one of them");
	if (values)
		return add_enum(f, values, &d);
	if (!has_bounds(f))
		return add_text(f, "it has no range; give it a minimum and a maximum");
	if (is_type(f, "number") && !decimals) {
		mrotp_note(f->report,
			   "field '%.60s' has a range but no \"decimals\", so it is sent as bytes",
			   f->label->name);
		return add_text(f, "it has no \"decimals\"; add that");
	}
	return add_number(f, &d);
}

/* A bound is in the field's format, as the specification says, or in that of ISO 8601. */
bool mrotp_field_moment(const struct mrotp_date_format *format, const json_t *bound, s64 *value)
{
	static const char *const standard[] = { "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d", "%H:%M:%S" };
	struct mrotp_span text = mrotp_json_span(bound);
	struct mrotp_date_format other = *format;
	u8 copy[MROTP_DATE_ROOM + MROTP_SLACK] = {};
	u64 styles;

	if (!text.data || text.size > MROTP_DATE_ROOM)
		return false;
	text.data = memcpy(copy, text.data, text.size);
	for (size_t i = 0;; i++) {
		if (other.first == format->first &&
		    mrotp_date_read(&other, text.data, value, &styles) == text.data + text.size) {
			struct mrotp_moment moment = mrotp_date_moment(&other, *value);

			*value = mrotp_date_value(format, &moment);
			return true;
		}
		if (i == ARRAY_SIZE(standard))
			return false;
		mrotp_date_compile(&other, mrotp_span_of(standard[i]));
	}
}

const char *mrotp_field_format(const json_t *field)
{
	static const char *const usual[][2] = { { "date", "%Y-%m-%d" },
						{ "time", "%H:%M:%S" },
						{ "datetime", "%Y-%m-%dT%H:%M:%SZ" },
						{ "yearmonth", "%Y-%m" } };
	const char *format = text_of(field, "format", "default");

	for (size_t i = 0; i < ARRAY_SIZE(usual); i++) {
		if (strcmp(text_of(field, "type", ""), usual[i][0]) != 0)
			continue;
		return strcmp(format, "default") ? format + (strncmp(format, "fmt:", 4) ? 0 : 4) :
						   usual[i][1];
	}
	return NULL;
}

static int add_date(struct field *f, const char *text)
{
	struct mrotp_date_format format;
	s64 range[2];

	if (!has_bounds(f))
		return add_text(f, "it has no range; give it a minimum and a maximum");
	if (!mrotp_date_compile(&format, mrotp_span_of(text))) {
		mrotp_note(
			f->report,
			"field '%.60s' has a \"format\" with no fixed meaning that mrotp knows, so it is sent as bytes",
			f->label->name);
		return add_text(
			f, "its \"format\" has no fixed meaning that mrotp knows; use another");
	}
	for (int upper = 0; upper < 2; upper++) {
		bool exclusive;

		if (!mrotp_field_moment(&format, mrotp_field_bound(f->json, upper, &exclusive),
					&range[upper]))
			return refuse(
				f, "its %s is not a real date or time in the format %s; correct it",
				upper ? "maximum" : "minimum", text);
		range[upper] += exclusive ? 1 - 2 * upper : 0;
	}
	if (!mrotp_date_covers(&format, range[0], range[1]))
		return refuse(f,
			      "%%y means a year from 1969 to 2068; narrow the range, or use %%Y");
	add_head(f, MROTP_COLUMN_DATE);
	mrotp_string_add(f->out, mrotp_span_of(text));
	return add_range(f, range);
}

/* Takes off the anchors. Returns false if a template would read an operator as a literal. */
static bool strip_pattern(char *pattern)
{
	bool in_class = false;

	if (*pattern == '^')
		memmove(pattern, pattern + 1, strlen(pattern));
	for (char *p = pattern; *p; p++) {
		if (*p == '\\' && p[1])
			p++;
		else if (*p == '[' || *p == ']')
			in_class = *p == '[';
		else if (*p == '$' && !p[1])
			*p-- = 0;
		else if (!in_class && strchr(".|()*+?^$", *p))
			return false;
	}
	return true;
}

static int add_pattern(struct field *f, const char *pattern)
{
	struct mrotp_shape *template = NULL;
	struct mrotp_report quiet = {};
	char *copy = strdup(pattern);
	int err = copy ? MROTP_ERR_USAGE : MROTP_ERR_SYSTEM;

	if (copy && strip_pattern(copy))
		err = mrotp_spec_parse(&template, &mrotp_kind_template, copy, &quiet);
	free(copy);
	if (err == MROTP_ERR_SYSTEM)
		return mrotp_no_memory(f->report);
	if (err)
		return add_text(f,
				"its \"pattern\" is not a template of fixed length; make it one");
	add_head(f, MROTP_COLUMN_TEMPLATE);
	mrotp_kind_template.describe(template, f->out);
	mrotp_shape_free(template);
	return MROTP_OK;
}

static int add_string(struct field *f)
{
	const char *pattern = text_of(f->constraints, "pattern", NULL);
	int err = pattern ? add_pattern(f, pattern) : add_text(f, NULL);

	if (strcmp(f->format, "default"))
		f->label->unkept = "ciphertext would not have its \"format\"; drop that";
	if (!f->label->longest ||
	    f->label->shortest > min_t(size_t, f->label->longest, MROTP_MAX_ROW))
		f->label->unkept = "no placeholder fits its minLength and maxLength; change them";
	return err;
}

static int add_column(struct field *f)
{
	static const char *const others[] = { "object",	  "array",    "list",
					      "duration", "geopoint", "geojson" };
	const json_t *values = f->values;
	struct mrotp_decimal whole = {};

	if (is_type(f, "boolean"))
		return add_boolean(f, values);
	if (is_type(f, "number") || is_type(f, "integer") || is_type(f, "year"))
		return add_numeric(f, values);
	if (values)
		return add_enum(f, values, &whole);
	if (is_type(f, "string") || is_type(f, "any"))
		return add_string(f);
	if (mrotp_field_format(f->json))
		return add_date(f, mrotp_field_format(f->json));
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		if (is_type(f, others[i]))
			return add_text(f, "its type has no bounds; make it a string");
	}
	return refuse(
		f,
		"'%.60s' is not a type; use string, integer, number, boolean, date, time, datetime or year",
		f->type);
}

static size_t length_of(const json_t *constraints, const char *key, size_t otherwise)
{
	const json_t *length = json_object_get(constraints, key);

	return json_is_integer(length) ? min_t(u64, json_integer_value(length), MROTP_MAX_ROW + 1) :
					 otherwise;
}

/* What could make ciphertext invalid, although each constraint alone can be kept. */
static const char *find_conflict(const struct field *f, bool is_text)
{
	static const char *const limits[] = { "minimum",	  "maximum",   "exclusiveMinimum",
					      "exclusiveMaximum", "minLength", "maxLength",
					      "pattern" };

	for (size_t i = 0; f->values && i < ARRAY_SIZE(limits); i++) {
		if (json_object_get(f->constraints, limits[i]))
			return "a value of its \"enum\" might break its other limits; keep only the \"enum\"";
	}
	for (size_t i = 0; is_text && i < json_array_size(f->markers); i++) {
		const char *marker = json_string_value(json_array_get(f->markers, i));

		if (marker && *marker == 'x' && !marker[strspn(marker, "x0123456789")])
			return "a placeholder could be taken for one of the \"missingValues\"; drop that one";
	}
	return NULL;
}

int mrotp_field_compile(const json_t *field, const json_t *markers, bool unique,
			struct mrotp_scratch *out, struct mrotp_label *label,
			struct mrotp_report *report)
{
	const json_t *constraints = json_object_get(field, "constraints");
	const json_t *required = json_object_get(constraints, "required");
	struct field f = {
		.json = field,
		.constraints = constraints,
		.markers = markers,
		.type = text_of(field, "type", "string"),
		.format = text_of(field, "format", "default"),
		.optional = !json_is_true(required) && json_array_size(markers),
		.out = out,
		.label = label,
		.report = report,
	};
	size_t start = out->size;
	const json_t *listed;
	int err;

	if ((constraints && !json_is_object(constraints)) ||
	    (required && !json_is_boolean(required)))
		return refuse(
			&f,
			"\"constraints\" is an object, in which \"required\" is true or false; correct it");
	if (!json_is_array(markers))
		return refuse(&f, "its \"missingValues\" is not a list; correct it");
	label->shortest = length_of(constraints, "minLength", 0);
	label->longest = length_of(constraints, "maxLength", SIZE_MAX);
	label->mixed = json_is_true(json_object_get(field, "mixedSpelling"));
	listed = json_object_get(constraints, "enum") ?: json_object_get(field, "categories");
	f.values = mrotp_json_unlabelled(listed);
	err = add_column(&f);
	if (!err && !label->unkept)
		label->unkept = find_conflict(&f, out->data[start] == MROTP_COLUMN_TEXT);
	json_decref(f.values);
	if (err)
		return err;
	if (out->size > MROTP_MAX_TABLE_DESCRIPTOR)
		return refuse(&f, DESCRIPTOR_FULL, MROTP_MAX_TABLE_DESCRIPTOR / 1024);
	/* Placeholders differ from row to row, unless they are cut short. */
	unique |= json_is_true(json_object_get(constraints, "unique"));
	if (unique &&
	    (out->data[start] != MROTP_COLUMN_TEXT || label->longest < MROTP_PLACEHOLDER_SIZE))
		label->unkept =
			"it must be unique, and ciphertext may repeat a value; drop \"unique\" or the key";
	return MROTP_OK;
}
