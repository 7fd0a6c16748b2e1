/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A Frictionless Table Schema, as the details of a shape.
 */
#ifndef MROTP_TABLE_SCHEMA_H
#define MROTP_TABLE_SCHEMA_H

#include <jansson.h>

#include "lib/shape/kinds/table/table.h"

/* Yields a whole shape, or null. */
int mrotp_schema_compile(struct mrotp_shape **shape, const json_t *schema,
			 struct mrotp_report *report);

#endif
