// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Finds, reads and raises the file that holds a high-water mark.
 */
#include <fcntl.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/io/fd.h"
#include "watermark.h"

/* A fixed width, so that a new value overwrites the old one in a single small write. */
#define DIGITS 20

static const char *absolute_from_environment(const char *name)
{
	const char *value = secure_getenv(name);

	/* sudo may pass on the user's home, where root's files would lock the user out. */
	if (!geteuid() && getenv("SUDO_UID"))
		return NULL;
	return value && *value == '/' ? value : NULL;
}

static bool find_path(char path[PATH_MAX], const struct mrotp_pad_status *pad)
{
	const char *state = absolute_from_environment("XDG_STATE_HOME");
	const char *home = state ?: absolute_from_environment("HOME");
	struct passwd entry, *found = NULL;
	char buf[4096];

	if (!home && !getpwuid_r(geteuid(), &entry, buf, sizeof(buf), &found) && found)
		home = found->pw_dir;
	errno = home ? ENAMETOOLONG : ENOENT;
	return home && snprintf(path, PATH_MAX, "%s%s/mrotp/%s-%u", home,
				state ? "" : "/.local/state", pad->id, pad->side) < PATH_MAX;
}

static void make_parents(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
}

/* A power cut can leave a new file empty, which reads as no mark. */
static u64 read_value(int fd)
{
	char text[DIGITS + 1] = "";

	return fd < 0 || pread(fd, text, DIGITS, 0) < 0 ? 0 : strtoull(text, NULL, 10);
}

u64 mrotp_watermark_peek(const struct mrotp_pad_status *pad)
{
	char path[PATH_MAX];
	int fd = find_path(path, pad) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
	u64 value = read_value(fd);

	if (fd >= 0)
		close(fd);
	return value;
}

static void warn(struct mrotp_watermark *mark, int err, struct mrotp_report *report)
{
	if (!mark->warned)
		mrotp_note(
			report,
			"cannot keep this pad's high-water mark (%s), so a restored old copy would go unnoticed; set XDG_STATE_HOME to a writable directory",
			strerror(err));
	mark->warned = true;
}

void mrotp_watermark_open(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad,
			  struct mrotp_report *report)
{
	const int flags = O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW;
	char path[PATH_MAX];

	if (mark->fd < 0 && find_path(path, pad)) {
		mark->fd = open(path, flags, 0600);
		if (mark->fd < 0 && errno == ENOENT) {
			make_parents(path);
			mark->fd = open(path, flags, 0600);
		}
	}
	if (mark->fd < 0) {
		warn(mark, errno, report);
		/* A mark that cannot be raised can still be obeyed. */
		mark->value = max_t(u64, mark->value, mrotp_watermark_peek(pad));
	}
}

void mrotp_watermark_read(struct mrotp_watermark *mark)
{
	if (mark->fd >= 0)
		mark->value = read_value(mark->fd);
}

void mrotp_watermark_raise(struct mrotp_watermark *mark, u64 value, struct mrotp_report *report)
{
	char text[DIGITS + 2];
	int err;

	if (value <= mark->value || mark->fd < 0)
		return;
	mark->value = value;
	mark->dirty = true;
	snprintf(text, sizeof(text), "%0*llu\n", DIGITS, value);
	err = mrotp_pwrite_all(mark->fd, text, DIGITS + 1, 0);
	if (err)
		warn(mark, -err, report);
}

void mrotp_watermark_sync(struct mrotp_watermark *mark, struct mrotp_report *report)
{
	if (mark->dirty && mrotp_fsync(mark->fd))
		warn(mark, errno, report);
	mark->dirty = false;
}
