// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp recover: skip pad that is damaged, or that another copy has used.
 */
#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_handle *handle = NULL;
	uint64_t offset = 0;
	int status = args->option[OPT_TO] ? cli_size(args, OPT_TO, &offset, report) : MROTP_OK;

	status = status ?: cli_open_pad(args, &handle, report);
	status = status ?: mrotp_recover(handle, offset, report);
	mrotp_close(handle);
	if (!status && !offset)
		cli_say("if another file of this pad has sent messages that the other side had not yet seen, skip past those too with --to; `mrotp inspect` shows where a message ends. Destroy that file; when in doubt, make a new pair");
	return status;
}

const struct command cmd_recover = {
	.name = "recover",
	.synopsis = "-p PAD [--to OFFSET]",
	.summary = "Make an old copy safe to send with, by skipping used or damaged pad",
	.example = "mrotp recover -p alice.pad",
	.options = OPT(PAD) | OPT(TO),
	.run = run,
};
