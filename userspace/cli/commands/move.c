// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp move: the one safe way to put a pad on another filesystem.
 */
#include "../cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *peer = args->option[OPT_PEER];

	if (!peer == !args->operand[1])
		return cli_fail(report, MROTP_CAUSE_USAGE, "too %s arguments; usage: mrotp move %s",
				peer ? "many" : "few", cmd_move.synopsis);
	if (peer)
		return mrotp_take_in(args->operand[0], peer, report);
	return mrotp_move(args->operand[0], args->operand[1], report);
}

const struct command cmd_move = {
	.name = "move",
	.synopsis = "FROM (--peer NAME | TO)",
	.summary = "Move a pad to a new file, and overwrite the old one",
	.example = "mrotp move /media/stick/for-bob.pad --peer alice",
	.min_operands = 1,
	.max_operands = 2,
	.options = OPT(PEER),
	.run = run,
};
