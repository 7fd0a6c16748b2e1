// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file in this process. It does for the in-process route what mrotp/file.c does in the module.
 */
#include <fcntl.h>
#include <limits.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "file.h"
#include "lib/io/fd.h"

/* The cache holds a file in folios, each within an aligned block of at most this many pages. */
#define MAX_FOLIO_PAGES 2048
/* A page that is being read or written leaves the cache late. The waits double, from 1 ms. */
#define EVICTION_TRIES 10

/* Headers from before Linux 6.1 have no name for this, nor for stx_dio_offset_align. */
#ifndef STATX_DIOALIGN
#define STATX_DIOALIGN 0x2000U
#endif
#define DIO_OFFSET_ALIGN_AT 0x9c

static struct mrotp_pad_file *file_of(struct mrotp_storage *storage)
{
	return container_of(storage, struct mrotp_pad_file, storage);
}

static int translate(struct mrotp_pad_file *file, int err)
{
	if (err)
		file->cause = -err;
	return mrotp_storage_error(err);
}

static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	struct mrotp_pad_file *file = file_of(storage);
	ssize_t n = mrotp_pread_all(file->fd, buf, size, at);

	return n < 0 ? translate(file, (int)n) : (size_t)n < size ? -ENODATA : 0;
}

static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct mrotp_pad_file *file = file_of(storage);

	return translate(file, mrotp_pwrite_all(file->fd, buf, size, at));
}

static int file_sync(struct mrotp_storage *storage)
{
	struct mrotp_pad_file *file = file_of(storage);
	int err = file->sync_error ?: fdatasync(file->fd) ? -errno : 0;

	file->sync_error = 0;
	return translate(file, err);
}

/* Without a flag that waits, this leaves any error for the next sync to report. */
static void file_start_writing(struct mrotp_storage *storage, u64 at, u64 size)
{
	sync_file_range(file_of(storage)->fd, (off_t)at, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

/* The last part of the name that the kernel shows for @fd, or "" without /proc. */
static const char *label_of(int fd, char link[PATH_MAX])
{
	ssize_t size = readlink(mrotp_fd_path(fd).text, link, PATH_MAX - 1);
	char *deleted;

	link[max_t(ssize_t, size, 0)] = '\0';
	deleted = strstr(basename(link), " (deleted)");
	if (deleted)
		*deleted = '\0';
	return basename(link);
}

static int file_check(struct mrotp_storage *storage)
{
	struct mrotp_pad_file *file = file_of(storage);
	char link[PATH_MAX];
	struct statx st;

	if (file->read_only)
		return -file->read_only;
	if (mrotp_is_read_only(file->fd))
		return -EROFS;
	/* Asks the server, if there is one: the name may have gone on another machine. */
	if (statx(file->fd, "", AT_EMPTY_PATH | AT_STATX_FORCE_SYNC, STATX_NLINK, &st))
		return errno == ENOENT ? -ESTALE : translate(file, -errno);
	/* NFS gives an open file a hidden name in place of removing it. */
	if (file->magic == NFS_SUPER_MAGIC && st.stx_nlink == 1 &&
	    !strncmp(label_of(file->fd, link), ".nfs", strlen(".nfs")))
		return -ESTALE;
	if (st.stx_nlink)
		file->anonymous = false;
	return st.stx_nlink || file->anonymous ? 0 : -ESTALE;
}

static void drop_block(int fd, u64 at, off_t size)
{
	posix_fadvise(fd, (off_t)at / size * size, size, POSIX_FADV_DONTNEED);
}

static bool is_cached(int fd, u64 at)
{
	const off_t page = getpagesize();
	void *map = mmap(NULL, page, PROT_READ, MAP_PRIVATE, fd, (off_t)at / page * page);
	unsigned char resident = 0;

	/* A file that cannot be mapped has no page cache. */
	if (map == MAP_FAILED)
		return errno != ENODEV;
	if (mincore(map, page, &resident))
		resident = 1;
	munmap(map, page);
	return resident & 1;
}

/* The cache keeps a page that is dirty or in use, or whose folio is not dropped whole. */
static int evict(struct mrotp_pad_file *file, u64 at)
{
	for (int i = 0; is_cached(file->fd, at); i++) {
		if (i == EVICTION_TRIES)
			return -ENOTBLK;
		if (fdatasync(file->fd)) {
			file->sync_error = -errno;
			return translate(file, file->sync_error);
		}
		if (i)
			usleep(1000 << (i - 1));
		drop_block(file->fd, at, (off_t)MAX_FOLIO_PAGES * getpagesize());
	}
	return 0;
}

/*
 * Returns -EINVAL if the file or its device has no direct I/O for a page, and -EBADF if it cannot be
 * opened for another reason. A 9p server knows files by name, so only a new open shows that another
 * file has taken ours.
 */
static int read_direct(struct mrotp_pad_file *file, void *buf, size_t size, u64 at)
{
	_Alignas(MROTP_PAD_PAGE) u8 page[MROTP_PAD_PAGE];
	int direct = open(mrotp_fd_path(file->fd).text, O_RDONLY | O_DIRECT | O_CLOEXEC);
	ssize_t n;

	if (direct < 0)
		return errno == EINVAL ? -EINVAL : -EBADF;
	n = mrotp_pread_all(direct, page, sizeof(page), at - at % sizeof(page));
	close(direct);
	if (n != sizeof(page))
		return n >= 0 || n == -EINVAL ? -EINVAL : translate(file, (int)n);
	memcpy(buf, page + at % sizeof(page), size);
	return 0;
}

static int file_read_device(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	struct mrotp_pad_file *file = file_of(storage);
	bool in_memory = mrotp_is_in_memory(file->magic);
	int err = -EINVAL;

	drop_block(file->fd, at, getpagesize());
	if (!file->ignores_direct) {
		err = read_direct(file, buf, size, at);
		/*
		 * An overlay does not say what lies under it. Without direct I/O, that is tmpfs
		 * before Linux 6.6, or raw flash, which cannot be carried to another machine.
		 */
		in_memory |= err == -EINVAL && file->magic == OVERLAYFS_SUPER_MAGIC;
	}
	if (err != -EINVAL && err != -EBADF)
		return err;
	/* Of a file that it cannot write, mincore() tells a user nothing. It will not send. */
	err = in_memory || file->read_only ? 0 : evict(file, at);
	return err ?: file_read(storage, buf, size, at);
}

static void file_drop_cache(struct mrotp_storage *storage)
{
	posix_fadvise(file_of(storage)->fd, 0, 0, POSIX_FADV_DONTNEED);
}

struct mrotp_home mrotp_home_of_statx(u32 magic, const struct statx *st)
{
	if (!(st->stx_mask & STATX_BTIME))
		return mrotp_home_of(magic, st->stx_ino, 0, 0);
	return mrotp_home_of(magic, st->stx_ino, st->stx_btime.tv_sec, st->stx_btime.tv_nsec);
}

struct mrotp_home mrotp_home_of_fd(int fd)
{
	struct statfs filesystem = {};
	struct statx st = {};

	fstatfs(fd, &filesystem);
	statx(fd, "", AT_EMPTY_PATH, STATX_INO | STATX_BTIME, &st);
	return mrotp_home_of_statx(filesystem.f_type, &st);
}

static void examine_filesystem(struct mrotp_pad_file *file, const struct statx *st)
{
	struct statfs filesystem = { .f_type = NFS_SUPER_MAGIC };
	bool refused = (st->stx_mask & STATX_DIOALIGN) &&
		       !get_unaligned_le32((const u8 *)st + DIO_OFFSET_ALIGN_AT);

	fstatfs(file->fd, &filesystem);
	file->magic = filesystem.f_type;
	file->ignores_direct = mrotp_ignores_direct(file->magic, refused);
}

int mrotp_pad_file_open(struct mrotp_pad_file *file, const char *path)
{
	/* O_NONBLOCK keeps a FIFO from blocking the open, and means nothing for a regular file. */
	const int flags = O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	char link[PATH_MAX];
	struct statx st;

	*file = (struct mrotp_pad_file){
		.storage.read = file_read,
		.storage.write = file_write,
		.storage.sync = file_sync,
		.storage.check = file_check,
		.storage.read_device = file_read_device,
		.storage.drop_cache = file_drop_cache,
		.storage.start_writing = file_start_writing,
		.fd = open(path, O_RDWR | flags),
	};
	/* Another program has a lease, as a file server does. It has been asked to give that up. */
	if (file->fd < 0 && errno == EWOULDBLOCK)
		file->fd = open(path, O_RDWR | (flags & ~O_NONBLOCK));
	if (file->fd < 0 && (errno == EROFS || errno == EACCES || errno == EPERM)) {
		file->read_only = errno;
		file->fd = open(path, O_RDONLY | flags);
	}
	if (file->fd < 0 || statx(file->fd, "", AT_EMPTY_PATH,
				  STATX_BASIC_STATS | STATX_BTIME | STATX_DIOALIGN, &st))
		return -errno;
	file->mode = st.stx_mode;
	examine_filesystem(file, &st);
	file->storage.here = mrotp_home_of_statx(file->magic, &st);
	file->anonymous = !st.stx_nlink && mrotp_is_anonymous(label_of(file->fd, link));
	return S_ISREG(st.stx_mode) ? 0 : -EISDIR;
}
