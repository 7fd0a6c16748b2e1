/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A pad file in this process, as the core's storage.
 */
#ifndef MROTP_LIB_FILE_H
#define MROTP_LIB_FILE_H

#include <sys/stat.h>

#include "core/pad/storage.h"

struct mrotp_pad_file {
	struct mrotp_storage storage;
	int fd;
	unsigned int mode;
	int read_only; /* the errno that kept the file from being opened to write, or 0 */
	int cause; /* the errno behind the latest failure, before mrotp_storage_error() */
	bool anonymous; /* it has never had a name, so has none to lose */
	u32 magic; /* of its filesystem */
	bool ignores_direct;
	int sync_error; /* that an eviction met. The kernel reports it once, and the core must know. */
};

struct mrotp_home mrotp_home_of_statx(u32 magic, const struct statx *st);
struct mrotp_home mrotp_home_of_fd(int fd);

/* Opens it only for reading if it cannot be written. Returns 0 or a negative errno. */
int mrotp_pad_file_open(struct mrotp_pad_file *file, const char *path);

#endif
