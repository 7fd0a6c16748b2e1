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
 * Appends to @out, and sets all of @label but its name. @markers are the schema's missing values.
 * A field is @unique if it is part of a key. An error does not name the field.
 */
int mrotp_field_compile(const json_t *field, const json_t *markers, bool unique,
			struct mrotp_scratch *out, struct mrotp_label *label,
			struct mrotp_report *report);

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

#endif
