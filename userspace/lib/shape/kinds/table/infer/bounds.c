// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns what is known of a column into ranges, lists and patterns. A new field is one that has no
 * bounds yet, so inferring a schema and widening one are the same work.
 */
#include <math.h>
#include <stdio.h>

#include "bounds.h"
#include "lib/shape/kinds/table/schema/field.h"

/* Lists and patterns leave room for what any column may need: 3 digits, and the caller counts the bytes. */
#define SPARE_DIGITS (MROTP_MAX_BASES - 3 * MROTP_MAX_COLUMNS)
/* A list must save a quarter, and use each value twice, to be worth what it shows and the next file's new values. */
#define LIST_SHARE 0.75
/* Up to this many values are listed even if a pattern would cost less, which says less of them. */
#define SHORT_LIST 16
#define LONG_NUMBER_BITS 16
#define EXACT_STEPS 100000000000000LL

json_t *mrotp_constraints_of(json_t *field)
{
	if (!json_object_get(field, "constraints"))
		json_object_set_new(field, "constraints", json_object());
	return json_object_get(field, "constraints");
}

static void set_string(json_t *object, const char *key, const char *value)
{
	json_object_set_new(object, key, json_string(value));
}

static void set_bound(struct mrotp_fitting *f, int upper, json_t *bound)
{
	json_object_del(mrotp_constraints_of(f->field),
			upper ? "exclusiveMaximum" : "exclusiveMinimum");
	json_object_set_new(mrotp_constraints_of(f->field), upper ? "maximum" : "minimum", bound);
}

static bool may_be_missing(const struct mrotp_fitting *f)
{
	const json_t *required =
		json_object_get(json_object_get(f->field, "constraints"), "required");

	return f->guess->markers || f->guess->marked.count || (f->typed && !json_is_true(required));
}

/* An old field's decimal point must keep its meaning, or its old files would no longer fit. */
static bool may_group(const struct mrotp_fitting *f, u8 group)
{
	const char *point = json_string_value(json_object_get(f->field, "decimalChar"));

	return f->guess->whole || !(f->bounded || point) || group != (point ? (u8)point[0] : '.');
}

static const struct mrotp_as_numbers *pick_grouping(const struct mrotp_fitting *f)
{
	const struct mrotp_as_numbers *plain = f->guess->numbers, *best = plain,
				      *commas = plain + 1;

	for (size_t i = 1; i < MROTP_GROUPINGS; i++) {
		if (plain[i].odd.count < best->odd.count && plain[i].grouped &&
		    may_group(f, plain[i].group))
			best = &plain[i];
	}
	/* 4,058 could be either. It is a fraction only if every cell has that comma, in a file of semicolons. */
	if (best == plain && commas->odd.count == plain->odd.count && commas->grouped &&
	    may_group(f, ',') &&
	    (!f->guesser->semicolons || commas->grouped + commas->odd.count < f->guess->cells))
		return commas;
	return best;
}

/* A few cells do not make all the others pay for two decimals more. */
static unsigned int pick_decimals(const struct mrotp_fitting *f, const struct mrotp_as_numbers *n)
{
	unsigned int most = MROTP_MAX_DECIMALS, fewer;
	u64 left_out = 0;

	while (most && !n->by_decimals[most].cells.count)
		most--;
	for (fewer = most; fewer; fewer--) {
		left_out += n->by_decimals[fewer].cells.count;
		if (left_out > f->guess->cells / 200)
			break;
	}
	return fewer + 2 <= most ? fewer : most;
}

/* Returns false if a number is too long with so many decimals. */
static bool join_numbers(const struct mrotp_as_numbers *n, unsigned int decimals,
			 struct mrotp_ranged *range, struct mrotp_cells *odd)
{
	for (unsigned int i = 0; i <= MROTP_MAX_DECIMALS; i++) {
		struct mrotp_ranged some = n->by_decimals[i];
		s64 factor = mrotp_powers_of_ten[i > decimals ? 0 : decimals - i];

		if (max_t(s64, -some.least, some.most) > (MROTP_MAX_STEPS - 1) / factor)
			return false;
		some.least *= factor;
		some.most *= factor;
		if (i > decimals)
			mrotp_cells_join(odd, some.cells);
		else
			mrotp_ranged_join(range, some);
	}
	return range->cells.count;
}

/* Each end moves outward to a multiple of the range's leading power of ten. */
static void round_outward(struct mrotp_ranged range, bool optional, s64 ends[2])
{
	s64 span = range.most - range.least ?: llabs(range.most), unit = 1;

	while (unit * 10 <= span)
		unit *= 10;
	ends[0] = range.least - (range.least % unit + unit) % unit;
	ends[1] = max_t(s64, range.most + (-range.most % unit + unit) % unit, ends[0] + unit);
	/* More values than one digit holds must split evenly, or --preserve could not keep them. */
	if (ends[1] - ends[0] >= U32_MAX - 1)
		ends[1] += unit - 1 - optional;
}

/* As a string, if JSON's doubles might not hold it exactly. */
static json_t *bound_of(const struct mrotp_decimal *d, s64 steps)
{
	const s64 unit = mrotp_powers_of_ten[d->decimals];
	u8 text[MROTP_NUMBER_ROOM];

	if (!(steps % unit))
		return json_integer(steps / unit);
	if (llabs(steps) < EXACT_STEPS)
		return json_real((double)steps / (double)unit);
	return json_stringn((char *)text,
			    mrotp_decimal_write(d, steps, mrotp_decimal_style(d), text) - text);
}

static void fit_range(struct mrotp_fitting *f, struct mrotp_ranged range,
		      const struct mrotp_decimal *d)
{
	s64 ends[2];

	round_outward(range, may_be_missing(f), ends);
	for (int upper = 0; upper < 2; upper++) {
		bool exclusive;
		const json_t *bound = mrotp_field_bound(f->field, upper, &exclusive);
		s64 old;
		int err = mrotp_field_steps(d, bound, upper, exclusive, &old);

		if (err == -EINVAL || (!err && (upper ? old < range.most : old > range.least)))
			set_bound(f, upper, bound_of(d, ends[upper]));
	}
}

/* In bytes of pad, for all the column's cells. */
static double list_cost(const struct mrotp_guess *g)
{
	return (double)g->list_size + (double)(g->cells + g->marked.count) *
					      log2((double)json_object_size(g->values) + 1) / 8;
}

static bool set_list(struct mrotp_fitting *f)
{
	json_t *list = json_array();
	bool fits = mrotp_fit_list(f, list);

	if (fits)
		json_object_set(mrotp_constraints_of(f->field), "enum", list);
	json_decref(list);
	return fits;
}

/* A few long numbers that come again and again, such as a place's latitude, are names in effect. */
static bool is_better_listed(const struct mrotp_fitting *f, struct mrotp_ranged range)
{
	double bits = log2((double)(range.most - range.least) + 1);

	return !f->typed && !f->odd.count && !f->guess->marked.count && bits > LONG_NUMBER_BITS &&
	       2 * list_cost(f->guess) < (double)f->guess->cells * bits / 8;
}

/* Whether the bounds that the field has are short enough for so many decimals. */
static bool keeps_bounds(const struct mrotp_fitting *f, unsigned int decimals)
{
	for (int upper = 0; upper < 2; upper++) {
		bool exclusive;
		const json_t *bound = mrotp_field_bound(f->field, upper, &exclusive);
		double size = json_is_string(bound) ? strtod(json_string_value(bound), NULL) :
						      json_number_value(bound);

		if ((fabs(size) + 1) * (double)mrotp_powers_of_ten[decimals] >= MROTP_NUMBER_LIMIT)
			return false;
	}
	return true;
}

bool mrotp_fit_number(struct mrotp_fitting *f)
{
	const struct mrotp_as_numbers *n = pick_grouping(f);
	unsigned int old =
		f->guess->whole ? 0 : json_number_value(json_object_get(f->field, "decimals"));
	unsigned int decimals = max_t(unsigned int, pick_decimals(f, n), old);
	struct mrotp_cells odd = n->odd;
	struct mrotp_ranged range = {};

	if (f->bounded && !keeps_bounds(f, decimals))
		decimals = old;
	if (!join_numbers(n, decimals, &range, &odd) ||
	    !(f->bounded || mrotp_are_few(f->guess, odd.count)))
		return false;
	f->odd = odd;
	if (!f->typed)
		set_string(f->field, "type", decimals ? "number" : "integer");
	if (!n->group && !n->comma && is_better_listed(f, range) && set_list(f))
		return true;
	if (decimals || (f->typed && !f->guess->whole))
		json_object_set_new(f->field, "decimals", json_integer(decimals));
	if (n->group == '.' ? !f->guess->whole : n->comma && n->group != ',')
		set_string(f->field, "decimalChar", ",");
	if (n->group)
		set_string(f->field, "groupChar", (char[]){ (char)n->group, 0 });
	if (n->zeros && range.least < 0)
		json_object_set_new(f->field, "mixedSpelling", json_true());
	fit_range(f, range,
		  &(struct mrotp_decimal){
			  decimals, n->group == '.' || (n->comma && n->group != ','), n->group });
	return true;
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
static void fit_moments(struct mrotp_fitting *f, const struct mrotp_date_format *format,
			struct mrotp_ranged range)
{
	struct mrotp_moment ends[2] = { { { 1, 1, 1 } }, { { 1, 12, 31, 23, 59, 59 } } };

	for (int upper = 0; upper < 2; upper++) {
		s64 needed = upper ? range.most : range.least, old, end;
		u8 text[MROTP_DATE_ROOM + 1];
		bool exclusive;

		if (mrotp_field_moment(format, mrotp_field_bound(f->field, upper, &exclusive),
				       &old) &&
		    (old == needed ? !exclusive : upper == (old > needed)))
			continue;
		ends[upper].field[MROTP_YEAR] = mrotp_date_moment(format, needed).field[MROTP_YEAR];
		end = mrotp_date_value(format, &ends[upper]);
		/* As for a number. */
		end -= upper && end > needed && end - range.least >= U32_MAX / 2 &&
		       may_be_missing(f);
		*mrotp_date_write(format, end, MROTP_ANY_STYLE, text) = 0;
		set_bound(f, upper, json_string((char *)text));
	}
}

static bool guess_format(struct mrotp_fitting *f)
{
	const struct mrotp_as_dates *all = f->guess->dates, *best = all;
	char text[MROTP_MAX_DATE_FORMAT + 1];
	struct mrotp_date_format format;
	const char *type, *guessed;

	for (size_t i = 1; i < MROTP_GUESSED_FORMATS; i++)
		best = all[i].odd.count < best->odd.count ? &all[i] : best;
	if (!mrotp_are_few(f->guess, best->odd.count))
		return false;
	guessed = mrotp_guessed_formats[best - all];
	spell_format(guessed, best->zoned ? MROTP_ANY_STYLE : best->styles, text);
	mrotp_date_compile(&format, mrotp_span_of(text));
	type = format.last < MROTP_HOUR ? "date" : "datetime";
	if (!f->typed)
		set_string(f->field, "type", format.first == MROTP_HOUR ? "time" : type);
	set_string(f->field, "format", text);
	fit_moments(f, &format, best->range);
	f->odd = best->odd;
	/* Each format with the day first is followed by its twin. */
	if (!strncmp(guessed, "%d-%m", strlen("%d-%m")) && best[1].odd.count == best->odd.count)
		mrotp_note(
			f->report,
			"column '%.60s': its dates fit either order, and are read with the day first. If the month is first, swap the two in the field's \"format\" and \"maximum\"",
			mrotp_name_of(f->field));
	return true;
}

bool mrotp_fit_date(struct mrotp_fitting *f)
{
	const struct mrotp_as_dates *own = &f->guess->dates[MROTP_GUESSED_FORMATS];
	const char *format = json_string_value(json_object_get(f->field, "format")) ?: "default";
	bool exclusive;

	if (own->range.cells.count && (f->bounded || mrotp_are_few(f->guess, own->odd.count))) {
		fit_moments(f, &f->guess->own_format, own->range);
		f->odd = own->odd;
		return true;
	}
	/* A format that was chosen stays, and so does one that a bound is written in. */
	if ((strcmp(format, "default") != 0 && strcmp(format, "any") != 0) ||
	    mrotp_field_bound(f->field, 0, &exclusive) ||
	    mrotp_field_bound(f->field, 1, &exclusive))
		return false;
	return guess_format(f);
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

json_t *mrotp_entry_like(const json_t *list, json_t *text)
{
	const json_t *first = json_array_get(list, 0);
	const json_t *labelled = json_object_get(first, "value");
	json_t *number = json_loads(json_string_value(text), JSON_DECODE_ANY, NULL);
	bool numeric = json_is_integer(labelled ?: first) && json_is_integer(number) &&
		       *json_string_value(text) != '-' &&
		       json_string_length(text) < MROTP_NUMBER_DIGITS;
	json_t *value = numeric ? number : text;
	json_t *result = labelled ? json_pack("{sO}", "value", value) : json_incref(value);

	json_decref(number);
	json_decref(text);
	return result;
}

/* They are sorted, so that the schema does not show which value came first. */
bool mrotp_fit_list(struct mrotp_fitting *f, json_t *list)
{
	const struct mrotp_guess *g = f->guess;
	/* A list of numbers has four spellings of each. */
	size_t count = 0, size = g->list_size * (f->bounded ? 4 : 1);
	json_t **sorted;

	if (g->not_listed || f->guesser->bytes + size > MROTP_MAX_TABLE_DESCRIPTOR)
		return false;
	sorted = calloc(json_object_size(g->values) + 1, sizeof(json_t *));
	if (!sorted)
		return false;
	for (void *at = json_object_iter(g->values); at; at = json_object_iter_next(g->values, at))
		sorted[count++] =
			json_stringn(json_object_iter_key(at), json_object_iter_key_len(at));
	qsort(sorted, count, sizeof(json_t *), compare);
	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, mrotp_entry_like(list, sorted[i]));
	free(sorted);
	f->guesser->bytes += size;
	f->listed = true;
	return true;
}

/* Returns the bits of a cell, which are 0 if no place has a letter or a digit. */
static double write_pattern(const struct mrotp_as_codes *codes, size_t length, char *p)
{
	double bits = 0;

	for (size_t i = 0, run; i < length; i += run) {
		u8 class = codes->classes[i] & ~MROTP_VARIES;

		run = 1;
		if (class == MROTP_OTHER) {
			p += sprintf(p, strchr("\\.|()*+?^$[]{}", codes->sample[i]) ? "\\%c" : "%c",
				     codes->sample[i]);
			continue;
		}
		while (i + run < length && (codes->classes[i + run] & ~MROTP_VARIES) == class)
			run++;
		p += sprintf(p, "[%s%s%s]", class & MROTP_DIGIT ? "0-9" : "",
			     class & MROTP_CAPITAL ? "A-Z" : "", class & MROTP_SMALL ? "a-z" : "");
		if (run > 1)
			p += sprintf(p, "{%zu}", run);
		bits += (double)run *
			log2(10 * !!(class & MROTP_DIGIT) + 26 * !!(class & MROTP_CAPITAL) +
			     26 * !!(class & MROTP_SMALL));
	}
	return bits;
}

/* The length that most cells have, if a pattern takes them. Otherwise 0. */
static size_t pick_length(const struct mrotp_fitting *f, struct mrotp_cells *odd)
{
	const struct mrotp_as_codes *codes = f->guess->codes;
	size_t length = 0;

	for (size_t i = 1; i < ARRAY_SIZE(f->guess->codes); i++)
		length = codes[i].cells.count > codes[length].cells.count ? i : length;
	for (size_t i = 1; i < ARRAY_SIZE(f->guess->codes); i++) {
		if (i != length)
			mrotp_cells_join(odd, codes[i].cells);
	}
	if (codes[length].broken || f->guess->cells < 2 || odd->count > f->guess->cells / 200 ||
	    f->guesser->digits + length > SPARE_DIGITS ||
	    f->guesser->bytes + 12 * length > MROTP_MAX_TABLE_DESCRIPTOR)
		return 0;
	return length;
}

bool mrotp_fit_text(struct mrotp_fitting *f)
{
	const struct mrotp_guess *g = f->guess;
	const double cells = (double)(g->cells + g->marked.count),
		     count = (double)json_object_size(g->values);
	const double as_list = list_cost(g);
	char pattern[MROTP_GUESSED_PLACES * sizeof("[0-9A-Za-z]")];
	struct mrotp_cells odd = {};
	size_t length = pick_length(f, &odd);
	double as_pattern = cells * write_pattern(&g->codes[length], length, pattern) / 8;

	if (!f->typed && !g->not_listed && is_boolean(g->values)) {
		set_string(f->field, "type", "boolean");
		return true;
	}
	if (2 * count <= cells && as_list <= LIST_SHARE * ((double)g->bytes + cells) &&
	    (!as_pattern || as_list < as_pattern || count <= SHORT_LIST) && set_list(f))
		return true;
	if (!as_pattern)
		return false;
	f->guesser->digits += length;
	f->guesser->bytes += 12 * length;
	f->odd = odd;
	set_string(mrotp_constraints_of(f->field), "pattern", pattern);
	return true;
}
