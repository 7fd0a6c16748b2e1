// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A move commits with one write: the one that retires the old file. Before it, only the old file
 * can send. After it, the new one can, and if the move was cut short there, the new file finds that
 * out for itself by looking at the old. Both states replace the magic, so that the kernel and
 * release 1.0 take neither for a pad.
 *
 * For as long as two files may hold pad, each names the other and is marked unfinished. So however
 * a move stops, the file that works tells of the one that is left over, whenever it is opened.
 */
#include <fcntl.h>
#include <unistd.h>

#include "lib/io/fd.h"
#include "lib/route/turn.h"
#include "shred.h"
#include "transit.h"

#define UNFINISHED_AT offsetof(struct mrotp_transit, unfinished)

static_assert(sizeof(struct mrotp_transit) == MROTP_PAD_PAGE, "it is one page");

bool mrotp_transit_same_pad(const struct mrotp_transit *a, const struct mrotp_transit *b)
{
	return !memcmp(a->identity + MROTP_PAD_MAGIC_SIZE, b->identity + MROTP_PAD_MAGIC_SIZE,
		       MROTP_TAG_KEYS_AT - MROTP_PAD_MAGIC_SIZE);
}

int mrotp_transit_read(int fd, struct mrotp_transit *page)
{
	ssize_t n;

	memset(page, 0, sizeof(*page));
	n = mrotp_pread_all(fd, page->identity, MROTP_TAG_KEYS_AT, 0);
	if (n >= 0)
		n = mrotp_pread_all(fd, (u8 *)page + UNFINISHED_AT,
				    sizeof(*page) - UNFINISHED_AT - 1, UNFINISHED_AT);
	return n < 0 ? (int)n : 0;
}

static int write_durably(int fd, const void *bytes, size_t size, u64 at)
{
	int err = mrotp_pwrite_all(fd, bytes, size, at);

	if (err)
		return err;
	return mrotp_fsync(fd) ? -errno : 0;
}

int mrotp_transit_confirm(int fd, const char *magic)
{
	struct mrotp_transit page;

	if (mrotp_fsync(fd))
		return -errno;
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	mrotp_transit_read(fd, &page);
	return mrotp_transit_is(&page, magic) ? 0 : -EIO;
}

int mrotp_transit_set(int fd, const char *magic)
{
	int err = mrotp_pwrite_all(fd, magic, MROTP_PAD_MAGIC_SIZE, 0);

	if (err)
		return err;
	return mrotp_transit_confirm(fd, magic);
}

int mrotp_transit_announce(int fd, const struct mrotp_transit *page)
{
	return write_durably(fd, (const u8 *)page + UNFINISHED_AT, sizeof(*page) - UNFINISHED_AT,
			     UNFINISHED_AT);
}

int mrotp_transit_finish(int fd)
{
	const u8 unfinished = false;

	return write_durably(fd, &unfinished, sizeof(unfinished), UNFINISHED_AT);
}

int mrotp_transit_open_other(const struct mrotp_transit *page, int flags,
			     struct mrotp_transit *other)
{
	int fd = open(page->other, flags | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	int err;

	memset(other, 0, sizeof(*other));
	if (fd < 0)
		return -errno;
	err = mrotp_transit_read(fd, other);
	if (!err && !memcmp(other->token, page->token, sizeof(page->token)) &&
	    (mrotp_transit_is(other, MROTP_ARRIVING) || mrotp_transit_is(other, MROTP_RETIRED)))
		return fd;
	close(fd);
	if (err)
		return err;
	return *other->identity ? -ENOENT : -ESRCH;
}

/* Tells the user of the other file, which could not be dealt with because of @err. */
static void note_lost(const struct mrotp_transit *page, int err, struct mrotp_report *report)
{
	if (err == -ENOENT)
		mrotp_note(
			report,
			"warning: a move was cut short, and may have left a copy of this pad in %s, but that copy is not there now. If it was renamed, or is on a stick that was taken out, destroy it with shred(1). Do not destroy a file that has since taken its name",
			page->other);
	else
		mrotp_note(
			report,
			"warning: a move was cut short, and may have left a copy of this pad in %s, which cannot be reached (%s); destroy that file with shred(1) when it can",
			page->other, strerror(-err));
}

int mrotp_transit_shred_other(int fd, const char *name, const struct mrotp_transit *page,
			      const struct mrotp_identity *identity, struct mrotp_report *report)
{
	struct mrotp_transit other;
	int other_fd, err;

	if (!page->unfinished)
		return MROTP_OK;
	/* If this file is the pad only in the cache, it needs the other one after a power cut. */
	err = mrotp_transit_confirm(fd, MROTP_PAD_MAGIC);
	if (err)
		return mrotp_failed(report, err, "write", name);
	other_fd = mrotp_transit_open_other(page, O_RDWR, &other);
	err = other_fd < 0 ? other_fd : mrotp_shred(other_fd, page->other, identity, NULL, 0);
	if (other_fd >= 0)
		close(other_fd);
	if (err && err != -ESRCH)
		note_lost(page, err, report);
	else
		mrotp_transit_finish(fd);
	return MROTP_OK;
}

static void tell_of_other(int fd, const char *name, const struct mrotp_transit *page,
			  struct mrotp_report *report)
{
	struct mrotp_shell_word here = mrotp_shell_word(name),
				there = mrotp_shell_word(page->other);
	struct mrotp_transit other;
	int other_fd = mrotp_transit_open_other(page, O_RDONLY, &other);

	if (other_fd < 0) {
		if (other_fd != -ESRCH)
			note_lost(page, other_fd, report);
		/* Once is enough for a file that has gone, or the warning could never be ended. */
		if (other_fd == -ESRCH || (other_fd == -ENOENT && report->note))
			mrotp_transit_finish(fd);
		return;
	}
	close(other_fd);
	if (mrotp_transit_is(&other, MROTP_RETIRED))
		mrotp_note(
			report,
			"warning: a move was cut short, and %s may still hold this pad; `mrotp move %s %s` overwrites it",
			page->other, there.text, here.text);
	else
		mrotp_note(
			report,
			"warning: a move was cut short, and %s may hold a copy of this pad; `mrotp move %s %s` finishes the move, or `shred -u %s` gives it up",
			page->other, here.text, there.text, there.text);
}

static int refuse_arriving(const char *name, const struct mrotp_transit *page,
			   const struct mrotp_transit *old, struct mrotp_report *report)
{
	if (mrotp_transit_is(old, MROTP_PAD_MAGIC) && mrotp_transit_same_pad(old, page))
		return mrotp_fail(
			report, MROTP_CAUSE_MOVE_UNFINISHED,
			"%s is from a move that has not finished, and the pad is still in %s; `mrotp move %s %s` finishes it",
			name, page->other, mrotp_shell_word(page->other).text,
			mrotp_shell_word(name).text);
	return mrotp_fail(
		report, MROTP_CAUSE_MOVE_UNFINISHED,
		"%s is from a move that has not finished, and its pad cannot be found in %s. Put that file back, and run the move again. If another file of the pad works, destroy this one with shred(1)",
		name, page->other);
}

int mrotp_transit_let_in(int fd, const char *name, struct mrotp_report *report)
{
	struct mrotp_transit page, old;
	int err = mrotp_transit_read(fd, &page), old_fd;

	if (err)
		return mrotp_failed(report, err, "read the pad", name);
	if (!mrotp_transit_is(&page, MROTP_ARRIVING))
		return MROTP_OK;
	old_fd = mrotp_transit_open_other(&page, O_RDONLY, &old);
	if (old_fd < 0 && old_fd != -ESRCH && old_fd != -ENOENT)
		return mrotp_failed(report, old_fd, "finish the move from", page.other);
	if (old_fd < 0)
		return refuse_arriving(name, &page, &old, report);
	err = mrotp_transit_confirm(old_fd, MROTP_RETIRED);
	close(old_fd);
	/* Release 1.1 did not mark its moves. */
	if (!err && !page.unfinished) {
		page.unfinished = true;
		err = mrotp_transit_announce(fd, &page);
	}
	if (!err)
		err = mrotp_transit_set(fd, MROTP_PAD_MAGIC);
	return mrotp_failed(report, err, "finish the move to", name);
}

int mrotp_transit_check_here(int fd, const char *name, struct mrotp_report *report)
{
	struct mrotp_transit page;

	mrotp_transit_read(fd, &page);
	if (!mrotp_transit_is(&page, MROTP_RETIRED))
		return MROTP_OK;
	if (!*page.other)
		return mrotp_fail(
			report, MROTP_CAUSE_NOT_A_PAD,
			"%s has been destroyed, and is no longer a pad. If the file is still there, `mrotp destroy -p %s` finishes overwriting it",
			name, mrotp_shell_word(name).text);
	return mrotp_fail(
		report, MROTP_CAUSE_MOVED,
		"%s was moved to %s, and is no longer a pad. If the move was cut short, keep this file and run the move again, which overwrites and removes it",
		name, page.other);
}

static bool is_unfinished(const struct mrotp_transit *page)
{
	return mrotp_transit_is(page, MROTP_PAD_MAGIC) && page->unfinished;
}

int mrotp_transit_resolve(int fd, const char *name, struct mrotp_report *report)
{
	struct mrotp_transit page;
	int err = mrotp_transit_read(fd, &page), status;

	if (err)
		return mrotp_failed(report, err, "read the pad", name);
	if (!mrotp_transit_is(&page, MROTP_ARRIVING) && !is_unfinished(&page))
		return MROTP_OK;
	/* A move that is still running was not cut short. */
	err = mrotp_move_lock_share(fd);
	if (err == -EBUSY && is_unfinished(&page))
		return MROTP_OK;
	if (err == -EBUSY)
		return mrotp_fail(report, MROTP_CAUSE_MOVE_UNFINISHED,
				  "%s is still being moved here from %s; wait for that to end",
				  name, page.other);
	status = mrotp_transit_let_in(fd, name, report);
	if (!status && !mrotp_transit_read(fd, &page) && is_unfinished(&page))
		tell_of_other(fd, name, &page, report);
	mrotp_move_lock_drop(fd);
	return status;
}
