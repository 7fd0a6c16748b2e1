// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp anchor: keep a pad's high-water mark where a restored disk cannot set it back.
 */
#include "../cli.h"

static int change_pad(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = cli_open_pad(args, &handle, report);

	if (!status)
		status = args->option[OPT_REMOVE] ? mrotp_remove_anchor(handle, report) :
						    mrotp_anchor(handle, report);
	mrotp_close(handle);
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	/* Also a spent pad, which a restore would bring back as new. */
	return cli_run_on_pads(args, change_pad, report);
}

const struct command cmd_anchor = {
	.name = "anchor",
	.synopsis = "(--peer NAME | -p PAD) [--remove]",
	.summary = "Keep a pad's mark in the TPM, so that a restored disk cannot reuse pad",
	.example = "mrotp anchor --peer bob",
	.options = OPT(PAD) | OPT(PEER) | OPT(REMOVE),
	.run = run,
};
