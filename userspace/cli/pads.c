// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The pads that a command is to work on: one by -p or -k, or those of a peer.
 */
#include "cli.h"

static const char *const route_names[] = {
	[MROTP_VIA_AUTO] = "auto",
	[MROTP_VIA_ALG] = "alg",
	[MROTP_VIA_DEV] = "dev",
	[MROTP_VIA_LOCAL] = "local",
};

int cli_route(const struct arguments *args, enum mrotp_route *route, struct mrotp_report *report)
{
	const char *via = args->option[OPT_VIA] ?: route_names[MROTP_VIA_AUTO];

	for (*route = 0; *route < ARRAY_SIZE(route_names); ++*route) {
		if (!strcmp(via, route_names[*route]))
			return MROTP_OK;
	}
	return cli_fail(report, MROTP_CAUSE_USAGE, "--via is alg, dev or local, not '%s'", via);
}

int cli_open_pad(const struct arguments *args, struct mrotp_handle **handle,
		 struct mrotp_report *report)
{
	const char *pad = args->option[OPT_PAD], *key = args->option[OPT_KEY];
	enum mrotp_route route;
	int status = cli_route(args, &route, report);

	*handle = NULL;
	if (status)
		return status;
	if (args->option[OPT_PEER])
		return mrotp_open_peer(handle, args->option[OPT_PEER], route, report);
	if (!pad == !key)
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"name one pad: a file with -p, a loaded key with -k, or a person with --peer");
	return pad ? mrotp_open_file(handle, pad, route, report) :
		     mrotp_open_key(handle, key, route, report);
}

void cli_tell_route(const struct arguments *args, const struct mrotp_handle *handle)
{
	if (args->option[OPT_VERBOSE] && mrotp_route_used(handle))
		cli_say("via %s", route_names[mrotp_route_used(handle)]);
}

struct gathering {
	struct peer_files *list;
	bool all, failed, unreadable;
};

static void gather(void *context, const struct mrotp_peer_entry *entry)
{
	struct gathering *gathering = context;
	struct peer_files *list = gathering->list;
	struct mrotp_peer_entry *files;

	if (entry->kind == MROTP_ENTRY_PEER) {
		list->directory = strdup(entry->path);
		gathering->failed |= !list->directory;
		gathering->unreadable = entry->problem;
	}
	if (entry->kind == MROTP_ENTRY_PEER || (entry->kind != MROTP_ENTRY_PAD && !gathering->all))
		return;
	files = reallocarray(list->files, list->count + 1, sizeof(*files));
	gathering->failed |= !files;
	if (!files)
		return;
	list->files = files;
	files[list->count] = (struct mrotp_peer_entry){ .path = strdup(entry->path),
							.kind = entry->kind,
							.spent = entry->spent,
							.status = entry->status };
	gathering->failed |= !files[list->count++].path;
}

int cli_peer_files(const struct arguments *args, bool all, struct peer_files *list,
		   struct mrotp_report *report)
{
	struct gathering gathering = { .list = list, .all = all };
	void (*note)(void *, const char *) = report->note;
	int status;

	/* Each pad gives its notes when it is opened for the work itself. */
	report->note = NULL;
	*list = (struct peer_files){};
	status = mrotp_list_peers(args->option[OPT_PEER], gather, &gathering, report);
	report->note = note;
	if (!status && gathering.failed)
		return cli_fail(report, MROTP_CAUSE_NO_MEMORY, "out of memory");
	if (!status && gathering.unreadable)
		return cli_fail(report, MROTP_CAUSE_DENIED, "cannot read %s", list->directory);
	if (!status && !all && !list->count)
		return cli_fail(report, MROTP_CAUSE_UNKNOWN_PEER,
				"%s has no pad in use; `mrotp peers` shows what is there",
				args->option[OPT_PEER]);
	return status;
}

/* As if the file had been named with -p. */
static struct arguments for_file(const struct arguments *args, const struct mrotp_peer_entry *file)
{
	struct arguments own = *args;

	own.option[OPT_PEER] = NULL;
	own.option[OPT_PAD] = file->path;
	return own;
}

int cli_open_one_pad(const struct arguments *args, const char *option, struct mrotp_handle **handle,
		     struct mrotp_report *report)
{
	struct peer_files list;
	struct arguments own;
	int status;

	if (!args->option[OPT_PEER])
		return cli_open_pad(args, handle, report);
	*handle = NULL;
	status = cli_peer_files(args, false, &list, report);
	if (status)
		return status;
	if (list.count > 1)
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"%s has %zu pads, and %s is a place in one of them; name that one with -p. They are in %s",
			args->option[OPT_PEER], list.count, option, list.directory);
	own = for_file(args, list.files);
	return cli_open_pad(&own, handle, report);
}

int cli_for_each(const struct arguments *args, const struct peer_files *list, cli_pad_action *run,
		 struct mrotp_report *report)
{
	struct mrotp_report first = *report;
	int result = MROTP_OK;

	for (size_t i = 0; i < list->count; i++) {
		struct arguments own = for_file(args, &list->files[i]);
		int status = run(&own, report);

		if (status && result) {
			cli_say("%s", report->error);
		} else if (status) {
			result = status;
			first = *report;
		}
	}
	*report = first;
	return result;
}

int cli_run_on_pads(const struct arguments *args, cli_pad_action *run, struct mrotp_report *report)
{
	struct peer_files list;

	if (!args->option[OPT_PEER])
		return run(args, report);
	return cli_peer_files(args, false, &list, report) ?: cli_for_each(args, &list, run, report);
}
