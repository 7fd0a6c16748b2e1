/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pad file as the core's storage, locked against every other owner.
 */
#ifndef MROTP_FILE_H
#define MROTP_FILE_H

#include "core/pad/open.h"
#include "medium.h"

struct mrotp_file {
	struct mrotp_storage storage;
	struct file *file;
	struct mrotp_medium medium;
	bool anonymous; /* it has never had a name, so has none to lose */
};

/*
 * Opens the file for ourselves, and the pad in it. -EAGAIN: its filesystem is frozen.
 * -EBADF: not open for reading and writing. -EINVAL: not a regular file. -EBUSY: it is owned.
 * -EMEDIUMTYPE: it is on a filesystem that a user can stall, or whose device cannot be read.
 * Close it after a failure too.
 */
int mrotp_file_open(struct mrotp_file *file, struct mrotp_pad *pad, int fd);
/* Does nothing to one that is not open. */
void mrotp_file_close(struct mrotp_file *file);

/* False for one that is not open. */
bool mrotp_file_is_frozen(const struct mrotp_file *file);

#endif
