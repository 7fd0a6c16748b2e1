// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Infers a field from a column's cells. It reads them with the scanner's own readers, so the field
 * takes every cell that it was inferred from.
 */
#include <stdio.h>

#include "column_type.h"
#include "lib/shape/kinds/table/csv.h"

/* A list is for a few short values, each of which is used twice on average. */
#define MAX_LISTED 256
#define MAX_LISTED_SIZE 64
/* Numbers stay below this many steps, so that JSON's doubles hold their bounds exactly. */
#define MAX_STEPS 100000000000000LL
/* Lists and patterns leave room for what any column may need: 48 bytes, and 3 digits. */
#define SPARE_BYTES (MROTP_MAX_TABLE_DESCRIPTOR - 48 * MROTP_MAX_COLUMNS - 256)
#define SPARE_DIGITS (MROTP_MAX_BASES - 3 * MROTP_MAX_COLUMNS)

enum {
	DIGIT = 1,
	CAPITAL = 2,
	SMALL = 4,
	OTHER = 8,
	VARIES = 16
};

/* The first that takes every cell is chosen. Each also takes other separators, at no cost. */
static const char *const formats[MROTP_GUESSED_FORMATS] = {
	"%Y-%m-%d",
	"%Y-%m-%dT%H:%M:%SZ",
	"%Y-%m-%dT%H:%M",
	"%Y-%m",
	"%H:%M:%S",
	"%H:%M",
	"%I:%M %p",
	"%I:%M:%S %p",
	"%d-%m-%Y",
	"%m-%d-%Y",
	"%d-%m-%Y %H:%M",
	"%m-%d-%Y %H:%M",
	"%d-%m-%Y %H:%M:%S",
	"%m-%d-%Y %H:%M:%S",
	"%m-%d-%Y %I:%M:%S %p",
	"%d-%m-%y",
	"%m-%d-%y",
	"%b %d %Y",
	"%b %d, %Y",
	"%B %d, %Y",
	"%d %b %Y",
	"%d %B %Y",
	"%d-%b-%Y",
	"%d-%b-%y",
};

void mrotp_guesser_init(struct mrotp_guesser *guesser)
{
	for (size_t i = 0; i < MROTP_GUESSED_FORMATS; i++)
		mrotp_date_compile(&guesser->formats[i], mrotp_span_of(formats[i]));
}

static bool add_number(struct mrotp_guess *g, struct mrotp_span text)
{
	const u8 *point = memchr(text.data, '.', text.size) ?: memchr(text.data, ',', text.size);
	size_t places = point ? text.data + text.size - point - 1 : 0;
	struct mrotp_decimal d = {};
	u64 styles;
	s64 value;

	for (; g->decimals < places; g->decimals++) {
		if (g->decimals == MROTP_MAX_DECIMALS ||
		    max_t(s64, -g->least, g->most) >= MAX_STEPS / 10)
			return false;
		g->least *= 10;
		g->most *= 10;
	}
	d.decimals = g->decimals;
	if (mrotp_decimal_read(&d, text.data, true, &value, &styles) != text.data + text.size ||
	    llabs(value) >= MAX_STEPS)
		return false;
	g->comma |= point && *point == ',';
	g->zeros |= *text.data == '0' && mrotp_is_digit(text.data[1]);
	g->least = g->cells ? min_t(s64, g->least, value) : value;
	g->most = g->cells ? max_t(s64, g->most, value) : value;
	return true;
}

static void add_date(const struct mrotp_guesser *guesser, struct mrotp_guess *g,
		     struct mrotp_span text)
{
	for (size_t i = 0; i < MROTP_GUESSED_FORMATS; i++) {
		s64 value, *range = g->moments[i];
		u64 styles;

		if (g->not_formats >> i & 1)
			continue;
		if (mrotp_date_read(&guesser->formats[i], text.data, &value, &styles) !=
		    text.data + text.size) {
			g->not_formats |= 1U << i;
			continue;
		}
		range[0] = g->cells ? min_t(s64, range[0], value) : value;
		range[1] = g->cells ? max_t(s64, range[1], value) : value;
		g->date_styles[i] = g->cells ? g->date_styles[i] & styles : styles;
	}
}

static bool add_listed(struct mrotp_guesser *guesser, struct mrotp_guess *g, struct mrotp_span raw)
{
	struct mrotp_span text;
	size_t turn = 0;

	if (!g->values)
		g->values = json_object();
	return raw.size <= MAX_LISTED_SIZE &&
	       mrotp_legacy_next(&guesser->legacy, raw, &turn, &text) &&
	       !json_object_setn(g->values, (const char *)text.data, text.size, json_null()) &&
	       json_object_size(g->values) <= MAX_LISTED;
}

static u8 class_of(u8 c)
{
	if (mrotp_is_digit(c))
		return DIGIT;
	if (c >= 'A' && c <= 'Z')
		return CAPITAL;
	return c >= 'a' && c <= 'z' ? SMALL : OTHER;
}

static bool add_template(struct mrotp_guess *g, struct mrotp_span text)
{
	if (text.size > MROTP_GUESSED_PLACES || (g->cells && text.size != g->length))
		return false;
	if (!g->cells)
		memcpy(g->sample, text.data, text.size);
	g->length = text.size;
	for (size_t i = 0; i < text.size; i++) {
		u8 c = text.data[i];

		g->classes[i] |= class_of(c) | (c == g->sample[i] ? 0 : VARIES);
		if (c < ' ' || c > '~' || (g->classes[i] & OTHER && g->classes[i] & VARIES))
			return false;
	}
	return true;
}

void mrotp_guess_add(struct mrotp_guesser *guesser, struct mrotp_guess *g,
		     struct mrotp_span content)
{
	struct mrotp_span text = mrotp_csv_trim(content);

	for (size_t i = 0; i < MROTP_USUAL_MARKERS; i++) {
		if (mrotp_span_equal(text, mrotp_span_of(mrotp_usual_markers[i]))) {
			g->markers |= 1U << i;
			return;
		}
	}
	g->not_number = g->not_number || !add_number(g, text);
	g->not_listed = g->not_listed || !add_listed(guesser, g, text);
	g->not_template = g->not_template || !add_template(g, text);
	add_date(guesser, g, text);
	g->cells++;
}

/* Each of these returns the field's own properties and its constraints, or null if it does not fit. */

static json_t *bound_of(s64 steps, unsigned int decimals)
{
	s64 unit = mrotp_powers_of_ten[decimals];

	return steps % unit ? json_real((double)steps / (double)unit) : json_integer(steps / unit);
}

/* Each end moves outward to a multiple of the range's leading power of ten. */
static json_t *number_field(const struct mrotp_guess *g)
{
	s64 span = g->most - g->least ?: llabs(g->most), unit = 1, least, most;
	json_t *field;

	while (unit * 10 <= span)
		unit *= 10;
	least = g->least - (g->least % unit + unit) % unit;
	most = g->most + (-g->most % unit + unit) % unit;
	field = json_pack("{ss}", "type", g->decimals ? "number" : "integer");
	if (g->decimals)
		json_object_set_new(field, "decimals", json_integer(g->decimals));
	if (g->comma)
		json_object_set_new(field, "decimalChar", json_string(","));
	if (g->zeros && least < 0)
		json_object_set_new(field, "mixedSpelling", json_true());
	json_object_set_new(field, "constraints",
			    json_pack("{soso}", "minimum", bound_of(least, g->decimals), "maximum",
				      bound_of(max_t(s64, most, least + unit), g->decimals)));
	return field;
}

/* The format as the cells spell it, since other programs take no other spelling. */
static void spell_format(const char *format, u64 styles, char *out)
{
	if (mrotp_styles_are_empty(styles))
		styles = MROTP_ANY_STYLE;
	for (; *format; format++) {
		if (*format == '-')
			*out++ = "--/."[mrotp_style_option(styles, MROTP_FORM) % 4];
		else if (*format == 'T' && mrotp_style_option(styles, MROTP_POINT))
			*out++ = ' ';
		else if (*format != 'Z' || !mrotp_style_option(styles, MROTP_SIGN))
			*out++ = *format;
	}
	*out = 0;
}

/* The range is whole years, or the whole day. */
static json_t *date_field(const struct mrotp_guess *g)
{
	size_t i = __builtin_ctz(~g->not_formats);
	struct mrotp_moment ends[2] = { { { 1, 1, 1 } }, { { 1, 12, 31, 23, 59, 59 } } };
	char text[MROTP_MAX_DATE_FORMAT + 1];
	struct mrotp_date_format format;
	u8 bounds[2][MROTP_DATE_ROOM];
	const char *type;

	if (i == MROTP_GUESSED_FORMATS)
		return NULL;
	spell_format(formats[i], g->date_styles[i], text);
	mrotp_date_compile(&format, mrotp_span_of(text));
	for (size_t side = 0; side < 2; side++) {
		ends[side].field[MROTP_YEAR] =
			mrotp_date_moment(&format, g->moments[i][side]).field[MROTP_YEAR];
		*mrotp_date_write(&format, mrotp_date_value(&format, &ends[side]), MROTP_ANY_STYLE,
				  bounds[side]) = 0;
	}
	type = format.last < MROTP_HOUR ? "date" : "datetime";
	return json_pack("{sssss{ssss}}", "type", format.first == MROTP_HOUR ? "time" : type,
			 "format", text, "constraints", "minimum", bounds[0], "maximum", bounds[1]);
}

static bool is_boolean(json_t *values)
{
	static const char *const words[] = { "true", "True", "TRUE", "false", "False", "FALSE" };
	size_t found = 0;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		found += !!json_object_get(values, words[i]);
	return found == json_object_size(values);
}

static int compare(const void *a, const void *b)
{
	return strcmp(json_string_value(*(json_t *const *)a) ?: "",
		      json_string_value(*(json_t *const *)b) ?: "");
}

/* Sorted, so that the schema does not show which value came first. */
static json_t *listed_field(struct mrotp_guesser *guesser, const struct mrotp_guess *g)
{
	json_t *sorted[MAX_LISTED], *list;
	size_t count = 0, bytes = 0;

	if (is_boolean(g->values))
		return json_pack("{sss{}}", "type", "boolean", "constraints");
	for (void *at = json_object_iter(g->values); at; at = json_object_iter_next(g->values, at))
		bytes += json_object_iter_key_len(at) + 2;
	if (2 * json_object_size(g->values) > g->cells || guesser->bytes + bytes > SPARE_BYTES)
		return NULL;
	guesser->bytes += bytes;
	for (void *at = json_object_iter(g->values); at; at = json_object_iter_next(g->values, at))
		sorted[count++] =
			json_stringn(json_object_iter_key(at), json_object_iter_key_len(at));
	qsort(sorted, count, sizeof(json_t *), compare);
	list = json_array();
	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, sorted[i]);
	return json_pack("{sss{so}}", "type", "string", "constraints", "enum", list);
}

static json_t *template_field(struct mrotp_guesser *guesser, const struct mrotp_guess *g)
{
	char pattern[MROTP_GUESSED_PLACES * sizeof("[0-9A-Za-z]")], *p = pattern;
	bool varies = false;

	for (size_t i = 0, run; i < g->length; i += run) {
		u8 class = g->classes[i] & ~VARIES;

		run = 1;
		if (class == OTHER) {
			p += sprintf(p, strchr("\\.|()*+?^$[]{}", g->sample[i]) ? "\\%c" : "%c",
				     g->sample[i]);
			continue;
		}
		while (i + run < g->length && (g->classes[i + run] & ~VARIES) == class)
			run++;
		p += sprintf(p, "[%s%s%s]", class & DIGIT ? "0-9" : "",
			     class & CAPITAL ? "A-Z" : "", class & SMALL ? "a-z" : "");
		if (run > 1)
			p += sprintf(p, "{%zu}", run);
		varies = true;
	}
	if (!varies || g->cells < 2 || guesser->digits + g->length > SPARE_DIGITS ||
	    guesser->bytes + 12 * g->length > SPARE_BYTES)
		return NULL;
	guesser->digits += g->length;
	guesser->bytes += 12 * g->length;
	return json_pack("{sss{ss}}", "type", "string", "constraints", "pattern", pattern);
}

static json_t *bounded_field(struct mrotp_guesser *guesser, const struct mrotp_guess *g)
{
	/* Leading zeros in cells of one length make a code, such as a postcode, not a quantity. */
	bool code = g->zeros && !g->decimals && !g->not_template;
	json_t *field = g->not_number || code ? date_field(g) : number_field(g);

	if (!field && !g->not_listed)
		field = listed_field(guesser, g);
	if (!field && !g->not_template)
		field = template_field(guesser, g);
	return field;
}

json_t *mrotp_guess_field(struct mrotp_guesser *guesser, const struct mrotp_guess *g,
			  const struct mrotp_label *label)
{
	json_t *field = json_pack("{ss%ss}", "name", label->name, label->size, "type", "string");
	json_t *bounded = g->cells ? bounded_field(guesser, g) : NULL;

	if (!bounded)
		return field;
	guesser->markers |= g->markers;
	if (!g->markers)
		json_object_set(json_object_get(bounded, "constraints"), "required", json_true());
	json_object_update_new(field, bounded);
	return field;
}
