/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * File descriptors as streams, and whole reads and writes.
 */
#ifndef MROTP_IO_H
#define MROTP_IO_H

#include <sys/types.h>

#include "holder.h"
#include "stream.h"

/* A shorter input is done before a second thread or a larger pipe would have paid for itself. */
#define MROTP_LONG_INPUT ((u64)1024 * 1024)

/* Returns the bytes read, fewer than @size only at the end of the file; or a negative errno. */
ssize_t mrotp_pread_all(int fd, void *buf, size_t size, u64 at);
/* Returns 0 or a negative errno. */
int mrotp_pwrite_all(int fd, const void *buf, size_t size, u64 at);

/* Whether the filesystem under @fd is read-only, as it can become under a file open for writing. */
bool mrotp_is_read_only(int fd);
/* Like fsync(), but fails on a read-only filesystem, where ext4 and f2fs only claim success. */
int mrotp_fsync(int fd);
/* The same for fdatasync(), which spares a journal the commit of a time stamp. */
int mrotp_fdatasync(int fd);
/* Syncs the directory that holds @path. Returns 0 or a negative errno. */
int mrotp_sync_parent(const char *path);
/* The same for the directory of an open file, or if that is out of reach its whole filesystem. */
int mrotp_sync_name(int fd);

/* The name of a descriptor under /proc. */
struct mrotp_fd_path {
	char text[32];
};

struct mrotp_fd_path mrotp_fd_path(int fd);
bool mrotp_same_file(int a, int b);
/* Returns 0 if @path still leads to @fd's file, -ENOENT if not, or another negative errno. */
int mrotp_check_name(int fd, const char *path);

struct mrotp_fd {
	struct mrotp_source source;
	struct mrotp_sink sink;
	int fd;
	const char *name; /* for errors: "the input" */
	bool regular;
	bool nowait; /* RWF_NOWAIT is not known to fail */
	u64 size; /* of a regular file, from where it stood at the start */
	off_t file_size; /* the same, from its beginning */
	u64 done; /* bytes read, or written */
	bool ended; /* a terminal would otherwise ask for a second end of input */
	bool unflushed; /* something has been read since the last pause */
	bool pasted; /* armor, at a terminal */
	size_t line_size; /* of that, so far */
	bool shows_progress;
	bool keeps_size; /* a pipe is not enlarged */
	struct mrotp_holder *holder;

	/* With an @fd of -1, it may be memory instead: see memory.h. */
	const u8 *bytes;
	struct mrotp_block *block;
	size_t ahead; /* so many @bytes of a descriptor were read ahead, and come first */
};

void mrotp_fd_init(struct mrotp_fd *stream, int fd, const char *name, struct mrotp_holder *holder);

/* Reads on through any pause. */
int mrotp_read_full(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		    struct mrotp_report *report);
/* Reads exactly @size bytes; *@whole is false if the input ends first. */
int mrotp_read_exact(struct mrotp_source *source, void *buf, size_t size, bool *whole,
		     struct mrotp_report *report);

#endif
