// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The library's calls that print a schema, on descriptors.
 */
#include "lib/io/entry.h"
#include "lib/io/fd.h"
#include "sample.h"

static int infer_from_fd(int in, int out, size_t header_row, struct mrotp_report *report)
{
	struct mrotp_fd input, output;

	mrotp_fd_init(&input, in, "the input", NULL);
	mrotp_fd_init(&output, out, "the output", NULL);
	input.shows_progress = true;
	return mrotp_table_infer(&input.source, &output.sink, header_row, report);
}

int mrotp_infer_schema(int in, int out, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, infer_from_fd, in, out, MROTP_GUESS_HEADER);
}

static int infer_at(int in, int out, unsigned int header_row, struct mrotp_report *report)
{
	if (header_row > MROTP_HEADER_ROWS)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"the header must be within the first %d rows; take out some of those above it",
			MROTP_HEADER_ROWS);
	return infer_from_fd(in, out, header_row, report);
}

int mrotp_infer_schema_at(int in, int out, unsigned int header_row, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, infer_at, in, out, header_row);
}

static int widen(const struct mrotp_schema_file *file, const int *tables, size_t count, int out,
		 struct mrotp_report *report)
{
	struct mrotp_source **sources;
	struct mrotp_fd json, output, *inputs;
	int err = mrotp_check_reserved(file->reserved, sizeof(file->reserved), "mrotp_schema_file",
				       report);

	if (err)
		return err;
	if (!count)
		return mrotp_fail(report, MROTP_CAUSE_USAGE,
				  "a schema is widened for at least one table");
	mrotp_fd_init(&json, file->fd, "the schema", NULL);
	mrotp_fd_init(&output, out, "the output", NULL);
	inputs = calloc(count, sizeof(*inputs));
	sources = calloc(count, sizeof(struct mrotp_source *));
	for (size_t i = 0; inputs && sources && i < count; i++) {
		mrotp_fd_init(&inputs[i], tables[i], "the input", NULL);
		inputs[i].shows_progress = true;
		sources[i] = &inputs[i].source;
	}
	err = inputs && sources ?
		      mrotp_table_widen(&json.source, file, sources, count, &output.sink, report) :
		      mrotp_no_memory(report);
	free(inputs);
	free(sources);
	return err;
}

int mrotp_widen_schema(const struct mrotp_schema_file *file, const int *tables, size_t count,
		       int out, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(file, tables), widen, file, tables, count, out);
}
