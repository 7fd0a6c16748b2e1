// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp gen: make pad files.
 */
#include "cli.h"

static int read_recipe(const struct arguments *args, struct mrotp_recipe *recipe,
		       struct mrotp_report *report)
{
	const char *const *option = args->option;
	uint32_t side = 0;
	int status = cli_either(args, OPT_SIDE, 0, &side, report);

	if (!status)
		status = cli_either(args, OPT_PAD_FORMAT, 1, &recipe->format, report);
	if (!status && (option[OPT_SIZE] || !option[OPT_FROM]))
		status = cli_size(args, OPT_SIZE, &recipe->size, report);
	if (status)
		return status;
	if (option[OPT_SIZE] && !recipe->size)
		return cli_fail(report, MROTP_CAUSE_USAGE, "a pad's size is from 1 byte to 1 TiB");
	if (!option[OPT_SIDE] == !args->operand[1])
		return cli_fail(report, MROTP_CAUSE_USAGE,
				"too %s arguments; name two files for a pair, or one with --side",
				option[OPT_SIDE] ? "many" : "few");
	recipe->paths[side] = args->operand[0];
	recipe->paths[!side] = args->operand[1];
	recipe->flags = option[OPT_PIN] ? MROTP_PIN : 0;
	return option[OPT_FROM] ? cli_open_input(option[OPT_FROM], &recipe->source, report) :
				  MROTP_OK;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_recipe recipe = { .source = -1 };
	int status = read_recipe(args, &recipe, report) ?: mrotp_generate_from(&recipe, report);

	if (status)
		return status;
	if (args->operand[1])
		cli_say("each side can send %s; hand %s to its owner, and keep no copy of either: `mrotp move` moves a pad",
			cli_format_size(recipe.size).text, args->operand[1]);
	else
		cli_say("each side can send %s; the other site runs the same with --side %d",
			cli_format_size(recipe.size).text, !!recipe.paths[0]);
	if (args->option[OPT_FROM])
		cli_say("if %s is a stored key, destroy it: it could open this pair's messages, and another pad made from it would reuse pad",
			args->option[OPT_FROM]);
	return MROTP_OK;
}

const struct command cmd_gen = {
	.name = "gen",
	.synopsis =
		"[--size SIZE] [--from FILE] [--pin] [--pad-format 1] (FIRST.pad SECOND.pad | --side 0|1 FILE)",
	.summary = "Make a pair of pad files",
	.example = "mrotp gen --size 1G --pin alice.pad /media/stick/bob.pad",
	.options = OPT(SIZE) | OPT(FROM) | OPT(SIDE) | OPT(PIN) | OPT(PAD_FORMAT),
	.min_operands = 1,
	.max_operands = 2,
	.run = run,
};
