// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A move commits with one write: the one that retires the old file. Before it, only the old file
 * can send. After it, the new one can, and if the move was cut short there, the new file finds that
 * out for itself by looking at the old. Both states replace the magic, so that the kernel and
 * release 1.0 take neither for a pad.
 */
#include <fcntl.h>
#include <unistd.h>

#include "lib/io/fd.h"
#include "transit.h"

static_assert(sizeof(struct mrotp_transit) == MROTP_PAD_PAGE, "it is one page");

void mrotp_transit_read(int fd, struct mrotp_transit *page)
{
	memset(page, 0, sizeof(*page));
	mrotp_pread_all(fd, page, sizeof(*page), 0);
	page->other[sizeof(page->other) - 1] = '\0';
}

int mrotp_transit_set(int fd, const char *magic)
{
	struct mrotp_transit page;
	int err = mrotp_pwrite_all(fd, magic, MROTP_PAD_MAGIC_SIZE, 0);

	if (err || mrotp_fsync(fd))
		return err ?: -errno;
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	mrotp_transit_read(fd, &page);
	err = mrotp_transit_is(&page, magic) ? 0 : -EIO;
	memzero_explicit(&page, sizeof(page));
	return err;
}

static bool is_committed(const struct mrotp_transit *page)
{
	int fd = open(page->other, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	struct mrotp_transit old;
	bool committed;

	if (fd < 0)
		return false;
	mrotp_transit_read(fd, &old);
	/* A move that was killed may not have synced it. */
	committed = mrotp_transit_is(&old, MROTP_RETIRED) &&
		    !memcmp(old.token, page->token, sizeof(old.token)) && !mrotp_fsync(fd);
	memzero_explicit(&old, sizeof(old));
	close(fd);
	return committed;
}

int mrotp_transit_resolve(struct mrotp_pad_file *file, const char *name,
			  struct mrotp_report *report)
{
	struct mrotp_transit page;
	int status = MROTP_OK;

	mrotp_transit_read(file->fd, &page);
	if (mrotp_transit_is(&page, MROTP_RETIRED))
		status = mrotp_fail(
			report, MROTP_ERR_PAD,
			"%s was moved to %s, and sends no more; run that `mrotp move` again to overwrite it",
			name, page.other);
	else if (!mrotp_transit_is(&page, MROTP_ARRIVING))
		status = MROTP_OK;
	else if (!is_committed(&page) || mrotp_transit_set(file->fd, MROTP_PAD_MAGIC))
		status = mrotp_fail(
			report, MROTP_ERR_PAD,
			"%s is from a move of %s that did not finish; run that `mrotp move` again",
			name, page.other);
	else
		mrotp_note(
			report,
			"the move from %s was cut short; run that `mrotp move` again to overwrite the old file",
			page.other);
	memzero_explicit(&page, sizeof(page));
	return status;
}
