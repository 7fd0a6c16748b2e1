/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Cells that are dates or times, in a format as strptime() has them. A value counts the format's
 * smallest field from the start of year 1, or from midnight if it has no date.
 */
#ifndef MROTP_TABLE_DATE_H
#define MROTP_TABLE_DATE_H

#include "lib/shape/base/piece.h"
#include "style.h"

#define MROTP_MAX_DATE_FORMAT 48
/* No two bytes of a format write more than "September". */
#define MROTP_DATE_ROOM (5 * MROTP_MAX_DATE_FORMAT)

enum mrotp_date_field {
	MROTP_YEAR,
	MROTP_MONTH,
	MROTP_DAY,
	MROTP_HOUR,
	MROTP_MINUTE,
	MROTP_SECOND
};

struct mrotp_moment {
	u32 field[MROTP_SECOND + 1];
};

struct mrotp_date_format {
	struct mrotp_date_item {
		u8 code; /* the letter after %, or 0 */
		u8 literal;
		u8 field;
		bool bare; /* %-d: never a leading zero */
	} items[MROTP_MAX_DATE_FORMAT];
	u8 count, first, last; /* it has the fields from @first to @last */
	bool short_year;
	bool standard; /* it begins as %Y-%m-%d does, with any one separator */
	size_t longest;
};

/* Returns false unless @text has one fixed meaning, and only what the reader knows. */
bool mrotp_date_compile(struct mrotp_date_format *f, struct mrotp_span text);
/* Whether it can write all the values from @low to @high. */
bool mrotp_date_covers(const struct mrotp_date_format *f, s64 low, s64 high);
bool mrotp_date_has_literal(const struct mrotp_date_format *f, u8 c);
/* Whether @word is a month's name or its first three letters, in any case. */
bool mrotp_date_is_month(struct mrotp_span word);

s64 mrotp_date_value(const struct mrotp_date_format *f, const struct mrotp_moment *moment);
struct mrotp_moment mrotp_date_moment(const struct mrotp_date_format *f, s64 value);

/* Returns the end of the date that begins at @p, or null. The text needs a zero and slack. */
const u8 *mrotp_date_read(const struct mrotp_date_format *f, const u8 *p, s64 *value, u64 *styles);
/* The same for all of @text, but for a *@tail after the seconds: a fraction, an *@offset in seconds, or both. */
bool mrotp_date_read_zoned(const struct mrotp_date_format *f, struct mrotp_span text, s64 *value,
			   u64 *styles, size_t *tail, s64 *offset);
u8 *mrotp_date_write(const struct mrotp_date_format *f, s64 value, u64 style, u8 *out);

#endif
