// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp forget: burn received pad whose messages never came.
 */
#include "../cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_handle *handle = NULL;
	uint64_t offset = 0;
	int status = cli_size(args, OPT_BEFORE, &offset, report);

	status = status ?: cli_open_one_pad(args, "--before", &handle, report);
	status = status ?: mrotp_forget(handle, offset, report);
	cli_tell_route(args, handle);
	mrotp_close(handle);
	return status;
}

const struct command cmd_forget = {
	.name = "forget",
	.synopsis = "(--peer NAME | -p PAD | -k NAME) --before OFFSET",
	.summary = "Give up on messages that never arrived, and burn their pad",
	.example = "mrotp forget -p bob.pad --before 1048576",
	.options = OPT(PEER) | OPT(PAD) | OPT(KEY) | OPT(BEFORE) | OPT(VIA) | OPT(VERBOSE),
	.run = run,
};
