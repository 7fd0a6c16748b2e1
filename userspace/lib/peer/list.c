// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Lists the peers and their files. The whole folder is read even for one peer, since only that shows
 * which files are copies.
 */
#include <fcntl.h>
#include <unistd.h>

#include "choose.h"
#include "folder.h"
#include "lib/io/entry.h"
#include "lib/io/shield.h"

/* What the shortest message spends, by format: a mask, a check, and its shape in a block of 16. */
static const u64 shortest_message[] = { [1] = 32, [2] = 48 };

struct listing {
	void (*each)(void *context, const struct mrotp_peer_entry *entry);
	void *context;
	char *folder;
	struct mrotp_glances all; /* by peer, and then in turn */
	size_t next;
};

static int by_peer(const void *a, const void *b)
{
	const struct mrotp_glance *one = a, *other = b;

	return strcmp(one->peer, other->peer) ?: mrotp_compare_turns(a, b);
}

/* Says in @why what keeps the file from being used, if anything does. */
static enum mrotp_peer_entry_kind classify(const struct mrotp_glances *all,
					   const struct mrotp_glance *file,
					   struct mrotp_report *why)
{
	for (size_t i = 0; i < all->count; i++) {
		const struct mrotp_glance *other = &all->files[i];

		if (mrotp_is_rival(file, other) && mrotp_same_inode(file, other)) {
			mrotp_set_error(why, MROTP_CAUSE_SECOND_COPY, "it is another name for %s",
					other->path);
			return MROTP_ENTRY_LINK;
		}
		if (mrotp_is_rival(file, other))
			mrotp_set_error(why, MROTP_CAUSE_SECOND_COPY, "it is a copy of %s",
					other->path);
	}
	if (file->foreign)
		mrotp_set_error(why, MROTP_CAUSE_DENIED, "it belongs to another user");
	else if (!why->cause && file->standing == MROTP_SET_ASIDE)
		mrotp_set_error(
			why, MROTP_CAUSE_NOT_A_PAD,
			"mrotp did not give it that name. If it is your own side, and no copy, take it in with `mrotp move %s --peer %s`",
			mrotp_shell_word(file->path).text, mrotp_shell_word(file->peer).text);
	return why->cause ? MROTP_ENTRY_UNUSED : MROTP_ENTRY_PAD;
}

static bool is_spent(const struct mrotp_pad_status *pad)
{
	return pad->format && mrotp_pad_left(pad) < shortest_message[pad->format] &&
	       pad->size - max_t(u64, pad->receive_end, pad->receive_seen) <
		       shortest_message[pad->format];
}

static void list_file(struct listing *listing, const struct mrotp_glance *file,
		      const struct mrotp_report *report)
{
	struct mrotp_peer_entry entry = { .peer = file->peer,
					  .path = file->path,
					  .confirmed = file->confirmed };
	struct mrotp_report why = { .note = report->note, .context = report->context },
			    opening = why;
	struct mrotp_handle *handle;

	entry.kind = classify(&listing->all, file, &why);
	if (mrotp_open_file(&handle, file->path, MROTP_VIA_AUTO, &opening) ||
	    mrotp_get_status(handle, &entry.status, &opening))
		entry.status = (struct mrotp_pad_status){};
	mrotp_close(handle);
	if (opening.cause && entry.kind != MROTP_ENTRY_LINK)
		entry.problem = opening.error;
	else if (why.cause)
		entry.problem = why.error;
	entry.spent = is_spent(&entry.status);
	mrotp_call_back(listing->each(listing->context, &entry));
}

static int list_peer(struct listing *listing, const char *peer, struct mrotp_report *report)
{
	struct mrotp_peer_entry entry = { .peer = peer, .kind = MROTP_ENTRY_PEER };
	char *directory = mrotp_join(listing->folder, peer);
	struct mrotp_report why = {};
	int status = MROTP_OK;

	if (!directory)
		return mrotp_no_memory(report);
	entry.path = directory;
	if (faccessat(AT_FDCWD, directory, R_OK | X_OK, AT_EACCESS)) {
		mrotp_call_failed(&why, "read", directory);
		entry.problem = why.error;
	}
	mrotp_call_back(listing->each(listing->context, &entry));
	free(directory);
	for (; listing->next < listing->all.count && !status; listing->next++) {
		const struct mrotp_glance *file = &listing->all.files[listing->next];
		int order = strcmp(file->peer, peer);

		if (order > 0)
			break;
		if (!order)
			list_file(listing, file, report);
		status = mrotp_check_cancelled(report);
	}
	return status;
}

static int list_peers(const char *name, struct listing *listing, struct mrotp_report *report)
{
	int status = mrotp_folder_find(&listing->folder, report);
	struct mrotp_names peers = {};
	char *one = NULL;

	if (!status && name)
		status = mrotp_folder_find_peer(&one, listing->folder, name, report);
	else if (!status)
		status = mrotp_folder_peers(&peers, listing->folder, report);
	if (!status)
		status = mrotp_glance(
			&listing->all,
			(struct mrotp_scope){ .folder = listing->folder, .set_aside = true },
			report);
	if (listing->all.count)
		qsort(listing->all.files, listing->all.count, sizeof(*listing->all.files), by_peer);
	if (!status && one)
		status = list_peer(listing, one, report);
	for (size_t i = 0; i < peers.count && !status; i++)
		status = list_peer(listing, peers.entries[i]->d_name, report);

	mrotp_names_free(&peers);
	mrotp_glances_free(&listing->all);
	free(listing->folder);
	free(one);
	return status;
}

int mrotp_list_peers(const char *peer,
		     void (*each)(void *context, const struct mrotp_peer_entry *entry),
		     void *context, struct mrotp_report *report)
{
	struct listing listing = { .each = each, .context = context };

	return mrotp_enter(report, MROTP_NEEDS(each), list_peers, peer, &listing);
}
