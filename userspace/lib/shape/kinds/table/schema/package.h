/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finds a table's schema in JSON that may be a schema, a data resource or a data package.
 */
#ifndef MROTP_TABLE_PACKAGE_H
#define MROTP_TABLE_PACKAGE_H

#include <jansson.h>

#include "lib/io/stream.h"

/* Of each file of JSON, as UTF-8. */
#define MROTP_MAX_SCHEMA (1024 * 1024)

#define mrotp_bad_schema(report, ...) \
	mrotp_fail(report, MROTP_CAUSE_BAD_SHAPE, "bad schema: " __VA_ARGS__)

/* Yields an object to release, with any dialect of the resource as its "dialect". It ignores @file's fd. */
int mrotp_package_load(json_t **schema, struct mrotp_source *json,
		       const struct mrotp_schema_file *file, struct mrotp_report *report);

#endif
