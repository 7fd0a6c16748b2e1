/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Calling a pad's filesystem as whoever opened the file, with no signal but a kill in the way.
 */
#ifndef MROTP_OPENER_H
#define MROTP_OPENER_H

#include <linux/fs.h>

struct mrotp_caller {
	const struct cred *cred;
	sigset_t blocked;
	unsigned int retries;
};

struct mrotp_caller mrotp_enter(const struct file *file);
bool mrotp_should_retry(struct mrotp_caller *caller, ssize_t ret);
void mrotp_leave(struct mrotp_caller *caller);

void mrotp_put_file(struct file *file);
int mrotp_file_error(int err);
int mrotp_transfer(struct file *file, void *buf, size_t size, loff_t at, bool write);
int mrotp_get_stat(struct file *file, struct kstat *stat, u32 wanted);

#endif
