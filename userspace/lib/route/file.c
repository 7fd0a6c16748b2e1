// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file in this process. It does for the in-process route what mrotp/file.c does in the module.
 */
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "file.h"
#include "lib/io/fd.h"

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

	return translate(file, fdatasync(file->fd) ? -errno : 0);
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
	if (file->nfs && st.stx_nlink == 1 &&
	    !strncmp(label_of(file->fd, link), ".nfs", strlen(".nfs")))
		return -ESTALE;
	if (st.stx_nlink)
		file->anonymous = false;
	return st.stx_nlink || file->anonymous ? 0 : -ESTALE;
}

/*
 * Some filesystems refuse direct I/O and some quietly use the cache, so the page is dropped too. A 9p
 * server knows files by name, so only a new open shows that another file has taken ours.
 */
static int file_read_device(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	_Alignas(MROTP_PAD_PAGE) u8 page[MROTP_PAD_PAGE];
	struct mrotp_pad_file *file = file_of(storage);
	int direct = open(mrotp_fd_path(file->fd).text, O_RDONLY | O_DIRECT | O_CLOEXEC);
	const off_t cached = getpagesize();
	ssize_t n = -EINVAL;

	posix_fadvise(file->fd, (off_t)at / cached * cached, cached, POSIX_FADV_DONTNEED);
	if (direct >= 0) {
		n = mrotp_pread_all(direct, page, sizeof(page), at - at % sizeof(page));
		close(direct);
	}
	if (n == sizeof(page)) {
		memcpy(buf, page + at % sizeof(page), size);
		return 0;
	}
	return n < 0 && n != -EINVAL ? translate(file, (int)n) : file_read(storage, buf, size, at);
}

static void file_drop_cache(struct mrotp_storage *storage)
{
	posix_fadvise(file_of(storage)->fd, 0, 0, POSIX_FADV_DONTNEED);
}

struct mrotp_home mrotp_home_of_fd(int fd)
{
	struct statfs filesystem = {};
	struct statx st = {};

	fstatfs(fd, &filesystem);
	statx(fd, "", AT_EMPTY_PATH, STATX_INO | STATX_BTIME, &st);
	if (!(st.stx_mask & STATX_BTIME))
		st.stx_btime = (struct statx_timestamp){};
	return mrotp_home_of(filesystem.f_type, st.stx_ino, st.stx_btime.tv_sec,
			     st.stx_btime.tv_nsec);
}

int mrotp_pad_file_open(struct mrotp_pad_file *file, const char *path)
{
	/* O_NONBLOCK keeps a FIFO from blocking the open, and means nothing for a regular file. */
	const int flags = O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	struct statfs filesystem;
	char link[PATH_MAX];
	struct statx st;

	*file = (struct mrotp_pad_file){
		.storage = { file_read, file_write, file_sync, file_check, file_read_device,
			     file_drop_cache },
		.fd = open(path, O_RDWR | flags),
	};
	/* Another program has a lease, as a file server does. It has been asked to give that up. */
	if (file->fd < 0 && errno == EWOULDBLOCK)
		file->fd = open(path, O_RDWR | (flags & ~O_NONBLOCK));
	if (file->fd < 0 && (errno == EROFS || errno == EACCES || errno == EPERM)) {
		file->read_only = errno;
		file->fd = open(path, O_RDONLY | flags);
	}
	if (file->fd < 0 || statx(file->fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS, &st))
		return -errno;
	file->mode = st.stx_mode;
	file->nfs = fstatfs(file->fd, &filesystem) || filesystem.f_type == NFS_SUPER_MAGIC;
	file->storage.here = mrotp_home_of_fd(file->fd);
	file->anonymous = !st.stx_nlink && mrotp_is_anonymous(label_of(file->fd, link));
	return S_ISREG(st.stx_mode) ? 0 : -EISDIR;
}
