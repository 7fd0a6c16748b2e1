// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp check: find damage before a message does.
 */
#include "../cli.h"

static int check_pad(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_pad_status pad;
	struct mrotp_handle *handle;
	int status = cli_open_pad(args, &handle, report);

	if (!status)
		status = mrotp_check(handle, report) ?: mrotp_get_status(handle, &pad, report);
	mrotp_close(handle);
	cli_end_progress();
	if (status)
		return status;
	if (args->option[OPT_JSON]) {
		printf("{\"name\": ");
		cli_print_json_string(args->option[OPT_PAD]);
		printf(", \"checksums\": %s}\n", pad.format > 1 ? "true" : "false");
		return MROTP_OK;
	}
	cli_print_name(args->option[OPT_PAD]);
	puts(pad.format > 1 ?
		     ": no damage" :
		     ": no erased stretch; format 1 has no checksums to show other damage");
	return MROTP_OK;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	return cli_run_on_pads(args, check_pad, report);
}

const struct command cmd_check = {
	.name = "check",
	.synopsis = "(--peer NAME | -p PAD)",
	.summary = "Read a whole pad, and report any damage",
	.example = "mrotp check -p alice.pad",
	.options = OPT(PEER) | OPT(PAD),
	.run = run,
};
