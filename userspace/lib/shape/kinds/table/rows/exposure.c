// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Preserved ciphertext is valid under its schema, so it has the schema's names and values in clear.
 * A name that looks like data is refused, and the sender is told of the rest.
 */
#include <stdio.h>

#include "exposure.h"
#include "lib/shape/kinds/table/cell.h"
#include "lib/shape/kinds/table/csv.h"
#include "lib/shape/kinds/table/looks.h"

/* A note lists this many columns, each by so many bytes of its name. */
#define LISTED 4
#define NAME_SHOWN 40
#define LIST_SIZE (LISTED * (NAME_SHOWN + sizeof(", ''")) + sizeof(" and 1024 more"))
/* Longer than any date, and than a listed value or a code that could pass for a name. */
#define LONGEST_VALUE 256

/* The range does not count, since a schema that took a row for its header left that row out. */
bool mrotp_name_looks_like_data(const struct mrotp_shape *shape, const struct mrotp_column *column)
{
	struct mrotp_span name =
		mrotp_csv_trim((struct mrotp_span){ (u8 *)column->label.name, column->label.size });
	u8 digits[4 * MROTP_MAX_BASES], text[LONGEST_VALUE + MROTP_SLACK] = {};
	struct mrotp_digit_row row = { digits, shape->bases, shape->width };
	struct mrotp_cell cell;

	if (mrotp_looks_of(name) == MROTP_LOOKS_VALUE)
		return true;
	if (column->type == MROTP_COLUMN_TEXT || !name.size || name.size > LONGEST_VALUE)
		return false;
	name.data = memcpy(text, name.data, name.size);
	if (column->type == MROTP_COLUMN_DATE)
		return mrotp_cell_read_ranged(column, text, true, &cell) == text + name.size;
	return mrotp_cell_read_value(column, name, true, row, &cell);
}

static bool is_any(const struct mrotp_column *column)
{
	return true;
}

static bool is_constant(const struct mrotp_column *column)
{
	return column->type != MROTP_COLUMN_TEXT && column->size == 1;
}

static bool is_listed(const struct mrotp_column *column)
{
	return column->type == MROTP_COLUMN_WORDS && !is_constant(column);
}

/* Writes the names of the columns that are @chosen. Returns whether there are any. */
static bool list_names(const struct mrotp_table *table, bool (*chosen)(const struct mrotp_column *),
		       char list[LIST_SIZE])
{
	size_t count = 0, size = 0;

	for (size_t i = 0; i < table->count; i++) {
		if (chosen(&table->columns[i]) && ++count <= LISTED)
			size += snprintf(list + size, LIST_SIZE - size, "%s'%.*s'",
					 size ? ", " : "", NAME_SHOWN,
					 table->columns[i].label.name);
	}
	if (count > LISTED)
		snprintf(list + size, LIST_SIZE - size, " and %zu more", count - LISTED);
	return count;
}

void mrotp_note_exposure(const struct mrotp_table *table, struct mrotp_report *report)
{
	char list[LIST_SIZE];

	list_names(table, is_any, list);
	mrotp_note(
		report,
		"anyone can read the schema from preserved ciphertext: its ranges, its patterns and the names %s",
		list);
	if (list_names(table, is_listed, list))
		mrotp_note(
			report,
			"they can also read the listed values of %s, but not which row has which; to hide a list, make its field a plain string",
			list);
	if (list_names(table, is_constant, list))
		mrotp_note(
			report,
			"the schema allows just one value in %s, so the ciphertext has it in clear; to hide it, make the field a plain string",
			list);
}
