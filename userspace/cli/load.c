// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp load: keep a pad in the user's keyring.
 */
#include <limits.h>
#include <unistd.h>

#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *path = args->operand[0], *user = getenv("SUDO_USER");
	char stem[NAME_MAX + 1], *dot;
	const char *name = args->option[OPT_NAME] ?: stem;
	int status;

	snprintf(stem, sizeof(stem), "%s", basename(path));
	dot = strrchr(stem, '.');
	if (dot && dot != stem && !strcmp(dot, ".pad"))
		*dot = '\0';

	status = mrotp_load(path, name, report);
	if (status)
		return status;
	if (!geteuid() && user && strcmp(user, "root") != 0)
		cli_say("the key is root's, so %s cannot use it; loading needs no sudo", user);
	return MROTP_OK;
}

const struct command cmd_load = {
	.name = "load",
	.synopsis = "PAD [--name NAME]",
	.summary = "Hand a pad file to the kernel, as a key in your keyring",
	.example = "mrotp load alice.pad --name work",
	.options = OPT(NAME),
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
