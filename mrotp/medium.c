// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The device is read with direct I/O where the file has that. Otherwise the page is taken out of the
 * cache first, and if it will not go, the read fails.
 */
#include <linux/bvec.h>
#include <linux/fadvise.h>
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/uio.h>

#include "core/pad/padfile.h"
#include "core/pad/storage.h"
#include "medium.h"
#include "opener.h"

static_assert(MROTP_PAD_PAGE <= PAGE_SIZE);

/*
 * ext4 keeps a page until its journal is done with it, and Btrfs while another task reads nearby.
 * The waits between tries double, from 1 ms.
 */
#define EVICTION_TRIES 10

/* The flag must be the file's own, since an overlay does not pass on that of a single read. */
static int open_direct(struct file *file, struct file **direct)
{
	const int flags = O_RDONLY | O_DIRECT | O_LARGEFILE | O_NONBLOCK;
	struct file *opened;
	int err;

	err = mrotp_as_opener(
		file, PTR_ERR_OR_ZERO(opened = dentry_open(&file->f_path, flags, file->f_cred)));
	if (!err)
		*direct = opened;
	return err == -ENOENT ? -ESTALE : err;
}

int mrotp_medium_open(struct mrotp_medium *medium, struct file *file, const struct kstat *stat)
{
	int err;

	medium->file = file;
	medium->page = alloc_page(GFP_KERNEL_ACCOUNT | __GFP_ZERO);
	if (!medium->page)
		return -ENOMEM;
	if (mrotp_ignores_direct(d_real_inode(file->f_path.dentry)->i_sb->s_magic,
				 (stat->result_mask & STATX_DIOALIGN) && !stat->dio_offset_align))
		return 0;
	err = open_direct(file, &medium->direct);
	return err == -EINVAL ? 0 : mrotp_file_error(err);
}

void mrotp_medium_close(struct mrotp_medium *medium)
{
	if (medium->direct)
		mrotp_put_file(medium->direct);
	if (medium->page)
		__free_page(medium->page);
}

/* This leaves a page that is dirty or in use, and a large folio that reaches outside the range. */
static void drop_pages(struct file *file, loff_t at, loff_t size)
{
	mrotp_as_opener(file, vfs_fadvise(file, at, size, POSIX_FADV_DONTNEED));
}

void mrotp_medium_drop_cache(struct mrotp_medium *medium)
{
	drop_pages(medium->file, 0, 0);
}

static ssize_t read_page(struct file *direct, struct page *page, loff_t at)
{
	struct bio_vec vector = { .bv_page = page, .bv_len = MROTP_PAD_PAGE };
	struct iov_iter iter;
	struct kiocb kiocb;

	init_sync_kiocb(&kiocb, direct);
	kiocb.ki_pos = at;
	iov_iter_bvec(&iter, READ, &vector, 1, MROTP_PAD_PAGE);
	return vfs_iocb_iter_read(direct, &kiocb, &iter);
}

/* -EINVAL: direct I/O cannot read this page, as on a device whose sectors are larger. */
static int read_direct(struct mrotp_medium *medium, loff_t at)
{
	struct file *direct = medium->direct;
	ssize_t n = 0;

	if (!direct)
		return -EINVAL;
	/* In case some other filesystem ignores the flag too. */
	drop_pages(medium->file, round_down(at, PAGE_SIZE), PAGE_SIZE);
	/* A 9p server knows files by name, so only a new open shows that another has taken ours. */
	if (file_inode(direct)->i_sb->s_magic == V9FS_MAGIC)
		n = open_direct(medium->file, &direct);
	if (!n)
		n = mrotp_as_opener(direct, read_page(direct, medium->page, at));
	if (direct != medium->direct)
		mrotp_put_file(direct);
	if (n == MROTP_PAD_PAGE)
		return 0;
	return n >= 0 || n == -EINVAL ? -EINVAL : mrotp_file_error(n);
}

/* What direct I/O does before it writes. It takes out a whole folio, even one that is mapped. */
static int evict_page(struct address_space *mapping, loff_t at)
{
	int err = filemap_write_and_wait_range(mapping, at, at);

	return err ?: invalidate_inode_pages2_range(mapping, at >> PAGE_SHIFT, at >> PAGE_SHIFT);
}

static int evict(struct mrotp_medium *medium, loff_t at)
{
	struct file *file = medium->file;
	struct inode *inode = d_real_inode(file->f_path.dentry);
	int err;

	if (mrotp_is_in_memory(inode->i_sb->s_magic))
		return 0;
	for (int i = 0; i < EVICTION_TRIES; i++) {
		err = mrotp_as_opener(file, evict_page(inode->i_mapping, at));
		if (err != -EBUSY)
			return mrotp_file_error(err);
		err = mrotp_as_opener(file, vfs_fsync(file, 1));
		if (err) {
			medium->sync_error = err;
			return mrotp_file_error(err);
		}
		if (i)
			schedule_timeout_killable(msecs_to_jiffies(1 << (i - 1)));
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	return -ENOTBLK;
}

int mrotp_medium_sync(struct mrotp_medium *medium)
{
	int err = medium->sync_error ?: mrotp_as_opener(medium->file, vfs_fsync(medium->file, 1));

	medium->sync_error = 0;
	return mrotp_file_error(err);
}

int mrotp_medium_read(struct mrotp_medium *medium, void *buf, size_t size, u64 at)
{
	size_t skip = at & (MROTP_PAD_PAGE - 1);
	int err = read_direct(medium, at - skip);

	if (err == -EINVAL) {
		err = evict(medium, at);
		if (!err)
			err = mrotp_transfer(medium->file, page_address(medium->page) + skip, size,
					     at, false);
	}
	/* The filesystem never sees @buf, so that may be on the stack. */
	memcpy_from_page(buf, medium->page, skip, size);
	memzero_page(medium->page, 0, MROTP_PAD_PAGE);
	return err;
}
