// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An output that is never a pad or an input, replaces its target only when it is complete, and is
 * durable once committed.
 */
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "entry.h"
#include "fd.h"
#include "output.h"
#include "staged.h"

struct mrotp_output {
	int fd;
	bool regular;
	bool opened; /* @fd is ours to close */
	char *target; /* the name that a staged file will get */
	struct mrotp_staged staged;
};

static bool is_pad(const char *path)
{
	u8 magic[MROTP_PAD_MAGIC_SIZE];
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool pad = mrotp_pread_all(fd, magic, sizeof(magic), 0) == sizeof(magic) &&
		   mrotp_may_hold_pad(magic, sizeof(magic));

	if (fd >= 0)
		close(fd);
	return pad;
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static int check_existing(const char *path, const char *name, const struct stat *st,
			  const int *inputs, size_t count, struct mrotp_report *report)
{
	struct stat input;

	if (is_pad(path))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_OUTPUT,
			"%s is a pad file, and is never written over; choose another output", name);
	for (size_t i = 0; i < count; i++) {
		if (!fstat(inputs[i], &input) && same_inode(&input, st))
			return mrotp_fail(report, MROTP_CAUSE_BAD_OUTPUT,
					  "%s is also the input; choose another output", name);
	}
	return MROTP_OK;
}

/* The descriptor of ours that @path leads to, as /dev/stdout and /dev/fd/3 do; or -1. */
static int descriptor_of(const char *path)
{
	char name[PATH_MAX], link[PATH_MAX], own[PATH_MAX];

	if (!path || !strcmp(path, "-") || !strcmp(path, "/dev/stdout"))
		return STDOUT_FILENO;
	if (!realpath("/proc/self/fd", own) ||
	    snprintf(name, sizeof(name), "%s%s", *path == '/' ? "" : "./", path) >= PATH_MAX)
		return -1;
	for (int hops = 0; hops < MAXSYMLINKS; hops++) {
		ssize_t size = readlink(name, link, sizeof(link) - 1);
		char *last = strrchr(name, '/') + 1, first = *last, parent[PATH_MAX];

		if (size < 0)
			break;
		link[size] = '\0';
		*last = '\0';
		if (realpath(name, parent) && !strcmp(parent, own)) {
			*last = first;
			return (int)strtol(last, NULL, 10);
		}
		last = *link == '/' ? name : last;
		if (last + size >= name + sizeof(name))
			break;
		memcpy(last, link, size + 1);
	}
	return -1;
}

/* Whether @path is reached through some process's descriptor, which a rename would not serve. */
static bool is_magic_link(const char *path)
{
	struct open_how how = { .flags = O_PATH | O_CLOEXEC, .resolve = RESOLVE_NO_MAGICLINKS };
	struct stat st;
	long fd = lstat(path, &st) || !S_ISLNK(st.st_mode) ?
			  -2 :
			  syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof(how));

	if (fd >= 0)
		close((int)fd);
	return fd == -1 && errno == ELOOP;
}

static int open_output(struct mrotp_output *output, const char *path, const int *inputs,
		       size_t count, struct mrotp_report *report)
{
	int fd = descriptor_of(path), status;
	struct stat st;
	bool exists = !(fd >= 0 ? fstat(fd, &st) : stat(path, &st));

	output->fd = fd;
	output->regular = exists ? S_ISREG(st.st_mode) : fd < 0;
	if (exists && output->regular) {
		status = check_existing(fd >= 0 ? mrotp_fd_path(fd).text : path,
					fd == STDOUT_FILENO ? "standard output" : path, &st, inputs,
					count, report);
		if (status)
			return status;
	}
	if (fd >= 0)
		return MROTP_OK;
	if (exists && (!output->regular || is_magic_link(path))) {
		output->fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY |
						(output->regular ? O_APPEND : 0));
		output->opened = output->fd >= 0;
		return output->opened ? MROTP_OK : mrotp_call_failed(report, "open", path);
	}

	/* A rename would get past a file's own write protection, and would replace a symlink. */
	if (exists && access(path, W_OK))
		return mrotp_call_failed(report, "write", path);
	output->target = exists ? realpath(path, NULL) : strdup(path);
	if (!output->target)
		return mrotp_call_failed(report, "write", path);
	status = mrotp_staged_open(&output->staged, output->target, report);
	output->fd = output->staged.fd;
	return status;
}

static int new_output(struct mrotp_output **output, const char *path, const int *inputs,
		      size_t count, struct mrotp_report *report)
{
	int status;

	if (count && !inputs)
		return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT, "the list of inputs is null");
	*output = calloc(1, sizeof(**output));
	if (!*output)
		return mrotp_no_memory(report);
	status = open_output(*output, path, inputs, count, report);
	if (status) {
		mrotp_output_close(*output);
		*output = NULL;
	}
	return status;
}

int mrotp_output_open(struct mrotp_output **output, const char *path, const int *inputs,
		      size_t count, struct mrotp_report *report)
{
	mrotp_clear_result(output);
	return mrotp_enter(report, MROTP_NEEDS(output), new_output, output, path, inputs, count);
}

int mrotp_output_fd(const struct mrotp_output *output)
{
	return output ? output->fd : -1;
}

int mrotp_output_is_stored(const struct mrotp_output *output)
{
	struct stat st;

	if (!output)
		return false;
	/* A file without a name is gone when it is closed. */
	return output->target || (output->regular && !fstat(output->fd, &st) && st.st_nlink);
}

int mrotp_output_is_same(const struct mrotp_output *a, const struct mrotp_output *b)
{
	struct stat first, second;

	if (!a || !b)
		return false;
	if (a->target && b->target)
		return mrotp_staged_is_same(&a->staged, &b->staged);
	return !(a->target ? stat(a->target, &first) : fstat(a->fd, &first)) &&
	       !(b->target ? stat(b->target, &second) : fstat(b->fd, &second)) &&
	       same_inode(&first, &second);
}

int mrotp_output_sync(struct mrotp_output *output, struct mrotp_report *report)
{
	if (output->regular && mrotp_fsync(output->fd))
		return mrotp_call_failed(report, "write", output->target ?: "the output");
	return MROTP_OK;
}

int mrotp_output_publish(struct mrotp_output *output, struct mrotp_report *report)
{
	if (output->target)
		return mrotp_staged_publish(&output->staged, true, report);
	/* The shell may have only just made the file. */
	if (mrotp_output_is_stored(output) && mrotp_sync_name(output->fd))
		return mrotp_call_failed(report, "sync the directory of", "the output");
	return MROTP_OK;
}

static int commit(struct mrotp_output *const *outputs, size_t count, struct mrotp_report *report)
{
	int status = MROTP_OK;

	for (size_t i = 0; i < count; i++) {
		if (!outputs || !outputs[i])
			return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT,
					  "one of the outputs is null");
	}
	/* All that can run out of space comes before the first name is given. */
	for (size_t i = 0; i < count && !status; i++) {
		status = mrotp_output_sync(outputs[i], report);
		if (!status && i && outputs[i]->target)
			status = mrotp_staged_prepare(&outputs[i]->staged, report);
	}
	for (size_t i = 0; i < count && !status; i++)
		status = mrotp_output_publish(outputs[i], report);
	return status;
}

int mrotp_output_commit(struct mrotp_output *const *outputs, size_t count,
			struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS_NOTHING, commit, outputs, count);
}

void mrotp_output_close(struct mrotp_output *output)
{
	if (!output)
		return;
	if (output->target)
		mrotp_staged_close(&output->staged);
	if (output->opened)
		close(output->fd);
	free(output->target);
	free(output);
}
