// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp schema: a Table Schema for --schema, from a sample.
 */
#include <unistd.h>

#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	int in, status = cli_open_input(args->operand[0], &in, report);

	if (status)
		return status;
	if (isatty(STDOUT_FILENO))
		report->progress = NULL;
	status = mrotp_infer_schema(in, STDOUT_FILENO, report);
	cli_end_progress();
	if (!status)
		cli_say("this schema is fitted to its sample, so a message's size will hint at these ranges; widen any that are secret");
	return status;
}

const struct command cmd_schema = {
	.name = "schema",
	.synopsis = "[IN]",
	.summary = "Print a schema for a CSV file",
	.example = "mrotp schema weather.csv >weather.json",
	.max_operands = 1,
	.run = run,
};
