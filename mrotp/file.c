// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file as the core's storage. All I/O runs with the credentials that the file was opened
 * with, whoever makes the request: security modules and network filesystems check them each time.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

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

static_assert(MROTP_PAD_PAGE <= PAGE_SIZE);

/* Each retry needs a new signal, unless the filesystem keeps finding the old one. */
#define MAX_RETRIES 100

static struct mrotp_file *file_of(struct mrotp_storage *storage)
{
	return container_of(storage, struct mrotp_file, storage);
}

struct caller {
	const struct cred *cred;
	sigset_t blocked;
	unsigned int retries;
};

/* Some filesystems give up at any signal, which would fail a request after its pad is spent. */
static struct caller enter(const struct file *file)
{
	struct caller caller = { .cred = override_creds(file->f_cred) };
	sigset_t harmless;

	siginitsetinv(&harmless, sigmask(SIGKILL));
	sigprocmask(SIG_BLOCK, &harmless, &caller.blocked);
	return caller;
}

/*
 * A mask does not hold off a stop that another thread has begun, nor a suspend. So if one of those
 * made a call return @ret, it is put off until leave(), and the call should be made again.
 */
static bool should_retry(struct caller *caller, ssize_t ret)
{
	if ((ret != -EINTR && ret != -ERESTARTSYS) || caller->retries == MAX_RETRIES ||
	    !test_and_clear_thread_flag(TIF_SIGPENDING))
		return false;
	caller->retries++;
	/* Only after clearing the flag, or a kill could come in between and be missed. */
	return !__fatal_signal_pending(current);
}

static void leave(struct caller *caller)
{
	sigprocmask(SIG_SETMASK, &caller->blocked, NULL);
	if (caller->retries)
		set_thread_flag(TIF_SIGPENDING);
	revert_creds(caller->cred);
}

/* In a worker, fput() would be deferred past the moment when a waiter goes on to unmount. */
static void put_file(struct file *file)
{
	if (current->flags & PF_KTHREAD)
		__fput_sync(file);
	else
		fput(file);
}

/* The caller gets one of a few errors, so the log keeps the real one. */
static int translate(int err)
{
	int ours = mrotp_storage_error(err == -ERESTARTSYS ? -EINTR : err);

	if (ours != err)
		pr_notice_ratelimited("a pad's filesystem reports %pe\n", ERR_PTR(err));
	return ours;
}

static int transfer(struct file *file, void *buf, size_t size, loff_t at, bool write)
{
	struct caller caller = enter(file);
	ssize_t n = 0;

	for (; size; buf += n, size -= n) {
		do {
			n = write ? kernel_write(file, buf, size, &at) :
				    kernel_read(file, buf, size, &at);
		} while (should_retry(&caller, n));
		if (n <= 0)
			break;
	}
	leave(&caller);
	if (n < 0)
		return translate(n);
	return !size ? 0 : write ? -EIO : -ENODATA;
}

/* An open file keeps a filesystem writable, except against SysRq-u and its own errors. */
static bool is_read_only(const struct file *file)
{
	return __mnt_is_readonly(file->f_path.mnt) ||
	       sb_rdonly(d_real_inode(file->f_path.dentry)->i_sb);
}

static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	return transfer(file_of(storage)->file, buf, size, at, false);
}

static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct file *file = file_of(storage)->file;

	/* Overwriting can be long, and not every filesystem checks these. */
	if (fatal_signal_pending(current))
		return -EINTR;
	if (is_read_only(file))
		return -EROFS;
	return transfer(file, (void *)buf, size, at, true);
}

static int file_sync(struct mrotp_storage *storage)
{
	struct file *file = file_of(storage)->file;
	struct caller caller = enter(file);
	int err;

	do {
		err = vfs_fsync(file, 1);
	} while (should_retry(&caller, err));
	leave(&caller);
	return translate(err);
}

/* Asks the server, if there is one: the name may have gone on another machine. */
static int get_stat(struct file *file, struct kstat *stat, u32 wanted)
{
	struct caller caller = enter(file);
	int err;

	do {
		err = vfs_getattr(&file->f_path, stat, wanted, AT_STATX_FORCE_SYNC);
	} while (should_retry(&caller, err));
	leave(&caller);
	return err == -ENOENT ? -ESTALE : translate(err);
}

static int file_check(struct mrotp_storage *storage)
{
	struct mrotp_file *file = file_of(storage);
	struct kstat stat;
	bool names;
	int err;

	if (is_read_only(file->file))
		return -EROFS;
	err = get_stat(file->file, &stat, STATX_NLINK);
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
	struct caller caller = enter(file);

	vfs_fadvise(file, at, size, POSIX_FADV_DONTNEED);
	leave(&caller);
}

static void file_drop_cache(struct mrotp_storage *storage)
{
	drop_pages(file_of(storage)->file, 0, 0);
}

static ssize_t read_direct(struct file *file, struct page *page, loff_t at)
{
	struct bio_vec vector = { .bv_page = page, .bv_len = MROTP_PAD_PAGE };
	struct caller caller;
	struct iov_iter iter;
	struct kiocb kiocb;
	ssize_t n;

	if (!(file->f_mode & FMODE_CAN_ODIRECT))
		return -EINVAL;
	caller = enter(file);
	do {
		init_sync_kiocb(&kiocb, file);
		kiocb.ki_flags |= IOCB_DIRECT;
		kiocb.ki_pos = at;
		iov_iter_bvec(&iter, READ, &vector, 1, MROTP_PAD_PAGE);
		n = vfs_iocb_iter_read(file, &kiocb, &iter);
	} while (should_retry(&caller, n));
	leave(&caller);
	return n;
}

/* A 9p server knows files by name, so only a new open shows that another has taken ours. */
static ssize_t read_direct_by_name(struct file *file, struct page *page, loff_t at)
{
	struct caller caller = enter(file);
	struct file *named = dentry_open(&file->f_path, O_RDONLY | O_LARGEFILE, file->f_cred);
	ssize_t n;

	leave(&caller);
	if (IS_ERR(named))
		return PTR_ERR(named) == -ENOENT ? -ESTALE : PTR_ERR(named);
	n = read_direct(named, page, at);
	put_file(named);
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
		err = translate(n);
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
	struct caller caller = enter(file);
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
	leave(&caller);
	if (err == -EAGAIN || err == -EACCES)
		return -EBUSY;
	return err == -ENOLCK ? err : translate(err);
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
	return ERR_PTR(translate(PTR_ERR(file)));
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
	err = get_stat(file->file, &stat, STATX_INO | STATX_BTIME);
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
	put_file(file->file);
	if (file->page)
		__free_page(file->page);
	*file = (struct mrotp_file){};
}
