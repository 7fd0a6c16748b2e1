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
	bool signalled, notified; /* the thread's flags that were put off */
};

struct mrotp_caller mrotp_enter(const struct file *file);
bool mrotp_should_retry(struct mrotp_caller *caller, long ret);
void mrotp_leave(struct mrotp_caller *caller);

/* Makes @call, which returns a negative errno or a count, as often as it takes. */
#define mrotp_as_opener(file, call)                               \
	({                                                        \
		struct mrotp_caller __caller = mrotp_enter(file); \
		long __ret;                                       \
		do {                                              \
			__ret = (call);                           \
		} while (mrotp_should_retry(&__caller, __ret));   \
		mrotp_leave(&__caller);                           \
		__ret;                                            \
	})

/* What the core may be told of a filesystem's @err. */
int mrotp_file_error(int err);

/* These return such errors. */
int mrotp_transfer(struct file *file, void *buf, size_t size, loff_t at, bool write);
int mrotp_get_stat(struct file *file, struct kstat *stat, u32 wanted);

void mrotp_put_file(struct file *file);

#endif
