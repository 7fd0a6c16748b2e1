// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file as the core's storage.
 */
#include <linux/bvec.h>
#include <linux/cred.h>
#include <linux/fadvise.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/highmem.h>
#include <linux/key.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/sched/signal.h>
#include <linux/uio.h>

#include "compat.h"
#include "file.h"
#include "opener.h"

static_assert(MROTP_PAD_PAGE <= PAGE_SIZE);

static struct mrotp_file *file_of(struct mrotp_storage *storage)
{
	return container_of(storage, struct mrotp_file, storage);
}

/* An open file keeps a filesystem writable, except against SysRq-u and its own errors. */
static bool is_read_only(const struct file *file)
{
	return __mnt_is_readonly(file->f_path.mnt) ||
	       sb_rdonly(d_real_inode(file->f_path.dentry)->i_sb);
}

static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	return mrotp_transfer(file_of(storage)->file, buf, size, at, false);
}

static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct file *file = file_of(storage)->file;

	/* Overwriting can be long, and not every filesystem checks these. */
	if (fatal_signal_pending(current))
		return -EINTR;
	if (is_read_only(file))
		return -EROFS;
	return mrotp_transfer(file, (void *)buf, size, at, true);
}

static int file_sync(struct mrotp_storage *storage)
{
	struct file *file = file_of(storage)->file;
	struct mrotp_caller caller = mrotp_enter(file);
	int err;

	do {
		err = vfs_fsync(file, 1);
	} while (mrotp_should_retry(&caller, err));
	mrotp_leave(&caller);
	return mrotp_file_error(err);
}

static int file_check(struct mrotp_storage *storage)
{
	struct mrotp_file *file = file_of(storage);
	struct kstat stat;
	bool names;
	int err;

	if (is_read_only(file->file))
		return -EROFS;
	err = mrotp_get_stat(file->file, &stat, STATX_NLINK);
	if (err)
		return err;
	/* NFS gives an open file a hidden name in place of removing it. */
	names = stat.nlink >
		!!(READ_ONCE(file->file->f_path.dentry->d_flags) & DCACHE_NFSFS_RENAMED);
	if (names)
		file->anonymous = false;
	return names || file->anonymous ? 0 : -ESTALE;
}

static void drop_pages(struct file *file, loff_t at, loff_t size)
{
	struct mrotp_caller caller = mrotp_enter(file);

	vfs_fadvise(file, at, size, POSIX_FADV_DONTNEED);
	mrotp_leave(&caller);
}

static void file_drop_cache(struct mrotp_storage *storage)
{
	drop_pages(file_of(storage)->file, 0, 0);
}

static ssize_t read_direct(struct file *file, struct page *page, loff_t at)
{
	struct bio_vec vector = { .bv_page = page, .bv_len = MROTP_PAD_PAGE };
	struct mrotp_caller caller;
	struct iov_iter iter;
	struct kiocb kiocb;
	ssize_t n;

	if (!(file->f_mode & FMODE_CAN_ODIRECT))
		return -EINVAL;
	caller = mrotp_enter(file);
	do {
		init_sync_kiocb(&kiocb, file);
		kiocb.ki_flags |= IOCB_DIRECT;
		kiocb.ki_pos = at;
		iov_iter_bvec(&iter, READ, &vector, 1, MROTP_PAD_PAGE);
		n = vfs_iocb_iter_read(file, &kiocb, &iter);
	} while (mrotp_should_retry(&caller, n));
	mrotp_leave(&caller);
	return n;
}

/* A 9p server knows files by name, so only a new open shows that another has taken ours. */
static ssize_t read_direct_by_name(struct file *file, struct page *page, loff_t at)
{
	struct mrotp_caller caller = mrotp_enter(file);
	struct file *named = dentry_open(&file->f_path, O_RDONLY | O_LARGEFILE, file->f_cred);
	ssize_t n;

	mrotp_leave(&caller);
	if (IS_ERR(named))
		return PTR_ERR(named) == -ENOENT ? -ESTALE : PTR_ERR(named);
	n = read_direct(named, page, at);
	mrotp_put_file(named);
	return n;
}

/* Some filesystems refuse direct I/O and some quietly use the cache, so the page is dropped too. */
static int file_read_device(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	struct mrotp_file *file = file_of(storage);
	size_t skip = at & (MROTP_PAD_PAGE - 1);
	ssize_t n;
	int err;

	drop_pages(file->file, round_down(at, PAGE_SIZE), PAGE_SIZE);
	if (file_inode(file->file)->i_sb->s_magic == V9FS_MAGIC)
		n = read_direct_by_name(file->file, file->page, at - skip);
	else
		n = read_direct(file->file, file->page, at - skip);
	if (n == MROTP_PAD_PAGE)
		err = 0;
	else if (n < 0 && n != -EINVAL)
		err = mrotp_file_error(n);
	else
		err = file_read(storage, page_address(file->page) + skip, size, at);
	/* The filesystem never sees @buf, so that may be on the stack. */
	memcpy_from_page(buf, file->page, skip, size);
	memzero_page(file->page, 0, MROTP_PAD_PAGE);
	return err;
}

/* What F_OFD_SETLK does, so that the same lock excludes keys and in-process users alike. */
static int set_owner_lock(struct file *file, unsigned char type)
{
	struct mrotp_caller caller = mrotp_enter(file);
	struct file_lock lock;
	int err;

	locks_init_lock(&lock);
	mrotp_lock_field(&lock, type) = type;
	mrotp_lock_field(&lock, flags) = FL_POSIX | FL_OFDLCK;
	mrotp_lock_field(&lock, owner) = file;
	mrotp_lock_field(&lock, file) = file;
	mrotp_lock_field(&lock, pid) = current->tgid;
	lock.fl_start = MROTP_OWNER_LOCK_BYTE;
	lock.fl_end = MROTP_OWNER_LOCK_BYTE;
	err = vfs_lock_file(file, F_SETLK, &lock, NULL);
	locks_release_private(&lock);
	mrotp_leave(&caller);
	if (err == -EAGAIN || err == -EACCES)
		return -EBUSY;
	return err == -ENOLCK ? err : mrotp_file_error(err);
}

/* Its server could hang for ever, in the key core or in a worker that other users need. */
static bool user_can_stall(const struct super_block *sb)
{
	return sb->s_magic == FUSE_SUPER_MAGIC ||
	       (sb->s_stack_depth && sb->s_user_ns != &init_user_ns);
}

static int check_file(struct file *file)
{
	const struct file_operations *ops = file->f_op;

	if (!S_ISREG(file_inode(file)->i_mode))
		return -EINVAL;
	if (!(file->f_mode & FMODE_READ) || !(file->f_mode & FMODE_WRITE) ||
	    (file->f_flags & O_APPEND))
		return -EBADF;
	if (user_can_stall(file_inode(file)->i_sb))
		return -EMEDIUMTYPE;
	/* Pseudo-files are regular too, and opening or reading one may have side effects. */
	if (!ops->read_iter || ops->read || !ops->write_iter || ops->write || !ops->fsync)
		return -EINVAL;
	return i_size_read(file_inode(file)) < (loff_t)MROTP_LANES_AT ? -ENODATA : 0;
}

static void drop_key(struct key **key)
{
	key_put(*key);
	*key = NULL;
}

/*
 * A file holds its opener's credentials, and those hold keyrings. One of them is about to hold our
 * key, which holds the file: that cycle would never be collected.
 */
static struct file *open_without_keyrings(const struct path *path)
{
	struct cred *cred = prepare_creds();
	struct file *file;

	if (!cred)
		return ERR_PTR(-ENOMEM);
	drop_key(&cred->session_keyring);
	drop_key(&cred->process_keyring);
	drop_key(&cred->thread_keyring);
	drop_key(&cred->request_key_auth);
	/* O_NONBLOCK: do not wait for a lease to be broken. */
	file = dentry_open(path, O_RDWR | O_LARGEFILE | O_NONBLOCK, cred);
	put_cred(cred);
	if (!IS_ERR(file) || PTR_ERR(file) == -EAGAIN || PTR_ERR(file) == -EACCES ||
	    PTR_ERR(file) == -EPERM)
		return file;
	return ERR_PTR(mrotp_file_error(PTR_ERR(file)));
}

/*
 * The caller keeps its descriptor, and through it could drop our lock or turn on O_APPEND. So the
 * file is opened again, with the access that the descriptor has proved.
 */
static struct file *reopen(int fd)
{
	struct file *given = fget(fd), *own;
	int err;

	if (!given)
		return ERR_PTR(-EBADF);
	err = check_file(given);
	own = err ? ERR_PTR(err) : open_without_keyrings(&given->f_path);
	fput(given);
	return own;
}

/* On a frozen filesystem even a read can wait: XFS closes a file under the lock that reads take. */
static int open_pad(struct mrotp_file *file, struct mrotp_pad *pad)
{
	struct super_block *sb = d_real_inode(file->file->f_path.dentry)->i_sb;
	struct kstat stat;
	int err;

	if (!sb_start_write_trylock(sb))
		return -EAGAIN;
	err = mrotp_get_stat(file->file, &stat, STATX_INO | STATX_BTIME);
	if (!err) {
		if (!(stat.result_mask & STATX_BTIME))
			stat.btime = (struct timespec64){};
		file->storage.here =
			mrotp_home_of(sb->s_magic, stat.ino, stat.btime.tv_sec, stat.btime.tv_nsec);
		err = mrotp_pad_open(pad, &file->storage);
	}
	sb_end_write(sb);
	return err;
}

int mrotp_file_open(struct mrotp_file *file, struct mrotp_pad *pad, int fd)
{
	struct file *own = reopen(fd);
	char label[32];
	int err;

	if (IS_ERR(own))
		return PTR_ERR(own);
	err = set_owner_lock(own, F_WRLCK);
	if (err) {
		fput(own);
		return err;
	}
	file->storage = (struct mrotp_storage){
		.read = file_read,
		.write = file_write,
		.sync = file_sync,
		.check = file_check,
		.read_device = file_read_device,
		.drop_cache = file_drop_cache,
	};
	file->file = own;
	snprintf(label, sizeof(label), "%pD", own);
	file->anonymous = mrotp_is_anonymous(label) && !file_inode(own)->i_nlink;
	file->page = alloc_page(GFP_KERNEL_ACCOUNT | __GFP_ZERO);
	return file->page ? open_pad(file, pad) : -ENOMEM;
}

void mrotp_file_close(struct mrotp_file *file)
{
	if (!file->file)
		return;
	/* The last fput() unlocks too, but is deferred. */
	set_owner_lock(file->file, F_UNLCK);
	mrotp_put_file(file->file);
	if (file->page)
		__free_page(file->page);
	*file = (struct mrotp_file){};
}
