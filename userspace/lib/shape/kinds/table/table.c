// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Builds a table from its descriptor, and gives each column its bases. See docs/reference/format-tables.md.
 */
#include <unistr.h>

#include "table.h"
#include "lib/shape/kinds/kinds.h"
#include "lib/shape/text/places.h"

/* A range too wide for one digit sheds bases up to this, which keeps round ranges exact. */
#define LARGEST_FACTOR 1000

const char *const mrotp_usual_markers[MROTP_USUAL_MARKERS] = {
	"", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN",
};

bool mrotp_label_name(struct mrotp_label *label, struct mrotp_span name)
{
	mrotp_free_secret(label->name, label->size);
	label->name = calloc(1, name.size + 1);
	label->size = label->name ? name.size : 0;
	if (label->name)
		memcpy(label->name, name.data, name.size);
	return label->name;
}

size_t mrotp_table_find_char(const struct mrotp_table *table, u32 c)
{
	size_t i = 0;

	while (i < table->char_count && table->chars[i] != c)
		i++;
	return i;
}

size_t mrotp_table_find_marker(const struct mrotp_table *table, struct mrotp_span text)
{
	size_t i = 0;

	while (i < table->marker_count && !mrotp_span_equal(table->markers[i], text))
		i++;
	return i;
}

static void collect_chars(struct mrotp_table *table, struct mrotp_span text)
{
	for (size_t i = 0; i < text.size && table->char_count < MROTP_LEGACY_CHARS;) {
		ucs4_t c;

		i += u8_mbtouc(&c, text.data + i, text.size - i);
		if (c >= 0x80 && mrotp_table_find_char(table, c) == table->char_count)
			table->chars[table->char_count++] = c;
	}
}

static int read_words(struct mrotp_table *table, struct mrotp_column *column,
		      struct mrotp_parser *in, struct mrotp_report *report)
{
	struct mrotp_words *words = &column->words;
	int err = mrotp_words_read(words, in);

	if (err == -ENOMEM)
		return mrotp_no_memory(report);
	if (err)
		return mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE,
				  "a value is listed twice; list each once");
	for (size_t i = 0; i < words->count * words->spellings; i++)
		collect_chars(table, words->list[i].text);
	column->size = words->count;
	return MROTP_OK;
}

static u64 read_wide(struct mrotp_parser *in)
{
	u64 low = mrotp_parser_number(in, U32_MAX);

	return low | mrotp_parser_number(in, U32_MAX >> 2) << 32;
}

/* Returns the highest value. */
static s64 read_range(struct mrotp_column *column, struct mrotp_parser *in)
{
	u64 least = read_wide(in);

	column->least = least & 1 ? -(s64)(least / 2) : (s64)(least / 2);
	column->size = read_wide(in) + 1;
	return column->least + (s64)column->size - 1;
}

static bool read_number(struct mrotp_column *column, struct mrotp_parser *in)
{
	column->decimal.decimals = mrotp_parser_number(in, MROTP_MAX_DECIMALS);
	column->decimal.comma = mrotp_parser_number(in, 1);
	column->decimal.group = mrotp_parser_number(in, 0x7f);
	return read_range(column, in) < MROTP_NUMBER_LIMIT && column->least > -MROTP_NUMBER_LIMIT;
}

static bool read_date(struct mrotp_column *column, struct mrotp_parser *in)
{
	bool good = mrotp_date_compile(&column->date, mrotp_string_take(in, U32_MAX));
	s64 most = read_range(column, in);

	return good && mrotp_date_covers(&column->date, column->least, most);
}

/* "Missing" is one more value of the whole cell if the cell fits a number, else of its first base. */
static int read_template(struct mrotp_table *table, struct mrotp_column *column,
			 struct mrotp_parser *in, struct mrotp_report *report)
{
	int err = mrotp_spec_new(&column->template, &mrotp_kind_template, report);
	const struct mrotp_shape *template = column->template;
	u64 product = 1;
	size_t i;

	err = err ?: mrotp_kind_template.read(column->template, in, report);
	if (err)
		return err;
	table->template_chars += ((const struct mrotp_places *)template->details)->char_count;
	if (!template->base_count || table->template_chars > MROTP_MAX_CHARS)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"the patterns have more than %d characters in their classes; use fewer",
			MROTP_MAX_CHARS);
	for (i = 0;
	     i < template->base_count && product <= (u64)MROTP_NUMBER_LIMIT / template->bases[i];
	     i++)
		product *= template->bases[i];
	column->rest = column->optional && i == template->base_count ? 0 : template->base_count - 1;
	column->size = column->rest ? template->bases[0] : product;
	return MROTP_OK;
}

static u32 largest_factor(u64 n)
{
	u32 factor = LARGEST_FACTOR;

	while (n % factor)
		factor--;
	return factor;
}

static int add_bases(struct mrotp_shape *shape, struct mrotp_column *column,
		     struct mrotp_report *report)
{
	u64 left = column->size + column->optional;
	int err = MROTP_OK;

	column->first = shape->base_count;
	while (left > 1 && !err) {
		u64 base = left > U32_MAX ? largest_factor(left) : left;

		if (base == 1) {
			base = LARGEST_FACTOR;
			column->sparse = true;
		}
		err = mrotp_spec_add_base(shape, base, report);
		left = DIV_ROUND_UP(left, base);
	}
	column->digits = shape->base_count - column->first;
	for (size_t i = 0; i < column->rest && !err; i++)
		err = mrotp_spec_add_base(shape, column->template->bases[i + 1], report);
	if (err)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"a row has more than %d digits; use fewer columns or shorter patterns",
			MROTP_MAX_BASES);
	return MROTP_OK;
}

static int read_column(struct mrotp_table *table, struct mrotp_column *column,
		       struct mrotp_parser *in, struct mrotp_report *report)
{
	unsigned int head = mrotp_parser_number(in, 2 * MROTP_COLUMN_TEMPLATE + 1);
	bool good;

	column->type = head / 2;
	column->optional = head % 2;
	switch (column->type) {
	case MROTP_COLUMN_WORDS:
		return read_words(table, column, in, report);
	case MROTP_COLUMN_TEMPLATE:
		return read_template(table, column, in, report);
	case MROTP_COLUMN_NUMBER:
		good = read_number(column, in);
		break;
	case MROTP_COLUMN_DATE:
		good = read_date(column, in);
		break;
	default:
		good = !column->optional;
		column->size = 1;
		table->text_count++;
	}
	return good ? MROTP_OK : mrotp_shape_malformed(report);
}

int mrotp_table_build(struct mrotp_shape *shape, struct mrotp_report *report)
{
	struct mrotp_table *table = shape->details;
	struct mrotp_scratch *bytes = &table->descriptor;
	struct mrotp_parser in = { bytes->data, bytes->data + bytes->size, false };
	size_t count;

	shape->needs_format_2 = true;
	mrotp_scratch_seal(bytes);
	table->own_markers = mrotp_parser_number(&in, MROTP_MAX_MARKERS);
	while (table->marker_count < table->own_markers)
		table->markers[table->marker_count++] =
			mrotp_string_take(&in, MROTP_MAX_MARKER_SIZE);
	for (size_t i = 0; i < MROTP_USUAL_MARKERS; i++)
		table->markers[table->marker_count++] = mrotp_span_of(mrotp_usual_markers[i]);
	count = mrotp_parser_number(&in, MROTP_MAX_COLUMNS);
	table->columns = calloc(count + 1, sizeof(*table->columns));
	if (!table->columns)
		return mrotp_no_memory(report);
	while (table->count < count) {
		struct mrotp_column *column = &table->columns[table->count++];
		int err = read_column(table, column, &in, report);

		if (!err)
			err = add_bases(shape, column, report);
		if (err)
			return err;
	}
	if (!count || in.failed || in.next < in.end)
		return mrotp_shape_malformed(report);
	table->spare = !shape->base_count;
	return table->spare ? mrotp_spec_add_base(shape, 2, report) : MROTP_OK;
}

void mrotp_table_free(struct mrotp_shape *shape)
{
	struct mrotp_table *table = shape->details;

	for (size_t i = 0; i < table->count; i++) {
		mrotp_words_free(&table->columns[i].words);
		mrotp_shape_free(table->columns[i].template);
		mrotp_free_secret(table->columns[i].label.name, table->columns[i].label.size);
	}
	mrotp_free_secret(table->columns, table->count * sizeof(*table->columns));
	mrotp_scratch_free(&table->descriptor);
	memzero_explicit(table, sizeof(*table));
}
