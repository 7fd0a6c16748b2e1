// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * O_TMPFILE leaves nothing behind however the process dies. Where the filesystem lacks it, as FAT
 * does, a hidden temporary name stands in.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fd.h"
#include "naming.h"
#include "staged.h"

static void remove_temporary(struct mrotp_undo *undo)
{
	const struct mrotp_staged *file = container_of(undo, struct mrotp_staged, undo);

	if (*file->temporary)
		unlinkat(file->directory, file->temporary, 0);
}

static void pick_temporary(struct mrotp_staged *file)
{
	u64 random;

	if (getrandom(&random, sizeof(random), 0) != sizeof(random))
		random = getpid();
	snprintf(file->temporary, sizeof(file->temporary), ".mrotp-%016llx", random);
}

static int link_unnamed(const struct mrotp_staged *file, const char *name)
{
	return linkat(AT_FDCWD, mrotp_fd_path(file->fd).text, file->directory, name,
		      AT_SYMLINK_FOLLOW);
}

/* It is renamed once at the start, so that a filesystem that cannot do so is found out now. */
static int open_named(struct mrotp_staged *file)
{
	char first[sizeof(file->temporary)];
	int fd;

	pick_temporary(file);
	fd = openat(file->directory, file->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
		    0600);
	if (fd < 0) {
		*file->temporary = '\0';
		return -1;
	}
	file->fd = fd;
	memcpy(first, file->temporary, sizeof(first));
	file->temporary[strlen(file->temporary) - 1] = 'x';
	if (!renameat(file->directory, first, file->directory, file->temporary))
		return 0;
	memcpy(file->temporary, first, sizeof(first));
	return -1;
}

int mrotp_staged_open(struct mrotp_staged *file, const char *path, struct mrotp_report *report)
{
	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
	char *directory = slash ? strndup(path, slash + 1 - path) : strdup(".");

	*file = (struct mrotp_staged){ .fd = -1, .directory = -1, .path = path };
	if (!directory)
		return mrotp_no_memory(report);
	file->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	free(directory);
	if (file->directory < 0)
		return mrotp_call_failed(report, "create", file->path);
	if (!*name || strlen(name) > NAME_MAX) {
		errno = *name ? ENAMETOOLONG : EISDIR;
		return mrotp_call_failed(report, "create", file->path);
	}
	memcpy(file->name, name, strlen(name));
	file->undo.run = remove_temporary;
	mrotp_undo_add(&file->undo);

	/* An unnamed file is linked through /proc. Linking it to "." shows whether that can work. */
	file->fd = openat(file->directory, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
	if (file->fd >= 0 && link_unnamed(file, ".") && errno == EEXIST)
		return MROTP_OK;
	if (file->fd >= 0)
		close(file->fd);
	file->fd = -1;
	return open_named(file) ? mrotp_call_failed(report, "create", file->path) : MROTP_OK;
}

bool mrotp_staged_is_same(const struct mrotp_staged *a, const struct mrotp_staged *b)
{
	struct stat first, second;

	return !strcmp(a->name, b->name) && !fstat(a->directory, &first) &&
	       !fstat(b->directory, &second) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

int mrotp_staged_sync(struct mrotp_staged *file, struct mrotp_report *report)
{
	return mrotp_fsync(file->fd) ? mrotp_call_failed(report, "write", file->path) : MROTP_OK;
}

static int name_temporarily(struct mrotp_staged *file)
{
	if (*file->temporary)
		return 0;
	pick_temporary(file);
	return link_unnamed(file, file->temporary);
}

int mrotp_staged_prepare(struct mrotp_staged *file, struct mrotp_report *report)
{
	return name_temporarily(file) ? mrotp_call_failed(report, "create", file->path) : MROTP_OK;
}

static int give_name(struct mrotp_staged *file, bool replace)
{
	int at = file->directory;

	if (!*file->temporary) {
		if (!link_unnamed(file, file->name))
			return 0;
		if (errno != EEXIST || !replace || name_temporarily(file))
			return -1;
	}
	if (!replace && !renameat2(at, file->temporary, at, file->name, RENAME_NOREPLACE))
		return 0;
	/* Where that is not supported, an empty file claims the name first. */
	if (!replace) {
		int fd = errno == EEXIST ? -1 :
					   openat(at, file->name,
						  O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600);

		if (fd < 0)
			return -1;
		close(fd);
	}
	return renameat(at, file->temporary, at, file->name);
}

int mrotp_staged_publish(struct mrotp_staged *file, bool replace, struct mrotp_report *report)
{
	if (give_name(file, replace))
		return mrotp_call_failed(report, "create", file->path);
	if (mrotp_sync_new_name(file->fd, file->directory)) {
		int status = mrotp_call_failed(report, "sync the directory of", file->path);

		if (!replace)
			mrotp_staged_unpublish(file);
		return status;
	}
	return MROTP_OK;
}

void mrotp_staged_unpublish(struct mrotp_staged *file)
{
	unlinkat(file->directory, file->name, 0);
}

void mrotp_staged_close(struct mrotp_staged *file)
{
	remove_temporary(&file->undo);
	mrotp_undo_remove(&file->undo);
	if (file->fd >= 0)
		close(file->fd);
	if (file->directory >= 0)
		close(file->directory);
	file->fd = -1;
	file->directory = -1;
}
