// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file as the core's storage.
 */
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/key.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>

#include "compat.h"
#include "file.h"
#include "opener.h"

/* A step ends with a sync. This much takes a slow stick seconds, and a suspend waits for 20. */
#define STEP (32 * 1024 * 1024)

static struct mrotp_file *file_of(struct mrotp_storage *storage)
{
	return container_of(storage, struct mrotp_file, storage);
}

/* Under an overlay, that of the filesystem which holds the data. */
static struct super_block *real_sb(const struct file *file)
{
	return d_real_inode(file->f_path.dentry)->i_sb;
}

/*
 * It holds no freeze off afterwards. A write takes that protection itself, and under it a read could
 * wait for an on-access scanner that in turn waits for the freeze.
 */
bool mrotp_file_is_frozen(const struct mrotp_file *file)
{
	struct super_block *sb;

	if (!file->file)
		return false;
	sb = real_sb(file->file);
	if (!sb_start_write_trylock(sb))
		return true;
	sb_end_write(sb);
	return false;
}

/* An open file keeps a filesystem writable, except against SysRq-u and its own errors. */
static bool is_read_only(const struct file *file)
{
	return __mnt_is_readonly(file->f_path.mnt) || sb_rdonly(real_sb(file));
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
	/* A freeze may have begun since the worker looked, and it must not wait for the thaw. */
	if ((current->flags & PF_WQ_WORKER) && mrotp_file_is_frozen(file_of(storage)))
		return -EAGAIN;
	return mrotp_transfer(file, (void *)buf, size, at, true);
}

static int file_sync(struct mrotp_storage *storage)
{
	return mrotp_medium_sync(&file_of(storage)->medium);
}

/* The mapping keeps any error for the next sync to report. */
static void file_start_writing(struct mrotp_storage *storage, u64 at, u64 size)
{
	struct file *file = file_of(storage)->file;
	struct address_space *mapping = d_real_inode(file->f_path.dentry)->i_mapping;

	mrotp_as_opener(file, filemap_fdatawrite_range(mapping, at, at + size - 1));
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

static void file_drop_cache(struct mrotp_storage *storage)
{
	mrotp_medium_drop_cache(&file_of(storage)->medium);
}

static int file_read_device(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	return mrotp_medium_read(&file_of(storage)->medium, buf, size, at);
}

/* What F_OFD_SETLK does, so that the same lock excludes keys and in-process users alike. */
static int set_owner_lock(struct file *file, unsigned char type)
{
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
	err = mrotp_as_opener(file, vfs_lock_file(file, F_SETLK, &lock, NULL));
	locks_release_private(&lock);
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
	/* Unlike an overlay, eCryptfs gives no way past the cache of the filesystem under it. */
	if (real_sb(file)->s_stack_depth)
		return -EMEDIUMTYPE;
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

static int open_pad(struct mrotp_file *file, struct mrotp_pad *pad)
{
	struct kstat stat;
	int err;

	/* There even a read can wait: XFS closes a file under the lock that reads take. */
	if (mrotp_file_is_frozen(file))
		return -EAGAIN;
	err = mrotp_get_stat(file->file, &stat, STATX_INO | STATX_BTIME | STATX_DIOALIGN);
	if (err)
		return err;
	if (!(stat.result_mask & STATX_BTIME))
		stat.btime = (struct timespec64){};
	file->storage.here = mrotp_home_of(real_sb(file->file)->s_magic, stat.ino,
					   stat.btime.tv_sec, stat.btime.tv_nsec);
	err = mrotp_medium_open(&file->medium, file->file, &stat);
	return err ?: mrotp_pad_open(pad, &file->storage);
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
		.start_writing = file_start_writing,
		.step = STEP,
	};
	file->file = own;
	snprintf(label, sizeof(label), "%pD", own);
	file->anonymous = mrotp_is_anonymous(label) && !file_inode(own)->i_nlink;
	return open_pad(file, pad);
}

void mrotp_file_close(struct mrotp_file *file)
{
	if (!file->file)
		return;
	mrotp_medium_close(&file->medium);
	/* The last fput() unlocks too, but is deferred. */
	set_owner_lock(file->file, F_UNLCK);
	mrotp_put_file(file->file);
	*file = (struct mrotp_file){};
}
