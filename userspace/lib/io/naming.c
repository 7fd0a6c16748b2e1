// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * In general both the directory and the file must be synced: FAT keeps a file's size in its new entry,
 * and Btrfs logs no file that has no name. But the journals of ext4 and XFS commit the entry and the
 * file's count of links together, so there the directory will do.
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

/* The ext2 driver has the same magic number, but nothing under /sys. */
static bool ext4_has_journal(dev_t device)
{
	char path[PATH_MAX], link[PATH_MAX] = "", task = '\0';
	int fd;

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u", major(device), minor(device));
	if (readlink(path, link, sizeof(link) - 1) < 0)
		return false;
	snprintf(path, sizeof(path), "/sys/fs/ext4/%.*s/journal_task", NAME_MAX, basename(link));
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	mrotp_pread_all(fd, &task, 1, 0);
	close(fd);
	/* It holds a process id, or "<none>". */
	return task >= '0' && task <= '9';
}

static bool directory_will_do(int file)
{
	struct statfs filesystem;
	struct stat st;

	if (fstatfs(file, &filesystem) || fstat(file, &st))
		return false;
	return filesystem.f_type == XFS_SUPER_MAGIC ||
	       (filesystem.f_type == EXT4_SUPER_MAGIC && ext4_has_journal(st.st_dev));
}

int mrotp_sync_new_name(int file, int directory)
{
	if (!directory_will_do(file) && mrotp_fsync(file))
		return -1;
	/* EINVAL: this filesystem has no way to sync a directory. */
	return mrotp_fsync(directory) && errno != EINVAL ? -1 : 0;
}
