// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads JSON, picks a package's resource, and follows its paths. A package may come from anyone, so a
 * path leads only to a regular file within its folder.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "package.h"
#include "lib/io/fd.h"
#include "lib/shape/text/window.h"

static int parse(json_t **root, const struct mrotp_window *in, struct mrotp_report *report)
{
	const size_t flags = JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL;
	const char *text = (const char *)mrotp_window_data(in);
	json_error_t error;

	if (mrotp_window_left(in) > MROTP_MAX_SCHEMA)
		return mrotp_bad_schema(
			report,
			"it is larger than %d KiB; check that --schema names the schema, not the table",
			MROTP_MAX_SCHEMA / 1024);
	*root = json_loadb(text, mrotp_window_left(in), flags, &error);
	/* A bound such as 2^64 - 1 is no error, though it is too wide to use. */
	if (!*root && json_error_code(&error) == json_error_numeric_overflow)
		*root = json_loadb(text, mrotp_window_left(in), flags | JSON_DECODE_INT_AS_REAL,
				   &error);
	if (!*root)
		return mrotp_bad_schema(
			report,
			"line %d, column %d: %s; a schema is JSON in Unicode, as `mrotp schema` prints it",
			error.line, error.column, error.text);
	return MROTP_OK;
}

static int load(json_t **root, struct mrotp_source *json, struct mrotp_report *report)
{
	struct mrotp_window in;
	int err = mrotp_window_init_wide(&in, json, MROTP_MAX_SCHEMA) ? MROTP_OK :
									mrotp_no_memory(report);

	while (!err && !in.ended && mrotp_window_left(&in) <= MROTP_MAX_SCHEMA)
		err = mrotp_window_refill(&in, report);
	err = err ?: parse(root, &in, report);
	mrotp_window_free(&in);
	return err;
}

static const char *last_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

/* How many of the last names in two paths are the same. */
static int names_in_common(const char *a, const char *b)
{
	const char *p = a + strlen(a), *q = b + strlen(b);
	int count = 0;

	for (; p > a && q > b && p[-1] == q[-1]; p--, q--)
		count += p[-1] == '/';
	return count + ((p == a || p[-1] == '/') && (q == b || q[-1] == '/'));
}

/* 0 if @resource is not the one that is wanted, and otherwise the more, the surer that is. */
static int likeness(const json_t *resource, const struct mrotp_schema_file *file)
{
	const char *name = json_string_value(json_object_get(resource, "name")) ?: "";
	const json_t *paths = json_object_get(resource, "path");
	int best;

	if (file->resource)
		return !strcmp(name, file->resource);
	if (!file->table)
		return 0;
	best = strlen(name) == strcspn(last_name(file->table), ".") &&
	       !strncmp(name, last_name(file->table), strlen(name));
	for (size_t i = 0; i < (json_array_size(paths) ?: 1); i++) {
		const char *path = json_string_value(json_array_get(paths, i) ?: paths);

		if (path)
			best = max_t(int, best, 2 * names_in_common(path, file->table));
	}
	return best;
}

/* Only resources that have a schema count. */
static int pick(json_t **picked, const json_t *resources, const struct mrotp_schema_file *file,
		struct mrotp_report *report)
{
	int best = -1, ties = 0;
	char names[400] = "";
	json_t *resource;
	size_t i;

	json_array_foreach(resources, i, resource) {
		int score = likeness(resource, file);
		size_t used = strlen(names);

		if (!json_object_get(resource, "schema"))
			continue;
		snprintf(names + used, sizeof(names) - used, "%s'%s'", used ? ", " : "",
			 json_string_value(json_object_get(resource, "name")) ?: "");
		ties = score > best ? 0 : ties + (score == best);
		if (score > best)
			*picked = resource;
		best = max_t(int, best, score);
	}
	if (best < 0)
		return mrotp_bad_schema(
			report,
			"no resource of this package has a \"schema\"; `mrotp schema` prints one from a table");
	if (ties || (file->resource && !best))
		return mrotp_bad_schema(
			report, "%s; give --resource one of %s",
			file->resource ?
				"the package has no one resource of that name" :
				"the table's name does not tell which of the package's resources it is",
			names);
	return MROTP_OK;
}

/* Links are followed first, so that none leads out. */
static int resolve(char *resolved, const char *package, const char *path,
		   struct mrotp_report *report)
{
	char joined[PATH_MAX], folder[PATH_MAX];

	if (strstr(path, "://"))
		return mrotp_bad_schema(
			report,
			"it refers to %.200s, and mrotp fetches nothing; download that, and give it as the schema",
			path);
	if (!package)
		return mrotp_bad_schema(
			report,
			"it refers to the file %.200s, but has no folder of its own; name the schema's file",
			path);
	snprintf(joined, sizeof(joined), "%s", package);
	if (!realpath(dirname(joined), folder))
		return mrotp_call_failed(report, "find the folder of", package);
	if (snprintf(joined, sizeof(joined), "%s/%s", folder, path) >= (int)sizeof(joined))
		return mrotp_failed(report, -ENAMETOOLONG, "open", path);
	if (*path != '/' && !realpath(joined, resolved))
		return mrotp_call_failed(report, "open", joined);
	if (*path == '/' || strncmp(resolved, folder, strlen(folder)) != 0 ||
	    (folder[1] && resolved[strlen(folder)] != '/'))
		return mrotp_bad_schema(
			report,
			"it refers to %.200s, which is outside its folder; give that file itself as the schema",
			path);
	return MROTP_OK;
}

/* Yields a reference to @value, or to what is in the file that it names. */
static int follow(json_t **result, json_t *value, const char *package, struct mrotp_report *report)
{
	const char *path = json_string_value(value);
	char resolved[PATH_MAX];
	struct mrotp_fd in;
	int fd, err;

	if (!path) {
		*result = json_incref(value);
		return MROTP_OK;
	}
	err = resolve(resolved, package, path, report);
	if (err)
		return err;
	fd = open(resolved, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (fd < 0)
		return mrotp_call_failed(report, "open", resolved);
	mrotp_fd_init(&in, fd, path, NULL);
	err = in.regular ? load(result, &in.source, report) :
			   mrotp_bad_schema(report,
					    "%.200s is not a regular file; correct the path", path);
	close(fd);
	return err;
}

int mrotp_package_load(json_t **schema, struct mrotp_source *json,
		       const struct mrotp_schema_file *file, struct mrotp_report *report)
{
	json_t *root = NULL, *dialect = NULL, *resource, *resources;
	int err = load(&root, json, report);

	*schema = NULL;
	resource = root;
	resources = json_object_get(root, "resources");
	if (!err && resources)
		err = pick(&resource, resources, file, report);
	else if (!err && file->resource && !likeness(root, file))
		err = mrotp_bad_schema(report, "it is not a data package; leave out --resource");
	if (!err)
		err = follow(schema, json_object_get(resource, "schema") ?: root, file->path,
			     report);
	if (!err)
		err = follow(&dialect, json_object_get(resource, "dialect"), file->path, report);
	if (dialect)
		json_object_set_new(*schema, "dialect", dialect);
	json_decref(root);
	return err;
}
