// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The shape that the options give.
 */
#include "cli.h"

int cli_open_schema(const struct arguments *args, const char *path, const char *table,
		    struct mrotp_schema_file *file, struct mrotp_report *report)
{
	*file = (struct mrotp_schema_file){ .path = strcmp(path, "-") ? path : NULL,
					    .resource = args->option[OPT_RESOURCE],
					    .table = table };
	if (!file->path && !strcmp(args->operand[0] ?: "-", "-"))
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"the schema and the table cannot both be standard input; name a file");
	return cli_open_input(path, &file->fd, report);
}

static int read_schema(const struct arguments *args, const char *table, struct mrotp_shape **shape,
		       struct mrotp_report *report)
{
	struct mrotp_schema_file file;
	int status = cli_open_schema(args, args->option[OPT_SCHEMA], table, &file, report);

	if (status)
		return status;
	return mrotp_shape_schema_file(shape, &file, report);
}

int cli_parse_shape(const struct arguments *args, const char *table, struct mrotp_shape **shape,
		    struct mrotp_report *report)
{
	const char *const *option = args->option;
	int given = !!option[OPT_ALPHABET] + !!option[OPT_FORMAT] + !!option[OPT_BASES] +
		    !!option[OPT_SCHEMA] + !!option[OPT_SECRET_BASES];

	*shape = NULL;
	if (given > 1)
		return cli_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"give one shape: --alphabet, --format, --bases, --schema or --secret-bases");
	if (option[OPT_INTEGER] && !option[OPT_BASES])
		return cli_fail(report, MROTP_CAUSE_BAD_SHAPE, "--integer needs --bases");
	if (option[OPT_RESOURCE] && !option[OPT_SCHEMA])
		return cli_fail(report, MROTP_CAUSE_BAD_SHAPE, "--resource needs --schema");
	if (option[OPT_ALPHABET])
		return mrotp_shape_alphabet(shape, option[OPT_ALPHABET], report);
	if (option[OPT_FORMAT])
		return mrotp_shape_format(shape, option[OPT_FORMAT], report);
	if (option[OPT_INTEGER])
		return mrotp_shape_integer(shape, option[OPT_BASES], report);
	if (option[OPT_BASES])
		return mrotp_shape_bases(shape, option[OPT_BASES], report);
	if (option[OPT_SCHEMA])
		return read_schema(args, table, shape, report);
	return given ? mrotp_shape_secret_bases(shape, report) : MROTP_OK;
}

int cli_shape(const struct arguments *args, struct mrotp_shape **shape, struct mrotp_report *report)
{
	int status = cli_parse_shape(args, args->operand[0], shape, report);
	uint64_t symbols;

	if (!status && args->option[OPT_AGREED])
		status = mrotp_shape_agree(*shape, report);
	if (status || !args->option[OPT_HIDE_LENGTH])
		return status;
	status = cli_size(args, OPT_HIDE_LENGTH, &symbols, report);
	return status ?: mrotp_shape_hide_length(shape, symbols, report);
}
