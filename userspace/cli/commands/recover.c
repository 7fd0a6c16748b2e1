// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp recover: skip pad that is damaged, or that another copy has used.
 */
#include "../cli.h"

static int recover_pad(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_handle *handle = NULL;
	struct mrotp_pad_status pad = {};
	uint64_t offset = 0;
	int status = args->option[OPT_TO] ? cli_size(args, OPT_TO, &offset, report) : MROTP_OK;

	status = status ?: cli_open_one_pad(args, "--to", &handle, report);
	status = status ?: mrotp_recover(handle, offset, report);
	if (!status)
		mrotp_get_status(handle, &pad, NULL);
	mrotp_close(handle);
	if (!status && !offset && pad.anchor)
		cli_say("that is past all that the TPM knows of; only pad that was sent without it needs --to");
	else if (!status && !offset)
		cli_say("if another file of this pad has sent messages that the other side had not yet seen, skip past those too with --to, and destroy that file. `mrotp inspect` shows where a message ends. When in doubt, make a new pair");
	return status;
}

static int recover_named_pad(const struct arguments *args, struct mrotp_report *report)
{
	cli_say("recovering %s", args->option[OPT_PAD]);
	return recover_pad(args, report);
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct peer_files list;
	size_t kept = 0;
	int status;

	if (!args->option[OPT_PEER] || args->option[OPT_TO])
		return recover_pad(args, report);
	status = cli_peer_files(args, false, &list, report);
	if (status)
		return status;
	/* Of several pads, one that is sound would only lose the rest of a page. An anchored one may be old and not show it. */
	for (size_t i = 0; i < list.count; i++) {
		if (list.count == 1 || cli_is_refused(&list.files[i].status) ||
		    list.files[i].status.away || list.files[i].status.anchor)
			list.files[kept++] = list.files[i];
	}
	list.count = kept;
	if (!kept)
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"no pad of %s is known to be old or a copy; to skip damage or pad in one, name it with -p. They are in %s",
			args->option[OPT_PEER], list.directory);
	return cli_for_each(args, &list, recover_named_pad, report);
}

const struct command cmd_recover = {
	.name = "recover",
	.synopsis = "(--peer NAME | -p PAD) [--to OFFSET]",
	.summary = "Make an old copy safe to send with, by skipping used or damaged pad",
	.example = "mrotp recover -p alice.pad",
	.options = OPT(PEER) | OPT(PAD) | OPT(TO),
	.run = run,
};
