// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Finds the pad folder and the peers in it. The folder is the only index: to rename a directory is to
 * rename its peer.
 */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "folder.h"
#include "lib/io/account.h"
#include "name.h"

/* Of an error's line, what the known names may take. */
#define LISTED_SIZE 500

static int is_shown(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

/* The locale has no say, so that every program finds the same order. */
static int by_name(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

int mrotp_names_read(struct mrotp_names *names, const char *directory)
{
	int count = scandir(directory, &names->entries, is_shown, by_name);

	names->count = max_t(int, count, 0);
	if (count >= 0)
		return 0;
	names->entries = NULL;
	return errno == ENOENT ? 0 : -errno;
}

void mrotp_names_free(struct mrotp_names *names)
{
	while (names->count)
		free(names->entries[--names->count]);
	free(names->entries);
	names->entries = NULL;
}

char *mrotp_join(const char *directory, const char *name)
{
	char *path;

	return asprintf(&path, "%s/%s", directory, name) < 0 ? NULL : path;
}

int mrotp_folder_find(char **folder, struct mrotp_report *report)
{
	const char *given = secure_getenv("MROTP_DIR"),
		   *data = mrotp_xdg_directory("XDG_DATA_HOME");
	char home[PATH_MAX];

	if (given && *given)
		*folder = strdup(given);
	else if (data)
		*folder = mrotp_join(data, "mrotp/pads");
	else if (mrotp_home_directory(home))
		*folder = mrotp_join(home, ".local/share/mrotp/pads");
	else
		return mrotp_fail(
			report, MROTP_CAUSE_NOT_FOUND,
			"this account has no home directory; set MROTP_DIR to a folder for pads");
	if (!*folder)
		return mrotp_no_memory(report);
	for (size_t size = strlen(*folder); size > 1 && (*folder)[size - 1] == '/';)
		(*folder)[--size] = '\0';
	return MROTP_OK;
}

static bool is_directory(const char *folder, const char *name)
{
	char path[PATH_MAX];
	struct stat st;

	return snprintf(path, sizeof(path), "%s/%s", folder, name) < PATH_MAX && !stat(path, &st) &&
	       S_ISDIR(st.st_mode);
}

/* Whether @entry is a link to another entry of @folder, and so only a second name for that peer. */
static bool is_alias(const char *folder, const char *entry)
{
	char path[PATH_MAX], target[PATH_MAX], *last;

	if (snprintf(path, sizeof(path), "%s/%s", folder, entry) >= PATH_MAX ||
	    !realpath(path, target) || !realpath(folder, path))
		return false;
	last = strrchr(target, '/');
	*last++ = '\0';
	return !strcmp(target, path) && strcmp(last, entry) != 0 && *last != '.';
}

static bool is_peer(const char *folder, const struct dirent *entry)
{
	const char *name = entry->d_name;

	if (*name == '.' || !strcmp(name, MROTP_NO_PEER))
		return false;
	return entry->d_type == DT_DIR || (is_directory(folder, name) && !is_alias(folder, name));
}

int mrotp_folder_peers(struct mrotp_names *peers, const char *folder, struct mrotp_report *report)
{
	int err = mrotp_names_read(peers, folder);
	size_t kept = 0;

	for (size_t i = 0; i < peers->count; i++) {
		struct dirent *entry = peers->entries[i];

		if (is_peer(folder, entry))
			peers->entries[kept++] = entry;
		else
			free(entry);
	}
	peers->count = kept;
	return mrotp_failed(report, err, "read the pad folder", folder);
}

static int refuse_unknown(const struct mrotp_names *peers, const char *folder, const char *name,
			  struct mrotp_report *report)
{
	char list[LISTED_SIZE + 2 * NAME_MAX] = "";
	size_t size = 0, listed = 0;

	for (; listed < peers->count && size < LISTED_SIZE; listed++)
		size += sprintf(list + size, "%s'%.255s'", size ? ", " : "",
				peers->entries[listed]->d_name);
	if (listed < peers->count)
		sprintf(list + size, ", and %zu more that `mrotp peers` shows",
			peers->count - listed);
	if (listed)
		return mrotp_fail(report, MROTP_CAUSE_UNKNOWN_PEER,
				  "you have no peer named '%s'; your peers are %s", name, list);
	return mrotp_fail(
		report, MROTP_CAUSE_UNKNOWN_PEER,
		"you have no peer named '%s', nor any other in %s; `mrotp gen --peer` makes a pair for one, and `mrotp move FILE --peer` takes in a pad",
		name, folder);
}

static bool is_same_directory(const char *folder, const char *name, const struct stat *wanted)
{
	char path[PATH_MAX];
	struct stat st;

	return snprintf(path, sizeof(path), "%s/%s", folder, name) < PATH_MAX && !stat(path, &st) &&
	       st.st_dev == wanted->st_dev && st.st_ino == wanted->st_ino;
}

/* @path, which has @name, may reach a directory through a link, or on a filesystem that folds case. */
static const char *spelling_of(const struct mrotp_names *peers, const char *folder,
			       const char *name, const char *path)
{
	struct stat st;
	bool exists = !stat(path, &st);

	for (size_t i = 0; i < peers->count; i++) {
		if (!strcmp(name, peers->entries[i]->d_name))
			return name;
	}
	for (size_t i = 0; i < peers->count; i++) {
		const char *entry = peers->entries[i]->d_name;

		if (exists ? is_same_directory(folder, entry, &st) : mrotp_same_name(name, entry))
			return entry;
	}
	return NULL;
}

int mrotp_folder_find_peer(char **peer, const char *folder, const char *name,
			   struct mrotp_report *report)
{
	char *path = mrotp_join(folder, name), target[1];
	int status = path ? mrotp_check_peer_name(name, report) : mrotp_no_memory(report);
	struct mrotp_names peers = {};
	const char *found = NULL;

	if (!status)
		status = mrotp_folder_peers(&peers, folder, report);
	if (!status)
		found = spelling_of(&peers, folder, name, path);
	*peer = found ? strdup(found) : NULL;
	if (found && !*peer)
		status = mrotp_no_memory(report);
	else if (!status && !found && readlink(path, target, sizeof(target)) > 0)
		status = mrotp_fail(
			report, MROTP_CAUSE_NOT_FOUND,
			"%s is a link that leads to no directory; if that is on a stick, mount it",
			path);
	else if (!status && !found)
		status = refuse_unknown(&peers, folder, name, report);
	mrotp_names_free(&peers);
	free(path);
	return status;
}

/* Only an empty directory is changed: one that the user has named may serve others too. */
static void keep_private(const char *directory, struct mrotp_report *report)
{
	struct mrotp_names names = {};
	struct stat st;

	if (stat(directory, &st) || !(st.st_mode & 077))
		return;
	if (st.st_mode & S_ISVTX || mrotp_names_read(&names, directory) || names.count ||
	    chmod(directory, 0700))
		mrotp_note(report, "warning: other users can enter %s; run `chmod 700 %s`",
			   directory, mrotp_shell_word(directory).text);
	mrotp_names_free(&names);
}

static int make_directory(char *path, bool *made, const char *folder, struct mrotp_report *report)
{
	char real[PATH_MAX];

	mrotp_make_parents(path);
	keep_private(folder, report);
	*made = !mkdir(path, 0700);
	if (!*made && errno != EEXIST)
		return mrotp_call_failed(report, "create", path);
	if (!is_directory(path, "."))
		return mrotp_fail(report, MROTP_CAUSE_EXISTS,
				  "%s is not a directory; move it away, or choose another name",
				  path);
	keep_private(path, report);
	/* An earlier command may have made these, and been killed before it synced them. */
	if (!realpath(path, real))
		return mrotp_call_failed(report, "create", path);
	return mrotp_failed(report, mrotp_sync_ancestors(real), "sync the directories above", path);
}

int mrotp_folder_add_peer(char **peer, bool *made, const char *folder, const char *name,
			  struct mrotp_report *report)
{
	int status = mrotp_folder_find_peer(peer, folder, name, report);
	char *path;

	if (status && report->cause != MROTP_CAUSE_UNKNOWN_PEER)
		return status;
	if (status)
		*peer = strdup(name);
	path = *peer ? mrotp_join(folder, *peer) : NULL;
	status = path ? make_directory(path, made, folder, report) : mrotp_no_memory(report);
	free(path);
	return status;
}
