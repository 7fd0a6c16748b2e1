// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp move: the one safe way to put a pad on another filesystem.
 */
#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	return mrotp_move(args->operand[0], args->operand[1], report);
}

const struct command cmd_move = {
	.name = "move",
	.synopsis = "FROM TO",
	.summary = "Move a pad to a new file, and overwrite the old one",
	.example = "mrotp move /media/stick/bob.pad ~/bob.pad",
	.min_operands = 2,
	.max_operands = 2,
	.run = run,
};
