/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a pad's device holds, as opposed to what the page cache says that it holds.
 */
#ifndef MROTP_MEDIUM_H
#define MROTP_MEDIUM_H

#include <linux/fs.h>

struct mrotp_medium {
	struct file *file; /* borrowed */
	struct file *direct; /* the same with O_DIRECT, or null if it has no direct I/O */
	struct page *page;
	int sync_error; /* that an eviction met. It is reported only once, and the core must know. */
};

/* @stat is that of @file, with STATX_DIOALIGN asked for. Close it after a failure too. */
int mrotp_medium_open(struct mrotp_medium *medium, struct file *file, const struct kstat *stat);
void mrotp_medium_close(struct mrotp_medium *medium);

/* These are sync(), read_device() and drop_cache() of struct mrotp_storage. */
int mrotp_medium_sync(struct mrotp_medium *medium);
int mrotp_medium_read(struct mrotp_medium *medium, void *buf, size_t size, u64 at);
void mrotp_medium_drop_cache(struct mrotp_medium *medium);

#endif
