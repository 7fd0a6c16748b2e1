// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An output that is never a pad or an input, replaces its target only when it is complete, and is
 * durable once committed.
 */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "fd.h"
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

static int open_output(struct mrotp_output *output, const char *path, const int *inputs,
		       size_t count, struct mrotp_report *report)
{
	bool standard = !path || !strcmp(path, "-") || !strcmp(path, "/dev/stdout"), exists;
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
		output->opened = !standard && output->fd >= 0;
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

int mrotp_output_open(struct mrotp_output **output, const char *path, const int *inputs,
		      size_t count, struct mrotp_report *report)
{
	int status;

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

int mrotp_output_fd(const struct mrotp_output *output)
{
	return output ? output->fd : -1;
}

int mrotp_output_is_stored(const struct mrotp_output *output)
{
	return output->regular;
}

int mrotp_output_is_same(const struct mrotp_output *a, const struct mrotp_output *b)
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

int mrotp_output_commit(struct mrotp_output *const *outputs, size_t count,
			struct mrotp_report *report)
{
	int status = MROTP_OK;

	/* All that can run out of space comes before the first name is given. */
	for (size_t i = 0; i < count && !status; i++) {
		struct mrotp_output *output = outputs[i];

		if (output->regular && mrotp_fsync(output->fd))
			status = mrotp_call_failed(report, "write", output->target ?: "the output");
		else if (i && output->target)
			status = mrotp_staged_prepare(&output->staged, report);
	}
	for (size_t i = 0; i < count && !status; i++) {
		if (outputs[i]->target)
			status = mrotp_staged_publish(&outputs[i]->staged, true, report);
	}
	return status;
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
