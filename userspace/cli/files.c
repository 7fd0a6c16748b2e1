// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "files.h"
#include "lib/io/fd.h"

static bool is_standard(const char *path)
{
	return !path || !strcmp(path, "-");
}

int cli_open_input(const char *path, int *fd, struct mrotp_report *report)
{
	*fd = is_standard(path) ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	return *fd < 0 ? mrotp_call_failed(report, "open", path) : MROTP_OK;
}

static bool is_pad(const char *path)
{
	u8 magic[MROTP_PAD_MAGIC_SIZE];
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool pad = mrotp_pread_all(fd, magic, sizeof(magic), 0) == sizeof(magic) &&
		   mrotp_is_pad_file(magic, sizeof(magic));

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
			report, MROTP_ERR_USAGE,
			"%s is a pad file, and is never written over; choose another output", name);
	for (size_t i = 0; i < count; i++) {
		if (!fstat(inputs[i], &input) && same_inode(&input, st))
			return mrotp_fail(report, MROTP_ERR_USAGE,
					  "%s is also the input; choose another output", name);
	}
	return MROTP_OK;
}

int cli_open_output(struct output *output, const char *path, const int *inputs, size_t count,
		    struct mrotp_report *report)
{
	bool standard = is_standard(path) || !strcmp(path, "/dev/stdout"), exists;
	struct stat st;
	int status;

	exists = !(standard ? fstat(STDOUT_FILENO, &st) : stat(path, &st));
	output->regular = exists ? S_ISREG(st.st_mode) : !standard;
	if (exists && output->regular) {
		status = check_existing(standard ? "/proc/self/fd/1" : path,
					standard ? "standard output" : path, &st, inputs, count,
					report);
		if (status)
			return status;
	}
	if (standard || !output->regular) {
		output->fd = standard ? STDOUT_FILENO : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
		return output->fd < 0 ? mrotp_call_failed(report, "open", path) : MROTP_OK;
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

bool cli_same_output(const struct output *a, const struct output *b)
{
	struct stat first, second;

	if (a->target && b->target)
		return !strcmp(a->staged.name, b->staged.name) &&
		       !fstat(a->staged.directory, &first) &&
		       !fstat(b->staged.directory, &second) && same_inode(&first, &second);
	return !(a->target ? stat(a->target, &first) : fstat(a->fd, &first)) &&
	       !(b->target ? stat(b->target, &second) : fstat(b->fd, &second)) &&
	       same_inode(&first, &second);
}

int cli_sync_output(struct output *output, struct mrotp_report *report)
{
	if (output->regular && mrotp_fsync(output->fd))
		return mrotp_call_failed(report, "write", output->target ?: "the output");
	return MROTP_OK;
}

int cli_publish_output(struct output *output, struct mrotp_report *report)
{
	return output->target ? mrotp_staged_publish(&output->staged, true, report) : MROTP_OK;
}

void cli_close_output(struct output *output)
{
	if (output->target)
		mrotp_staged_close(&output->staged);
	free(output->target);
}
