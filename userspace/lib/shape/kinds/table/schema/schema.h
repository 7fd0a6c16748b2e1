/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A Frictionless Table Schema, as the details of a shape.
 */
#ifndef MROTP_TABLE_SCHEMA_H
#define MROTP_TABLE_SCHEMA_H

#include "lib/shape/kinds/table/table.h"

/* Of the JSON, as UTF-8. */
#define MROTP_MAX_SCHEMA (1024 * 1024)

int mrotp_schema_compile(struct mrotp_shape *shape, struct mrotp_source *json,
			 struct mrotp_report *report);

#endif
