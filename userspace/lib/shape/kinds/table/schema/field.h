/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One field of a Table Schema, as a column's part of the descriptor.
 */
#ifndef MROTP_TABLE_FIELD_H
#define MROTP_TABLE_FIELD_H

#include <jansson.h>

#include "lib/shape/kinds/table/table.h"

/* One field may take a descriptor this far past its limit before that is noticed. */
#define MROTP_FIELD_ROOM (512 * 1024)

/*
 * Appends to @out, and sets all of @label but its name. @markers are its missing values.
 * A field is @unique if it is part of a key. An error does not name the field.
 */
int mrotp_field_compile(const json_t *field, const json_t *markers, bool unique,
			struct mrotp_scratch *out, struct mrotp_label *label,
			struct mrotp_report *report);

/* The "missingValues" that hold for a field: its own, or else the schema's. May be null. */
static inline json_t *mrotp_field_markers(const json_t *schema, const json_t *field)
{
	json_t *own = json_object_get(field, "missingValues");

	return own ?: json_object_get(schema, "missingValues");
}

/* The maximum if @upper is 1, and else the minimum. Null if there is none. */
const json_t *mrotp_field_bound(const json_t *field, int upper, bool *exclusive);
/* The last value within a lower bound, or with @upper 1 an upper one. Returns -EINVAL or -ERANGE. */
int mrotp_field_steps(const struct mrotp_decimal *d, const json_t *bound, int upper, bool exclusive,
		      s64 *steps);
/* Null unless its type is a date or a time. */
const char *mrotp_field_format(const json_t *field);
/* Reads a bound of such a field, which may be null. */
bool mrotp_field_moment(const struct mrotp_date_format *format, const json_t *bound, s64 *value);

static inline struct mrotp_span mrotp_json_span(const json_t *string)
{
	return (struct mrotp_span){ (const u8 *)json_string_value(string),
				    json_string_length(string) };
}

static inline bool mrotp_json_has(const json_t *list, const json_t *value)
{
	for (size_t i = 0; i < json_array_size(list); i++) {
		if (json_equal(json_array_get(list, i), value))
			return true;
	}
	return json_equal(list, value);
}

/* Version 2 may give each value in a list a label. What is no list is returned as it is. */
static inline json_t *mrotp_json_unlabelled(const json_t *list)
{
	json_t *plain = json_copy((json_t *)list), *item;
	size_t i;

	json_array_foreach(plain, i, item)
		json_array_set(plain, i, json_object_get(item, "value") ?: item);
	return plain;
}

#endif
