// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * In general both the directory and the file must be synced: FAT keeps a file's size in its new entry,
 * and Btrfs logs no file that has no name. Each sync flushes the device, so one is left out where the
 * filesystem is known to do both jobs in the other.
 */
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "fd.h"
#include "naming.h"

enum suffices {
	NEITHER,
	/* A journal commits the entry and the file's count of links together. */
	THE_DIRECTORY,
	/* Without a journal, ext4 also syncs the parent of a file that has been linked. */
	THE_FILE,
};

/* The ext2 driver has the same magic number, but nothing under /sys. */
static enum suffices ask_ext4(dev_t device)
{
	char path[PATH_MAX], link[PATH_MAX] = "", task = '\0';
	int fd;

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u", major(device), minor(device));
	if (readlink(path, link, sizeof(link) - 1) < 0)
		return NEITHER;
	snprintf(path, sizeof(path), "/sys/fs/ext4/%.*s/journal_task", NAME_MAX, basename(link));
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return NEITHER;
	mrotp_pread_all(fd, &task, 1, 0);
	close(fd);
	/* It holds a process id, or "<none>". */
	if (task == '<')
		return THE_FILE;
	return task >= '0' && task <= '9' ? THE_DIRECTORY : NEITHER;
}

static enum suffices what_suffices(int file)
{
	struct statfs filesystem;
	struct stat st;

	if (fstatfs(file, &filesystem) || fstat(file, &st))
		return NEITHER;
	if (filesystem.f_type == XFS_SUPER_MAGIC)
		return THE_DIRECTORY;
	return filesystem.f_type == EXT4_SUPER_MAGIC ? ask_ext4(st.st_dev) : NEITHER;
}

int mrotp_sync_new_name(int file, int directory, bool linked)
{
	enum suffices suffices = what_suffices(file);

	if (suffices != THE_DIRECTORY && mrotp_fsync(file))
		return -1;
	if ((suffices == THE_FILE && linked) || !mrotp_fsync(directory))
		return 0;
	/* This filesystem has no way to sync a directory. */
	return errno == EINVAL ? 0 : -1;
}
