// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Whole reads and writes, and streams that never block while they hold what another process wants.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <unistd.h>

#include "fd.h"
#include "shield.h"

/* Longer than a busy pipe pauses, and shorter than a person notices. */
#define STALL_MS 50
/* The same for a live stream, whose other direction may be waiting. */
#define LIVE_STALL_MS 5
/* A live input pauses if it is silent this long, and one that trickles is cut this often. */
#define PAUSE_MS 1
#define TRICKLE_NS (10ULL * 1000 * 1000)
/* A paste may arrive a line at a time. A terminal drops what passes its limit on a line. */
#define PASTE_MS 100
#define TERMINAL_LINE 4096
/* A few records fit, so the program at the other end works on while one is encrypted. */
#define PIPE_SIZE (1024 * 1024)
/* The disk is started on this much output at a time, so that the final sync has little left to do. */
#define WRITEBACK ((u64)8 * 1024 * 1024)

ssize_t mrotp_pread_all(int fd, void *buf, size_t size, u64 at)
{
	size_t done = 0;

	while (done < size) {
		ssize_t n = pread(fd, (u8 *)buf + done, size - done, (off_t)(at + done));

		if (!n)
			break;
		if (n < 0 && errno != EINTR)
			return -errno;
		done += max_t(ssize_t, n, 0);
	}
	return (ssize_t)done;
}

int mrotp_pwrite_all(int fd, const void *buf, size_t size, u64 at)
{
	for (size_t done = 0; done < size;) {
		ssize_t n = pwrite(fd, (const u8 *)buf + done, size - done, (off_t)(at + done));

		if (n > 0)
			done += n;
		else if (!n || errno != EINTR)
			return n ? -errno : -EIO;
	}
	return 0;
}

bool mrotp_is_read_only(int fd)
{
	struct statvfs st;

	/* Only the first sees through an overlay, but it needs Linux 5.8 and the right to write. */
	if (!faccessat(fd, "", W_OK, AT_EMPTY_PATH | AT_EACCESS))
		return false;
	return errno == EROFS || (!fstatvfs(fd, &st) && st.f_flag & ST_RDONLY);
}

static int check_writable(int fd)
{
	if (!mrotp_is_read_only(fd))
		return 0;
	errno = EROFS;
	return -1;
}

int mrotp_fsync(int fd)
{
	return fsync(fd) ?: check_writable(fd);
}

int mrotp_fdatasync(int fd)
{
	return fdatasync(fd) ?: check_writable(fd);
}

int mrotp_sync_parent(const char *path)
{
	char *copy = strdup(path);
	int fd = copy ? open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	/* EINVAL: this filesystem has no way to sync a directory. */
	int err = fd < 0 || (mrotp_fsync(fd) && errno != EINVAL) ? -errno : 0;

	if (fd >= 0)
		close(fd);
	free(copy);
	return err;
}

int mrotp_sync_name(int fd)
{
	char path[PATH_MAX];

	if (realpath(mrotp_fd_path(fd).text, path) && !mrotp_sync_parent(path))
		return 0;
	return syncfs(fd) ? -errno : 0;
}

struct mrotp_fd_path mrotp_fd_path(int fd)
{
	struct mrotp_fd_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
	return path;
}

bool mrotp_same_file(int a, int b)
{
	struct stat first, second;

	return !fstat(a, &first) && !fstat(b, &second) && S_ISREG(first.st_mode) &&
	       first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int mrotp_check_name(int fd, const char *path)
{
	struct stat opened, named;

	if (fstat(fd, &opened) || stat(path, &named))
		return -errno;
	return opened.st_dev == named.st_dev && opened.st_ino == named.st_ino ? 0 : -ENOENT;
}

static int await_long(struct pollfd *entry, const struct mrotp_holder *holder,
		      struct mrotp_report *report)
{
	bool may_be_abandoned = holder && holder->shared && entry->events == POLLIN;
	int timeout = report->cancelled || may_be_abandoned ? MROTP_CANCEL_MS : -1;

	for (;;) {
		int ready = poll(entry, 1, timeout), status;

		/* Any other error shows in the read or the write. */
		if (ready > 0 || (ready < 0 && errno != EINTR))
			return MROTP_OK;
		if (may_be_abandoned && holder->abandoned)
			return mrotp_failed(report, -ECANCELED, "read", "the input");
		status = mrotp_check_cancelled(report);
		if (status)
			return status;
	}
}

/* No process waits on a pipe while it holds a pad that another wants, so none can deadlock. */
static int await(struct mrotp_fd *stream, short events, struct mrotp_report *report)
{
	struct pollfd entry = { .fd = stream->fd, .events = events };
	struct mrotp_holder *holder = stream->holder;
	int status;

	/* poll() would wait for ever on a negative descriptor. The read or the write refuses it. */
	if (stream->regular || stream->fd < 0 || poll(&entry, 1, 0) > 0)
		return MROTP_OK;
	if (!mrotp_may_hold(holder))
		return await_long(&entry, holder, report);
	if (!holder->is_wanted(holder) &&
	    poll(&entry, 1, holder->hurried ? LIVE_STALL_MS : STALL_MS) > 0)
		return MROTP_OK;
	mrotp_holder_stall(holder, report);
	status = await_long(&entry, holder, report);
	mrotp_holder_resume(holder);
	return status;
}

/* Counts what has passed. Pipes share an allowance for each user, so only a busy one is enlarged. */
static void count(struct mrotp_fd *stream, size_t size)
{
	stream->done += size;
	if (stream->regular || stream->keeps_size || stream->done < MROTP_LONG_INPUT)
		return;
	stream->keeps_size = true;
	if (fcntl(stream->fd, F_GETPIPE_SZ) < PIPE_SIZE)
		fcntl(stream->fd, F_SETPIPE_SZ, PIPE_SIZE);
}

/* Whether to hand over what has come since the last pause, instead of reading on. */
static bool should_pause(const struct mrotp_fd *stream, u64 began)
{
	struct pollfd entry = { .fd = stream->fd, .events = POLLIN };

	if (stream->pasted)
		return poll(&entry, 1, PASTE_MS) <= 0;
	return poll(&entry, 1, PAUSE_MS) <= 0 || mrotp_clock() - began > TRICKLE_NS;
}

/* An early end alone proves nothing: files in /sys overstate their size. */
static bool has_shrunk(const struct mrotp_fd *stream)
{
	struct stat st;

	return stream->regular && !fstat(stream->fd, &st) && st.st_size < stream->file_size;
}

static int fd_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		   struct mrotp_report *report)
{
	struct mrotp_fd *stream = container_of(source, struct mrotp_fd, source);
	u64 began = source->live ? mrotp_clock() : 0;

	source->paused = false;
	*got = min_t(size_t, size, stream->ahead);
	if (*got) {
		memcpy(buf, stream->bytes, *got);
		stream->bytes += *got;
		stream->ahead -= *got;
		stream->unflushed = true;
	}
	while (*got < size && !stream->ended) {
		int status = mrotp_check_cancelled(report);
		ssize_t n;

		if (status)
			return status;
		if (!source->live || stream->regular || !stream->unflushed) {
			status = await(stream, POLLIN, report);
			if (status)
				return status;
		} else if (should_pause(stream, began)) {
			source->paused = true;
			stream->unflushed = false;
			break;
		}
		n = read(stream->fd, (u8 *)buf + *got, size - *got);
		if (n < 0 && errno != EINTR && errno != EAGAIN)
			return mrotp_call_failed(report, "read", stream->name);
		if (!n && has_shrunk(stream))
			return mrotp_fail(
				report, MROTP_CAUSE_INPUT_SHRANK,
				"%s was cut shorter while it was read; try again when nothing is writing it",
				stream->name);
		stream->ended = !n;
		if (n > 0 && !stream->unflushed && source->live)
			began = mrotp_clock();
		stream->unflushed |= n > 0;
		*got += max_t(ssize_t, n, 0);
		if (!stream->pasted || n <= 0)
			continue;
		stream->line_size += n;
		if (stream->line_size >= TERMINAL_LINE)
			return mrotp_fail(
				report, MROTP_CAUSE_MANGLED,
				"the terminal has cut a line at %d characters; save the message to a file, and name that",
				TERMINAL_LINE - 1);
		if (((u8 *)buf)[*got - 1] == '\n')
			stream->line_size = 0;
	}
	count(stream, *got);
	if (stream->shows_progress)
		mrotp_progress(report, stream->done, stream->size);
	return MROTP_OK;
}

/* Writes what fits without blocking. Setting O_NONBLOCK would affect others who share the file. */
static ssize_t write_some(struct mrotp_fd *stream, const void *buf, size_t size,
			  const struct mrotp_report *report)
{
	struct iovec vector = { (void *)buf, size };

	if (stream->regular || (!mrotp_may_hold(stream->holder) && !report->cancelled))
		return write(stream->fd, buf, size);
	if (stream->nowait) {
		ssize_t n = pwritev2(stream->fd, &vector, 1, -1, RWF_NOWAIT);

		if (n >= 0 || errno == EINTR)
			return n;
		stream->nowait = errno == EAGAIN;
	}
	return write(stream->fd, buf, min_t(size_t, size, PIPE_BUF));
}

/* A reader that leaves in the middle of a write makes it short, and raises the signal too. */
static void take_sigpipe(const struct mrotp_fd *stream, ssize_t written)
{
	struct pollfd entry = { .fd = stream->fd };

	if (written < 0 ? errno == EPIPE : poll(&entry, 1, 0) > 0)
		mrotp_shield_take(SIGPIPE);
}

/* It is cancelled only where it would wait, so that a record is seldom written in part. */
static int fd_write(struct mrotp_sink *sink, const void *buf, size_t size,
		    struct mrotp_report *report)
{
	struct mrotp_fd *stream = container_of(sink, struct mrotp_fd, sink);

	for (size_t done = 0; done < size;) {
		int status = await(stream, POLLOUT, report);
		ssize_t n;

		if (status)
			return status;
		n = write_some(stream, (const u8 *)buf + done, size - done, report);
		if (!stream->regular && n != (ssize_t)(size - done))
			take_sigpipe(stream, n);
		if (n < 0 && errno != EINTR && errno != EAGAIN)
			return mrotp_call_failed(report, "write", stream->name);
		done += max_t(ssize_t, n, 0);
	}
	if (stream->regular && stream->done % WRITEBACK + size >= WRITEBACK)
		sync_file_range(stream->fd, 0, 0, SYNC_FILE_RANGE_WRITE);
	count(stream, size);
	return MROTP_OK;
}

void mrotp_fd_init(struct mrotp_fd *stream, int fd, const char *name, struct mrotp_holder *holder)
{
	off_t at = lseek(fd, 0, SEEK_CUR);
	struct stat st;

	*stream = (struct mrotp_fd){
		.source.read = fd_read,
		.sink.write = fd_write,
		.fd = fd,
		.name = name,
		.nowait = true,
		.holder = holder,
	};
	if (at >= 0 && !fstat(fd, &st) && S_ISREG(st.st_mode)) {
		stream->regular = true;
		stream->file_size = st.st_size;
		stream->size = st.st_size > at ? st.st_size - at : 0;
	}
}

int mrotp_read_full(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		    struct mrotp_report *report)
{
	int status;

	*got = 0;
	do {
		size_t more = 0;

		status = source->read(source, (u8 *)buf + *got, size - *got, &more, report);
		*got += more;
	} while (!status && *got < size && source->paused);
	return status;
}

int mrotp_read_exact(struct mrotp_source *source, void *buf, size_t size, bool *whole,
		     struct mrotp_report *report)
{
	size_t got = 0;
	int status = mrotp_read_full(source, buf, size, &got, report);

	*whole = got == size;
	return status;
}
