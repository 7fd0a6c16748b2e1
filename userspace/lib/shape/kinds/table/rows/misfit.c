// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Says why a cell was refused: its row and column, the limit that it passes, and what to change.
 */
#include <stdio.h>

#include "misfit.h"
#include "lib/shape/kinds/table/cell.h"
#include "lib/shape/kinds/table/header.h"

#define WIDEN ". `mrotp schema --from SCHEMA FILE` prints a schema that fits"
#define REASON_SIZE (MROTP_DATE_ROOM + 160)

static const char *show_value(const struct mrotp_column *column, u64 value, u8 *out)
{
	s64 number = column->least + (s64)value;

	if (column->type == MROTP_COLUMN_NUMBER)
		*mrotp_decimal_write(&column->decimal, number, mrotp_column_style(column), out) = 0;
	else
		*mrotp_date_write(&column->date, number, MROTP_ANY_STYLE, out) = 0;
	return (const char *)out;
}

/* Whether @text is a number but for its decimals or its length. */
static bool is_numeral(struct mrotp_span text, size_t *decimals)
{
	const u8 *first = text.data + (*text.data == '-' || *text.data == '+'), *point, *end;
	u64 unused = 0;

	point = mrotp_digits_read(first, &unused);
	end = *point == '.' || *point == ',' ? mrotp_digits_read(point + 1, &unused) : point;
	*decimals = end > point ? end - point - 1 : 0;
	return end == text.data + text.size && mrotp_is_digit(end[-1]);
}

static void explain_ranged(const struct mrotp_column *column, struct mrotp_span text, char *reason)
{
	const struct mrotp_decimal *decimal = &column->decimal;
	bool number = column->type == MROTP_COLUMN_NUMBER;
	u8 shown[MROTP_DATE_ROOM + 1];
	size_t decimals, tail;
	s64 value = 0, offset;
	u64 styles;

	if (number ? mrotp_decimal_read_rare(decimal, text.data, text.size, &value, &styles) :
		     mrotp_date_read_zoned(&column->date, text, &value, &styles, &tail, &offset)) {
		bool low = value < column->least;

		snprintf(reason, REASON_SIZE,
			 "is %s, %s; correct the cell, or widen the schema's range",
			 low ? "below the minimum" : "above the maximum",
			 show_value(column, low ? 0 : column->size - 1, shown));
	} else if (!number) {
		snprintf(
			reason, REASON_SIZE,
			"is not a real date or time in the form of %s; correct the cell, or the field's \"format\"",
			show_value(column, column->size - 1, shown));
	} else if (!is_numeral(text, &decimals)) {
		snprintf(
			reason, REASON_SIZE,
			"is not a number; correct the cell, or name it in \"missingValues\", or give the field a \"groupChar\"");
	} else if (decimals == 3 && text.data[text.size - 4] == ',' && !decimal->comma) {
		snprintf(
			reason, REASON_SIZE,
			"has a comma; if that parts the thousands, give the field \"groupChar\": \",\"");
	} else if (decimals > decimal->decimals) {
		snprintf(
			reason, REASON_SIZE,
			"has more than the %d decimals that are allowed; round it, or give the field more \"decimals\"",
			decimal->decimals);
	} else {
		snprintf(reason, REASON_SIZE,
			 "has more than %d digits; correct the cell, or make the field a string",
			 MROTP_NUMBER_DIGITS);
	}
}

int mrotp_table_misfit(const struct mrotp_table *table, const struct mrotp_column *column,
		       const struct mrotp_csv *csv, size_t place, struct mrotp_span content,
		       bool has_header, struct mrotp_report *report)
{
	struct mrotp_span text = mrotp_csv_trim(content);
	const char *hint =
		has_header || csv->rows ? "" : ". No header row with the schema's names was found";
	char reason[REASON_SIZE];
	const char *why = reason;

	if (place >= csv->count)
		return mrotp_fail(
			report, MROTP_CAUSE_MISFIT,
			"row %llu, column '%.60s': the row ends after %zu of %zu cells; complete it, or take it out%s" WIDEN,
			csv->rows + 1, column->label.name, csv->count, table->count, hint);
	if (mrotp_table_find_marker(table, text) < table->marker_count)
		why = "is a missing value, which the schema does not allow here; fill the cell in, or drop \"required\" and any empty \"missingValues\"";
	else if (column->type == MROTP_COLUMN_WORDS)
		why = "is not among the field's values; correct the cell, or add it to the schema's list";
	else if (column->type == MROTP_COLUMN_TEMPLATE)
		why = "does not match the field's \"pattern\"; correct the cell or the pattern";
	else
		explain_ranged(column, text, reason);
	return mrotp_fail(report, MROTP_CAUSE_MISFIT, "row %llu, column '%.60s': '%.*s' %s%s" WIDEN,
			  csv->rows + 1, column->label.name, mrotp_shown_size(text), text.data, why,
			  hint);
}

void mrotp_note_misfits(struct mrotp_misfits *misfits, struct mrotp_report *report)
{
	if (misfits->told == misfits->count)
		return;
	misfits->told = misfits->count;
	mrotp_note(
		report,
		"cells that do not fit the schema: %llu, the first in row %llu, column '%.60s'. They travel as bytes, and the message's size shows how many bytes that is",
		misfits->count, misfits->row, misfits->column->label.name);
}
