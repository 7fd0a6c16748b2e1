// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp schema: a Table Schema for --schema, from a sample.
 */
#include <limits.h>
#include <unistd.h>

#include "../cli.h"

/* They are all open at once, and a process may have 1024 files. */
#define MOST_TABLES 1000

static int infer(int in, const char *header_row, struct mrotp_report *report)
{
	unsigned long row;

	if (!header_row)
		return mrotp_infer_schema(in, STDOUT_FILENO, report);
	if (!*header_row || header_row[strspn(header_row, "0123456789")])
		return cli_fail(report, MROTP_CAUSE_USAGE,
				"--header-row takes a row's number, or 0 for no header; not '%s'",
				header_row);
	row = strtoul(header_row, NULL, 10);
	return mrotp_infer_schema_at(in, STDOUT_FILENO, row < UINT_MAX ? row : UINT_MAX, report);
}

static int widen(const struct arguments *args, struct mrotp_report *report)
{
	int tables[MOST_TABLES], count = args->operand_count ?: 1;
	struct mrotp_schema_file file;
	int status;

	if (args->option[OPT_HEADER_ROW])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"with --from, the schema's names find the header; leave out --header-row");
	status = cli_open_schema(args, args->option[OPT_FROM], args->operand[0], &file, report);
	for (int i = 0; i < count && !status; i++)
		status = cli_open_input(args->operands[i], &tables[i], report);
	return status ?: mrotp_widen_schema(&file, tables, count, STDOUT_FILENO, report);
}

static int infer_from_operand(const struct arguments *args, struct mrotp_report *report)
{
	int in, status = cli_open_input(args->operand[0], &in, report);

	if (status)
		return status;
	return infer(in, args->option[OPT_HEADER_ROW], report);
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	int status;

	if (isatty(STDOUT_FILENO))
		report->progress = NULL;
	if (args->option[OPT_FROM])
		status = widen(args, report);
	else if (args->operand_count > 1 || args->option[OPT_RESOURCE])
		status = cli_fail(
			report, MROTP_CAUSE_USAGE,
			"too many arguments: only --from takes several tables, or --resource");
	else
		status = infer_from_operand(args, report);
	cli_end_progress();
	if (!status)
		cli_say("this schema is fitted to its sample, so a message's size will hint at these ranges, and --preserve shows them, the names and any listed values in clear; widen or drop those that are secret");
	return status;
}

const struct command cmd_schema = {
	.name = "schema",
	.synopsis = "[--header-row N] [IN] | --from SCHEMA [--resource NAME] [IN]...",
	.summary = "Print a schema for a CSV file",
	.example = "mrotp schema weather.csv >weather.json",
	.options = OPT(HEADER_ROW) | OPT(FROM) | OPT(RESOURCE),
	.max_operands = MOST_TABLES,
	.run = run,
};
