// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Tries each cell of a column as each type, and counts those that do not fit. It reads them with the
 * scanner's own readers, so a field takes every cell that was not counted.
 */
#include <math.h>

#include "column_type.h"
#include "lib/shape/kinds/table/csv.h"
#include "lib/shape/kinds/table/looks.h"

/* The memory for all columns' lists, and what an entry takes besides its text. */
#define MOST_HELD (16 << 20)
#define ENTRY_SIZE 80
/* A last number this many times the largest before it is taken for their total. */
#define TOTAL_FACTOR 8

/* The first that takes the most cells is chosen. Each also takes other separators, at no cost. */
const char *const mrotp_guessed_formats[MROTP_GUESSED_FORMATS] = {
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
		mrotp_date_compile(&guesser->formats[i], mrotp_span_of(mrotp_guessed_formats[i]));
}

void mrotp_guess_init(struct mrotp_guess *g)
{
	g->numbers[1].group = ',';
	g->numbers[2].group = '.';
	g->formats = (1U << MROTP_GUESSED_FORMATS) - 1;
}

/* A type that has failed this often is not tried again, and all further cells count against it. */
static bool is_hopeless(const struct mrotp_guess *g, struct mrotp_cells odd)
{
	return odd.count > 100 + g->cells / 20;
}

/* Whether any @group marks stand between threes, after one to three digits that are not a lone 0. */
static bool is_well_grouped(struct mrotp_span text, u8 group)
{
	const u8 *p = text.data + (*text.data == '-' || *text.data == '+'), *start = p;
	u64 unused = 0;

	p = mrotp_digits_read(p, &unused);
	if (*p == group && (p == start || p - start > 3 || *start == '0'))
		return false;
	while (*p == group && mrotp_digits_read(p + 1, &unused) == p + 4)
		p += 4;
	return p >= text.data + text.size || !memchr(p, group, text.data + text.size - p);
}

static bool read_number(const struct mrotp_guess *g, struct mrotp_as_numbers *n,
			struct mrotp_span text, s64 *value)
{
	const u8 *end = text.data + text.size, *point = end;
	struct mrotp_decimal d = { .group = n->group };
	u64 styles;

	if (n->group && !is_well_grouped(text, n->group))
		return false;
	while (point > text.data && mrotp_is_digit(point[-1]))
		point--;
	if (point > text.data && (point[-1] == '.' || point[-1] == ',') && point[-1] != n->group) {
		d.decimals = g->whole ? 0 : min_t(size_t, end - point, MROTP_MAX_DECIMALS);
		n->comma |= point[-1] == ',';
	}
	/* A number with an exponent has the fewest decimals that hold it. */
	while (mrotp_decimal_read(&d, text.data, true, value, &styles) != end &&
	       !mrotp_decimal_read_rare(&d, text.data, text.size, value, &styles)) {
		if (g->whole || d.decimals++ == MROTP_MAX_DECIMALS || point - text.data < 3 ||
		    point[-1] != '-' || (point[-2] | ' ') != 'e')
			return false;
	}
	n->last_decimals = d.decimals;
	n->grouped += n->group && memchr(text.data, n->group, text.size);
	n->zeros |= *text.data == '0' && mrotp_is_digit(text.data[1]);
	return llabs(*value) < MROTP_MAX_STEPS;
}

static void keep_last(struct mrotp_as_numbers *n)
{
	mrotp_ranged_join(&n->by_decimals[n->last_decimals], n->last);
	n->last = (struct mrotp_ranged){};
}

static void add_number(struct mrotp_guess *g, struct mrotp_span text, struct mrotp_cells cell)
{
	for (struct mrotp_as_numbers *n = g->numbers; n < g->numbers + MROTP_GROUPINGS; n++) {
		s64 value;

		keep_last(n);
		/* Most cells have no comma, and then it makes no difference what one would mean. */
		if (n->group == ',' && !g->numbers->group && g->numbers->last.cells.count &&
		    !g->numbers->comma) {
			n->last = g->numbers->last;
			n->last_decimals = g->numbers->last_decimals;
			n->zeros = g->numbers->zeros;
		} else if (is_hopeless(g, n->odd) || !read_number(g, n, text, &value)) {
			mrotp_cells_join(&n->odd, cell);
		} else {
			n->last = (struct mrotp_ranged){ cell, value, value };
		}
	}
}

static double magnitude(struct mrotp_ranged range, unsigned int decimals)
{
	return fmax((double)-range.least, (double)range.most) /
	       (double)mrotp_powers_of_ten[decimals];
}

void mrotp_guess_end_file(struct mrotp_guess *g)
{
	for (struct mrotp_as_numbers *n = g->numbers; n < g->numbers + MROTP_GROUPINGS; n++) {
		double most = 0;

		for (unsigned int i = 0; i <= MROTP_MAX_DECIMALS; i++)
			most = fmax(most, magnitude(n->by_decimals[i], i));
		if (!g->no_total && most > 0 &&
		    magnitude(n->last, n->last_decimals) > TOTAL_FACTOR * most &&
		    mrotp_are_few(g, n->odd.count + 1)) {
			mrotp_cells_join(&n->odd, n->last.cells);
			n->last.cells.count = 0;
		}
		keep_last(n);
	}
}

static void add_date(const struct mrotp_guesser *guesser, struct mrotp_guess *g,
		     struct mrotp_span text, struct mrotp_cells cell)
{
	for (u32 left = g->formats | (g->own_format.count ? 1U << MROTP_GUESSED_FORMATS : 0); left;
	     left &= left - 1) {
		unsigned int i = __builtin_ctz(left);
		bool own = i == MROTP_GUESSED_FORMATS;
		struct mrotp_as_dates *dates = &g->dates[i];
		s64 value, offset;
		size_t tail;
		u64 styles;

		if (!own && is_hopeless(g, dates->odd)) {
			g->formats &= ~(1U << i);
			dates->odd.count = U64_MAX;
			continue;
		}
		if (!mrotp_date_read_zoned(own ? &g->own_format : &guesser->formats[i], text,
					   &value, &styles, &tail, &offset)) {
			mrotp_cells_join(&dates->odd, cell);
			continue;
		}
		dates->styles = dates->range.cells.count ? dates->styles & styles : styles;
		dates->zoned |= tail != 0;
		mrotp_ranged_join(&dates->range, (struct mrotp_ranged){ cell, value, value });
	}
}

static void add_listed(struct mrotp_guesser *guesser, struct mrotp_guess *g, struct mrotp_span raw)
{
	struct mrotp_span text;
	size_t turn = 0;

	if (g->not_listed)
		return;
	g->values = g->values ?: json_object();
	g->not_listed = !mrotp_legacy_next(&guesser->legacy, raw, &turn, &text);
	if (!g->not_listed && !json_object_getn(g->values, (const char *)text.data, text.size)) {
		g->list_size += mrotp_number_size(text.size) + text.size;
		guesser->held += text.size + ENTRY_SIZE;
		g->not_listed = g->list_size > MROTP_MAX_TABLE_DESCRIPTOR ||
				guesser->held > MOST_HELD ||
				json_object_setn(g->values, (const char *)text.data, text.size,
						 json_null());
	}
	if (g->not_listed) {
		guesser->held -= min_t(size_t, guesser->held,
				       g->list_size + ENTRY_SIZE * json_object_size(g->values));
		json_object_clear(g->values);
	}
}

static u8 class_of(u8 c)
{
	if (mrotp_is_digit(c))
		return MROTP_DIGIT;
	if (c >= 'A' && c <= 'Z')
		return MROTP_CAPITAL;
	return c >= 'a' && c <= 'z' ? MROTP_SMALL : MROTP_OTHER;
}

static void add_code(struct mrotp_guess *g, struct mrotp_span text, struct mrotp_cells cell)
{
	struct mrotp_as_codes *codes =
		&g->codes[min_t(size_t, text.size, MROTP_GUESSED_PLACES + 1)];

	codes->broken |= text.size > MROTP_GUESSED_PLACES;
	if (!codes->cells.count && !codes->broken)
		memcpy(codes->sample, text.data, text.size);
	mrotp_cells_join(&codes->cells, cell);
	for (size_t i = 0; i < text.size && !codes->broken; i++) {
		u8 c = text.data[i], *class = &codes->classes[i];

		*class |= class_of(c) | (c == codes->sample[i] ? 0 : MROTP_VARIES);
		codes->broken =
			c < ' ' || c > '~' || (*class & MROTP_OTHER && *class & MROTP_VARIES);
	}
}

static bool is_own_marker(struct mrotp_guess *g, struct mrotp_span text)
{
	if (g->marked.count)
		return mrotp_span_equal(text, mrotp_span_of(g->marker));
	if (text.size >= sizeof(g->marker) || mrotp_is_digit(*text.data))
		return false;
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] < ' ' || text.data[i] > '~')
			return false;
	}
	/* The former is what databases write. */
	if (!mrotp_span_equal(text, mrotp_span_of("\\N")) &&
	    mrotp_looks_of(text) != MROTP_LOOKS_MISSING)
		return false;
	memcpy(g->marker, text.data, text.size);
	return true;
}

void mrotp_guess_add(struct mrotp_guesser *guesser, struct mrotp_guess *g,
		     struct mrotp_span content)
{
	const struct mrotp_cells cell = { 1, guesser->row };
	struct mrotp_span text = mrotp_csv_trim(content);

	for (size_t i = 0; i < MROTP_USUAL_MARKERS && !(text.size && mrotp_is_digit(*text.data));
	     i++) {
		if (mrotp_span_equal(text, mrotp_span_of(mrotp_usual_markers[i]))) {
			g->markers |= 1U << i;
			return;
		}
	}
	add_listed(guesser, g, text);
	g->bytes += text.size;
	if (is_own_marker(g, text)) {
		mrotp_cells_join(&g->marked, cell);
		return;
	}
	add_number(g, text, cell);
	add_code(g, text, cell);
	add_date(guesser, g, text, cell);
	g->cells++;
}
