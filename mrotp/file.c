// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/key.h>
#include <linux/magic.h>
#include <linux/sched/signal.h>

#include "compat.h"
#include "file.h"

static struct file *file_of(struct mrotp_storage *storage)
{
	return container_of(storage, struct mrotp_file, storage)->file;
}

static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	loff_t pos = at;

	while (size) {
		ssize_t n = kernel_read(file_of(storage), buf, size, &pos);

		if (n <= 0)
			return n ?: -ENODATA;
		buf += n;
		size -= n;
	}
	return 0;
}

static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	loff_t pos = at;

	/* Overwriting can be long, and not every filesystem checks this. */
	if (fatal_signal_pending(current))
		return -EINTR;
	while (size) {
		ssize_t n = kernel_write(file_of(storage), buf, size, &pos);

		if (n <= 0)
			return n ?: -EIO;
		buf += n;
		size -= n;
	}
	return 0;
}

static int file_sync(struct mrotp_storage *storage)
{
	return vfs_fsync(file_of(storage), 1);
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
	err = vfs_lock_file(file, F_SETLK, &lock, NULL);
	locks_release_private(&lock);
	return err == -EAGAIN || err == -EACCES ? -EBUSY : err;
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
	return file;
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

int mrotp_file_open(struct mrotp_file *file, int fd)
{
	struct file *own = reopen(fd);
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
	};
	file->file = own;
	return 0;
}

void mrotp_file_close(struct mrotp_file *file)
{
	if (!file->file)
		return;
	/* The last fput() unlocks too, but is deferred. */
	set_owner_lock(file->file, F_UNLCK);
	fput(file->file);
	file->file = NULL;
}
