// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Finds, reads and raises the files that hold a high-water mark. The first line is the figure, as
 * release 1.0 reads and writes it. The second repeats it under a checksum, so that one damaged
 * digit cannot send `recover` to the end of the lane.
 */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include <xxhash.h>

#include "lib/io/account.h"
#include "lib/io/fd.h"
#include "watermark.h"

/* Fixed widths, so that new values overwrite the old in a single small write. */
#define DIGITS 20
#define FIELD (DIGITS + 1)
#define TEXT_SIZE (4 * FIELD)

static bool find_path(char path[PATH_MAX], int place, const struct mrotp_pad_status *pad)
{
	const char *top = mrotp_xdg_directory("XDG_STATE_HOME");
	char home[PATH_MAX];

	if (!place)
		top = mrotp_home_directory(home) ? home : NULL;
	return top && snprintf(path, PATH_MAX, "%s%s/mrotp/%s-%u", top,
			       place ? "" : "/.local/state", pad->id, pad->side) < PATH_MAX;
}

static bool find_note(char path[PATH_MAX], int place, const struct mrotp_pad_status *pad)
{
	static const char suffix[] = ".anchored";

	if (!find_path(path, place, pad) || strlen(path) + sizeof(suffix) > PATH_MAX)
		return false;
	memcpy(path + strlen(path), suffix, sizeof(suffix));
	return true;
}

bool mrotp_watermark_has_note(const struct mrotp_pad_status *pad)
{
	char path[PATH_MAX];

	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		if (find_note(path, place, pad) && !access(path, F_OK))
			return true;
	}
	return false;
}

void mrotp_watermark_set_note(const struct mrotp_pad_status *pad, bool anchored)
{
	char path[PATH_MAX];

	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		int fd = -1;

		if (!find_note(path, place, pad))
			continue;
		if (anchored)
			fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
		else
			unlink(path);
		if (fd >= 0)
			close(fd);
	}
}

static void format_text(char text[TEXT_SIZE + 1], u64 first, u64 value, u64 seen)
{
	int size =
		sprintf(text, "%0*llu\n%0*llu %0*llu ", DIGITS, first, DIGITS, value, DIGITS, seen);

	sprintf(text + size, "%0*llu\n", DIGITS, (u64)XXH64(text + FIELD, size - FIELD, 0));
}

/* A power cut can leave a new file empty, which reads as no mark. */
static void read_text(struct mrotp_watermark *mark, const char *text,
		      const struct mrotp_pad_status *pad)
{
	u64 first = strtoull(text, NULL, 10), value = strtoull(text + FIELD, NULL, 10);
	u64 seen = strtoull(text + (ptrdiff_t)2 * FIELD, NULL, 10);
	bool plausible = strspn(text, "0123456789") == DIGITS && first <= pad->size;
	char expected[TEXT_SIZE + 1];

	format_text(expected, first, value, seen);
	if (!strcmp(text + FIELD, expected + FIELD)) {
		mark->seen = max_t(u64, mark->seen, seen);
		if (plausible && first > value && pad->format == 1)
			mark->unchecked = max_t(u64, mark->unchecked, first);
	} else {
		value = plausible ? first : 0;
		mark->damaged |= *text && !plausible;
	}
	mark->value = max_t(u64, mark->value, value);
}

void mrotp_watermark_read(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad)
{
	char texts[MROTP_MARK_PLACES][TEXT_SIZE + 1] = {}, path[PATH_MAX];

	mark->value = 0;
	mark->unchecked = 0;
	mark->damaged = false;
	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		int fd = find_path(path, place, pad) ? open(path, O_RDONLY | O_CLOEXEC) : -1;

		if (fd < 0)
			continue;
		mrotp_pread_all(fd, texts[place], (size_t)TEXT_SIZE, 0);
		close(fd);
		read_text(mark, texts[place], pad);
	}
	format_text(path, mark->value, mark->value, mark->seen);
	mark->in_step = true;
	for (int place = 0; place < MROTP_MARK_PLACES; place++)
		mark->in_step &= mark->fds[place] < 0 || !strcmp(texts[place], path);
}

static void warn(struct mrotp_watermark *mark, int err, struct mrotp_report *report)
{
	if (!mark->warned)
		mrotp_note(
			report,
			"cannot keep this pad's high-water mark (%s), so a restored old copy would go unnoticed; %s",
			strerror(err),
			!geteuid() && getenv("SUDO_UID") ?
				"under sudo it is kept in root's home directory, so make that writable, or run this without sudo" :
				"set XDG_STATE_HOME to a writable directory");
	mark->warned = true;
}

void mrotp_watermark_init(struct mrotp_watermark *mark)
{
	*mark = (struct mrotp_watermark){ .fds = { -1, -1 } };
}

void mrotp_watermark_close(struct mrotp_watermark *mark)
{
	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		if (mark->fds[place] >= 0)
			close(mark->fds[place]);
	}
}

void mrotp_watermark_open(struct mrotp_watermark *mark, const struct mrotp_pad_status *pad,
			  struct mrotp_report *report)
{
	const int flags = O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW;
	atomic_int *fds = mark->fds;
	int err = ENOENT;
	char path[PATH_MAX];

	if (fds[0] >= 0 || fds[1] >= 0)
		return;
	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		if (!find_path(path, place, pad))
			continue;
		fds[place] = open(path, flags, 0600);
		if (fds[place] < 0 && errno == ENOENT) {
			mrotp_make_parents(path);
			fds[place] = open(path, flags, 0600);
		}
		err = fds[place] < 0 ? errno : err;
	}
	if (mrotp_same_file(fds[0], fds[1])) {
		close(fds[1]);
		fds[1] = -1;
	}
	if (fds[0] < 0 && fds[1] < 0)
		warn(mark, err, report);
}

/*
 * An empty file may be new, and so may any directory above it. Their names are synced before the
 * first write, so a file that holds a mark is known to have a durable name.
 */
static int write_text(int fd, const char *text)
{
	char path[PATH_MAX];

	if (!lseek(fd, 0, SEEK_END) && realpath(mrotp_fd_path(fd).text, path))
		mrotp_sync_ancestors(path);
	return mrotp_pwrite_all(fd, text, (size_t)TEXT_SIZE, 0);
}

void mrotp_watermark_raise(struct mrotp_watermark *mark, u64 value, u64 seen,
			   struct mrotp_report *report)
{
	char text[TEXT_SIZE + 1];

	if (value <= mark->value && seen <= mark->seen && (mark->in_step || !mark->value))
		return;
	/* Losing what was seen costs only a warning, which is not worth a sync. */
	mark->dirty |= value > mark->value || !mark->in_step;
	mark->value = max_t(u64, mark->value, value);
	mark->seen = max_t(u64, mark->seen, seen);
	format_text(text, max_t(u64, mark->value, mark->unchecked), mark->value, mark->seen);
	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		int err = mark->fds[place] < 0 ? 0 : write_text(mark->fds[place], text);

		if (err)
			warn(mark, -err, report);
	}
	mark->in_step = true;
}

void mrotp_watermark_sync(struct mrotp_watermark *mark, struct mrotp_report *report)
{
	for (int place = 0; place < MROTP_MARK_PLACES && mark->dirty; place++) {
		if (mark->fds[place] >= 0 && mrotp_fdatasync(mark->fds[place]))
			warn(mark, errno, report);
	}
	mark->dirty = false;
}
