// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp destroy: say what will be lost, ask, then overwrite and remove.
 */
#include <unistd.h>

#include "../cli.h"

/* A file that is damaged, or half destroyed, has no figures, and can be destroyed all the same. */
static int look_at(const char *path, struct mrotp_peer_entry *file, struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = mrotp_open_file(&handle, path, MROTP_VIA_AUTO, report);

	*file = (struct mrotp_peer_entry){ .path = path };
	if (!status)
		status = mrotp_get_status(handle, &file->status, report);
	mrotp_close(handle);
	return report->cause == MROTP_CAUSE_NOT_FOUND || report->cause == MROTP_CAUSE_DENIED ?
		       status :
		       MROTP_OK;
}

static int tell_of_loss(const struct mrotp_peer_entry *file, struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &file->status;

	if (pad->key)
		return cli_fail(
			report, MROTP_CAUSE_LOADED,
			"nothing was destroyed: %s is loaded as a key. `mrotp status` shows its name; unload that first",
			file->path);
	if (file->kind == MROTP_ENTRY_UNUSED && pad->away)
		cli_say("%s is a copy of a pad, and is not in use", file->path);
	else if (!pad->size)
		cli_say("%s does not open as a pad, so what will be lost with it is not known",
			file->path);
	else if (pad->receive_burned == pad->size)
		cli_say("%s has %s left to send, and no unread pad", file->path,
			cli_format_size(pad->size - pad->send_used).text);
	else
		cli_say("%s has %s left to send, and %s of unread pad; any message on that, sent or yet to come, will be lost",
			file->path, cli_format_size(pad->size - pad->send_used).text,
			cli_format_size(pad->size - pad->receive_burned).text);
	return MROTP_OK;
}

static int ask(const struct arguments *args, size_t count, struct mrotp_report *report)
{
	int answer = args->option[OPT_YES] ?
			     1 :
			     cli_ask(count > 1 ? "Destroy them for good?" : "Destroy it for good?");

	if (answer < 0)
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"nothing was destroyed: there is no terminal for the question, so give --yes");
	return answer ? MROTP_OK : cli_fail(report, MROTP_CAUSE_DECLINED, "nothing was destroyed");
}

static int destroy_file(const struct arguments *args, struct mrotp_report *report)
{
	int status = mrotp_destroy(args->option[OPT_PAD], report);

	if (!status)
		cli_say("destroyed %s", args->option[OPT_PAD]);
	return status;
}

/* A link leads to a file that is listed under another name, and may be another peer's. */
static void leave_links(struct peer_files *list)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++) {
		if (list->files[i].kind != MROTP_ENTRY_LINK)
			list->files[kept++] = list->files[i];
		else
			cli_say("%s is only another name for a pad, and is left",
				list->files[i].path);
	}
	list->count = kept;
}

/* Either side of a pair opens what was sent on it. */
static void tell_of_copy(void *context, const struct mrotp_peer_entry *entry)
{
	const struct peer_files *destroyed = context;

	for (size_t i = 0; i < destroyed->count; i++) {
		const struct mrotp_peer_entry *file = &destroyed->files[i];

		if (file->kind != MROTP_ENTRY_UNUSED && *file->status.id &&
		    !strcmp(file->status.id, entry->status.id)) {
			cli_say("warning: %s still holds the same pair's pad", entry->path);
			return;
		}
	}
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_peer_entry named;
	struct peer_files list = { .files = &named, .count = 1 };
	int status;

	if (args->option[OPT_PEER])
		status = cli_peer_files(args, true, &list, report);
	else if (args->option[OPT_PAD])
		status = look_at(args->option[OPT_PAD], &named, report);
	else
		return cli_fail(report, MROTP_CAUSE_USAGE,
				"name a file with -p, or a person with --peer");
	if (status)
		return status;
	leave_links(&list);
	for (size_t i = 0; i < list.count && !status; i++)
		status = tell_of_loss(&list.files[i], report);
	if (!status && list.count)
		status = ask(args, list.count, report);
	if (!status)
		status = cli_for_each(args, &list, destroy_file, report);
	if (status)
		return status;
	mrotp_list_peers(NULL, tell_of_copy, &list, NULL);
	if (list.directory && rmdir(list.directory))
		cli_say("%s is left, with whatever else it holds; any folders in it were not searched",
			list.directory);
	return MROTP_OK;
}

const struct command cmd_destroy = {
	.name = "destroy",
	.synopsis = "(--peer NAME | -p PAD) [--yes]",
	.summary = "Overwrite a pad, or all of a peer's, and remove it",
	.example = "mrotp destroy --peer bob",
	.options = OPT(PAD) | OPT(PEER) | OPT(YES),
	.run = run,
};
