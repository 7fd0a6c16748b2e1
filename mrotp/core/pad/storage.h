/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pad file as the core sees it. The module and the library each supply one.
 */
#ifndef MROTP_STORAGE_H
#define MROTP_STORAGE_H

#include <linux/magic.h>

#include "core/port.h"

/* What tells a file from its copies. A field is 0 where the filesystem has nothing to offer. */
struct mrotp_home {
	u64 birth;
	u64 inode;
};

/* @seconds and @nanoseconds are the file's birth time, or 0. */
static inline struct mrotp_home mrotp_home_of(unsigned long magic, u64 inode, u64 seconds,
					      u32 nanoseconds)
{
	/*
	 * FAT numbers its inodes anew at each mount, and keeps local time to 10 ms. Every time zone
	 * is a multiple of 15 minutes, so the time within the quarter hour is the same everywhere.
	 */
	if (seconds && (magic == MSDOS_SUPER_MAGIC || magic == EXFAT_SUPER_MAGIC))
		return (struct mrotp_home){ 1 + (u32)seconds % 900 * 100 + nanoseconds / 10000000,
					    0 };
	return (struct mrotp_home){ seconds * 1000000000 + nanoseconds, inode };
}

/* Such a filesystem has no device: its cache is all that there is. */
static inline bool mrotp_is_in_memory(u32 magic)
{
	return magic == TMPFS_MAGIC || magic == RAMFS_MAGIC || magic == HUGETLBFS_MAGIC;
}

/*
 * Whether a file may take O_DIRECT and then use the cache. ext4 does so for a journalled or an
 * encrypted file, and statx() then gives it @no_alignment. Btrfs does so for a compressed extent.
 */
static inline bool mrotp_ignores_direct(u32 magic, bool no_alignment)
{
	return no_alignment || magic == BTRFS_SUPER_MAGIC;
}

/* One machine may see a birth time where another does not, as on NFS. */
static inline bool mrotp_home_matches(struct mrotp_home a, struct mrotp_home b)
{
	bool births = a.birth && b.birth, inodes = a.inode && b.inode;

	return (births || inodes) && (!births || a.birth == b.birth) &&
	       (!inodes || a.inode == b.inode);
}

/*
 * Reads and writes are whole or fail. Reading past the end is -ENODATA, and every other error has
 * been through mrotp_storage_error(). A buffer always comes from mrotp_zalloc(): a filesystem may
 * hand it to a device, and 9p takes a static one for other memory.
 */
struct mrotp_storage {
	int (*read)(struct mrotp_storage *storage, void *buf, size_t size, u64 at);
	int (*write)(struct mrotp_storage *storage, const void *buf, size_t size, u64 at);
	int (*sync)(struct mrotp_storage *storage);

	/* Storage that is not a file leaves the rest null. */

	/*
	 * Whether what is written will be there for the pad's next user: -EROFS if the filesystem
	 * has gone read-only, and -ESTALE if the file has lost its last name.
	 */
	int (*check)(struct mrotp_storage *storage);
	/*
	 * Reads from the device, past the page cache. The bytes lie within one MROTP_PAD_PAGE. Unlike
	 * read(), it never hands @buf to a filesystem, so that may be on the stack. -ENOTBLK: the
	 * cache is in the way.
	 */
	int (*read_device)(struct mrotp_storage *storage, void *buf, size_t size, u64 at);
	void (*drop_cache)(struct mrotp_storage *storage);
	/* Starts the device on what was written there, and promises nothing. */
	void (*start_writing)(struct mrotp_storage *storage, u64 at, u64 size);
	struct mrotp_home here;

	/*
	 * A burn, or what a crash left to overwrite, can be as long as a lane. If this is not 0, a
	 * call stops after about this many bytes of it with -EAGAIN, and the next goes on from
	 * there. It is a power of two, and at least a page.
	 */
	u32 step;
};

static inline int mrotp_storage_read_device(struct mrotp_storage *storage, void *buf, size_t size,
					    u64 at)
{
	return (storage->read_device ?: storage->read)(storage, buf, size, at);
}

/*
 * A filesystem can return any errno, and many mean something else to our callers: the crypto API
 * waits for ever after -EBUSY or -EINPROGRESS, and -ENOSPC says that the pad has run out. So only
 * these few pass.
 */
static inline int mrotp_storage_error(int err)
{
	switch (err) {
	case 0:
	case -EINTR:
	case -ENOMEM:
	case -EROFS:
	case -ESTALE:
		return err;
	case -EDQUOT:
	case -EFBIG:
	case -ENOSPC:
		return -EFBIG;
	default:
		return -EIO;
	}
}

/* Whether this is the kernel's label for a file that never had a name: a memfd or an O_TMPFILE. */
static inline bool mrotp_is_anonymous(const char *label)
{
	return !strncmp(label, "memfd:", strlen("memfd:")) ||
	       (label[0] == '#' && label[1] && !label[1 + strspn(label + 1, "0123456789")]);
}

#endif
