// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp load: keep a pad in the user's keyring.
 */
#include <limits.h>
#include <unistd.h>

#include "../cli.h"

static int load_file(const char *path, const char *name, struct mrotp_report *report)
{
	char stem[NAME_MAX + 1], *dot;

	snprintf(stem, sizeof(stem), "%s", basename(path));
	dot = strrchr(stem, '.');
	if (dot && dot != stem && !strcmp(dot, ".pad"))
		*dot = '\0';
	return mrotp_load(path, name ?: stem, report);
}

/* A key holds one pad, and a remainder would not serve it for long: the first with a tenth left. */
static int load_peer(const struct arguments *args, struct mrotp_report *report)
{
	const struct mrotp_peer_entry *best = NULL;
	struct peer_files list;
	int status = cli_peer_files(args, false, &list, report);
	uint64_t most = 0;

	for (size_t i = 0; !status && i < list.count; i++) {
		const struct mrotp_pad_status *pad = &list.files[i].status;
		uint64_t left = pad->size - pad->send_used;

		if (left && left * LOW_FRACTION >= pad->size)
			left = UINT64_MAX;
		if (!best || left > most) {
			best = &list.files[i];
			most = left;
		}
	}
	return best ? mrotp_load(best->path, args->option[OPT_NAME] ?: args->option[OPT_PEER],
				 report) :
		      status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *path = args->operand[0], *user = getenv("SUDO_USER");
	int status;

	if (!path == !args->option[OPT_PEER])
		return cli_fail(report, MROTP_CAUSE_USAGE, "too %s arguments; usage: mrotp load %s",
				path ? "many" : "few", cmd_load.synopsis);
	status = path ? load_file(path, args->option[OPT_NAME], report) : load_peer(args, report);
	if (status)
		return status;
	if (!geteuid() && user && strcmp(user, "root") != 0)
		cli_say("the key is root's, so %s cannot use it; loading needs no sudo", user);
	return MROTP_OK;
}

const struct command cmd_load = {
	.name = "load",
	.synopsis = "(--peer NAME | PAD) [--name NAME]",
	.summary = "Hand a pad file to the kernel, as a key in your keyring",
	.example = "mrotp load alice.pad --name work",
	.options = OPT(PEER) | OPT(NAME),
	.max_operands = 1,
	.run = run,
};
