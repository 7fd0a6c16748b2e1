// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp gen: make pad files.
 */
#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *from = args->option[OPT_FROM];
	int source = -1;
	uint64_t size = 0;
	int status = cli_size(args, OPT_SIZE, &size, report);

	if (!status && from)
		status = cli_open_input(from, &source, report);
	status = status ?: mrotp_generate(args->operand[0], args->operand[1], size, source, report);
	if (status)
		return status;

	cli_say("each side can send %s; move %s to its owner, and keep no copy of either",
		cli_format_size(size).text, args->operand[1]);
	if (from)
		cli_say("if %s is a stored key, destroy it: a second pair made from it would reuse pad",
			from);
	return MROTP_OK;
}

const struct command cmd_gen = {
	.name = "gen",
	.synopsis = "--size SIZE [--from FILE] FIRST.pad SECOND.pad",
	.summary = "Make a pair of pad files",
	.example = "mrotp gen --size 1G alice.pad bob.pad",
	.options = OPT(SIZE) | OPT(FROM),
	.min_operands = 2,
	.max_operands = 2,
	.run = run,
};
