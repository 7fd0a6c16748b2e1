// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp unload: revoke a key, so that its file is free again.
 */
#include "../cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	return mrotp_unload(args->operand[0], report);
}

const struct command cmd_unload = {
	.name = "unload",
	.synopsis = "NAME",
	.summary = "Revoke a loaded key, and release its pad file",
	.example = "mrotp unload work",
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
