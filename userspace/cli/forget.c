// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_pad_status before, after;
	struct mrotp_handle *handle = NULL;
	u64 offset = 0;
	int status = cli_size(args, OPT_BEFORE, &offset, report);

	status = status ?: cli_open_pad(args, &handle, report);
	status = status ?: mrotp_get_status(handle, &before, report);
	status = status ?: mrotp_forget(handle, offset, report);
	status = status ?: mrotp_get_status(handle, &after, report);
	cli_tell_route(args, handle, report);
	mrotp_close(handle);
	if (!status)
		mrotp_note(
			report,
			"burned %llu unread bytes; messages below offset %llu can no longer be opened",
			(u64)(after.receive_burned - before.receive_burned), offset);
	return status;
}

const struct command cmd_forget = {
	.name = "forget",
	.synopsis = "(-p PAD | -k NAME) --before OFFSET",
	.summary = "Give up on messages that never arrived, and burn their pad",
	.example = "mrotp forget -p bob.pad --before 1048576",
	.options = OPT(PAD) | OPT(KEY) | OPT(BEFORE) | OPT(VIA) | OPT(VERBOSE),
	.run = run,
};
