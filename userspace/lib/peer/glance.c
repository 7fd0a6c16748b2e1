// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads the first pages of each file that may be a pad. The folder holds whatever people put there, so
 * nothing but a regular file is opened, and no open waits.
 *
 * Only ID.pad is ever used, since only mrotp gives that name. A pad under any other may be a copy, or
 * the peer's own side, and to send with either would reuse pad.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "folder.h"
#include "glance.h"
#include "lib/io/fd.h"
#include "lib/io/text.h"
#include "lib/pad/transit.h"
#include "lib/route/file.h"

#define SUFFIX ".pad"
#define WANTED (STATX_TYPE | STATX_UID | STATX_NLINK | STATX_INO | STATX_BTIME)

struct scan {
	struct mrotp_glances *found;
	struct mrotp_scope scope;
	uid_t user, owner; /* of the folder */

	const char *peer;
	int at; /* the peer's directory, or the folder */
	u64 device; /* the latest, whose filesystem has @magic */
	u32 magic;
};

static void read_state(struct mrotp_glance *file, const struct mrotp_identity *identity,
		       const u8 *pages, struct mrotp_home here)
{
	const struct mrotp_transit *first = (const void *)pages;
	struct mrotp_knowledge knows = {};

	file->standing = MROTP_UNSOUND;
	for (int copy = 0; copy < 2; copy++) {
		struct mrotp_send_state state;

		if (!mrotp_send_decode(identity, &state, pages + MROTP_SEND_AT(copy)))
			continue;
		file->sent = max_t(u64, file->sent, state.overwritten);
		mrotp_knowledge_add(&knows, &state.knows);
		if (mrotp_home_matches(state.knows.home, here))
			file->standing = MROTP_AT_HOME;
		else if (file->standing != MROTP_AT_HOME)
			file->standing =
				knows.home.birth || knows.home.inode ? MROTP_AWAY : MROTP_HOMELESS;
	}
	file->seen = knows.seen;
	/* A peer's pair is made with side 0 in place. Any other pad was in use if it has sent. */
	file->confirmed =
		knows.seen || (first->flags & MROTP_MADE_FOR_PEER ? identity->side : file->sent);
}

/* Returns whether the file holds pad. Its tag keys are on the stack, which the public call wipes. */
static bool read_file(struct scan *scan, struct mrotp_glance *file, int fd, const struct statx *st)
{
	u8 pages[MROTP_SEND_AT(1) + MROTP_SEND_SIZE(MROTP_NEWEST_FORMAT)];
	const struct mrotp_transit *first = (const void *)pages;
	ssize_t size = mrotp_pread_all(fd, pages, sizeof(pages), 0);
	struct mrotp_identity identity;
	struct statfs filesystem;
	bool retired, arriving;

	if (!mrotp_may_hold_pad(pages, max_t(ssize_t, size, 0)))
		return false;
	retired = mrotp_transit_is(first, MROTP_RETIRED);
	arriving = mrotp_transit_is(first, MROTP_ARRIVING);
	memcpy(pages, MROTP_PAD_MAGIC, MROTP_PAD_MAGIC_SIZE); // NOLINT: it is no string
	if (size == sizeof(pages) && !mrotp_identity_decode(&identity, pages)) {
		if (scan->device != file->device && !fstatfs(fd, &filesystem)) {
			scan->device = file->device;
			scan->magic = filesystem.f_type;
		}
		mrotp_to_hex(file->id, identity.id, MROTP_PAD_ID_SIZE);
		file->format = identity.format;
		file->side = identity.side;
		file->size = identity.size;
		file->made = get_unaligned_le64(first->made);
		read_state(file, &identity, pages, mrotp_home_of_statx(scan->magic, st));
	}
	if (retired || arriving)
		file->standing = retired ? MROTP_SET_ASIDE : MROTP_IN_TRANSIT;
	return true;
}

static int keep(struct scan *scan, struct mrotp_glance *file, const char *name,
		struct mrotp_report *report)
{
	struct mrotp_glances *found = scan->found;

	if (found->count == found->room) {
		struct mrotp_glance *files =
			reallocarray(found->files, 2 * found->room + 1, sizeof(*files));

		if (!files)
			return mrotp_no_memory(report);
		found->files = files;
		found->room = 2 * found->room + 1;
	}
	/* One block has the path, and then the peer's name. */
	if (asprintf(&file->path, "%s/%s/%s%c%s", scan->scope.folder, scan->peer, name, 0,
		     scan->peer) < 0)
		return mrotp_no_memory(report);
	file->peer = file->path + strlen(file->path) + 1;
	found->files[found->count++] = *file;
	return mrotp_check_cancelled(report);
}

static bool is_id_name(const char *name)
{
	return strspn(name, "0123456789abcdef") == MROTP_ID_TEXT - 1 &&
	       !strcmp(name + MROTP_ID_TEXT - 1, SUFFIX);
}

/* Returns whether it may be a regular file. If it cannot be reached, opening it will say why. */
static bool examine(struct scan *scan, const char *path, struct mrotp_glance *file,
		    struct statx *st)
{
	if (statx(scan->at, path, AT_NO_AUTOMOUNT | AT_SYMLINK_NOFOLLOW, WANTED, st)) {
		scan->found->incomplete |= errno != ENOENT;
		*st = (struct statx){};
		return errno == EIO;
	}
	/* Where others can write, one of them could leave a pad that they know. */
	file->foreign = st->stx_uid != scan->user && st->stx_uid != scan->owner && st->stx_uid;
	file->linked = S_ISLNK(st->stx_mode);
	if (file->linked && statx(scan->at, path, AT_NO_AUTOMOUNT, WANTED, st))
		return true;
	file->shared = st->stx_nlink > 1;
	file->device = (u64)st->stx_dev_major << 32 | st->stx_dev_minor;
	file->inode = st->stx_ino;
	if (st->stx_mask & STATX_BTIME)
		file->birth = (u64)st->stx_btime.tv_sec * 1000000000 + st->stx_btime.tv_nsec;
	return S_ISREG(st->stx_mode);
}

/* @path leads from scan->at to the file @name. */
static int look_at(struct scan *scan, const char *path, const char *name,
		   struct mrotp_report *report)
{
	struct mrotp_glance file = { .standing = MROTP_UNSOUND };
	bool holds_pad = false, named = is_id_name(name);
	struct statx st;
	int fd = -1;

	if ((!named && !scan->scope.set_aside) || !examine(scan, path, &file, &st))
		return MROTP_OK;
	if (S_ISREG(st.stx_mode))
		fd = openat(scan->at, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (fd >= 0) {
		holds_pad = read_file(scan, &file, fd, &st);
		close(fd);
	}
	if (named && !*file.id)
		memcpy(file.id, name, MROTP_ID_TEXT - 1);
	if (!named || strncmp(name, file.id, MROTP_ID_TEXT - 1) != 0 || file.foreign)
		file.standing = MROTP_SET_ASIDE;
	if ((!holds_pad && !named) || (file.standing == MROTP_SET_ASIDE && !scan->scope.set_aside))
		return MROTP_OK;
	return keep(scan, &file, name, report);
}

static int look_for_id(struct scan *scan, struct mrotp_report *report)
{
	char path[NAME_MAX + sizeof("/") + MROTP_ID_TEXT + sizeof(SUFFIX)];

	snprintf(path, sizeof(path), "%s/%s" SUFFIX, scan->peer, scan->scope.id);
	return look_at(scan, path, path + strlen(scan->peer) + 1, report);
}

static int look_in_directory(struct scan *scan, struct mrotp_report *report)
{
	char *directory = mrotp_join(scan->scope.folder, scan->peer);
	int folder = scan->at, status = MROTP_OK, err;
	struct mrotp_names names = {};

	if (!directory)
		return mrotp_no_memory(report);
	scan->at = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
	err = scan->at < 0 ? -errno : mrotp_names_read(&names, directory);
	scan->found->incomplete |= !!err;
	/* One peer's directory must not stop a command for another. */
	if (err && (scan->scope.peer || err == -ENOMEM || err == -EMFILE))
		status = mrotp_failed(report, err, "read", directory);
	for (size_t i = 0; i < names.count && !status; i++)
		status = look_at(scan, names.entries[i]->d_name, names.entries[i]->d_name, report);
	mrotp_names_free(&names);
	if (scan->at >= 0)
		close(scan->at);
	scan->at = folder;
	free(directory);
	return status;
}

static int look_at_peer(struct scan *scan, const char *peer, struct mrotp_report *report)
{
	scan->peer = peer;
	return scan->scope.id ? look_for_id(scan, report) : look_in_directory(scan, report);
}

int mrotp_glance(struct mrotp_glances *found, struct mrotp_scope scope, struct mrotp_report *report)
{
	struct scan scan = { .found = found, .scope = scope, .user = geteuid() };
	struct mrotp_names peers = {};
	struct stat st;
	int status;

	scan.at = open(scope.folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (scan.at < 0)
		return errno == ENOENT ?
			       MROTP_OK :
			       mrotp_call_failed(report, "read the pad folder", scope.folder);
	scan.owner = fstat(scan.at, &st) ? scan.user : st.st_uid;
	if (scope.peer)
		status = look_at_peer(&scan, scope.peer, report);
	else
		status = mrotp_folder_peers(&peers, scope.folder, report);
	for (size_t i = 0; i < peers.count && !status; i++)
		status = look_at_peer(&scan, peers.entries[i]->d_name, report);
	mrotp_names_free(&peers);
	close(scan.at);
	return status;
}

void mrotp_glances_free(struct mrotp_glances *found)
{
	while (found->count)
		free(found->files[--found->count].path);
	free(found->files);
	*found = (struct mrotp_glances){};
}

/* A copy is away from the pad's home, or has been used less, or was made later. */
bool mrotp_is_rival(const struct mrotp_glance *file, const struct mrotp_glance *other)
{
	const int orders[] = {
		mrotp_compare(other->standing, file->standing),
		mrotp_compare(file->sent + file->seen, other->sent + other->seen),
		mrotp_compare(other->linked, file->linked),
		mrotp_compare(other->birth, file->birth),
	};

	/* One account may have both sides, for two peers. An unsound file may be of either. */
	if (other->standing == MROTP_SET_ASIDE || strcmp(file->id, other->id) != 0 ||
	    !strcmp(file->path, other->path) ||
	    (file->format && other->format && file->side != other->side))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		if (orders[i])
			return orders[i] < 0;
	}
	/* As for two hard links: nothing shows whose pad it is, so it is neither's. */
	return true;
}
