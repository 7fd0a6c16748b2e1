// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Destroys a pad file. It is first retired, as by a move to nowhere, so that no command takes what is
 * left of it for a pad. It need not be sound: a damaged pad or a stray copy has to go too.
 *
 * The high-water mark stays, since this file may be a copy of one that is in use.
 */
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "anchors.h"
#include "lib/io/entry.h"
#include "lib/io/fd.h"
#include "lib/io/text.h"
#include "lib/route/keyring.h"
#include "lib/route/turn.h"
#include "shred.h"
#include "transit.h"

/* The kernel takes a moment to free the file of a key whose process was killed. */
#define POLL_US 10000
#define POLLS 300

struct doomed {
	const char *name;
	char path[PATH_MAX]; /* without links */
	struct mrotp_pad_file file;
	struct mrotp_transit page;
	struct mrotp_identity identity; /* as far as it is sound */
};

static int read_page(struct doomed *pad, struct mrotp_report *report)
{
	int err = mrotp_transit_read(pad->file.fd, &pad->page);
	u8 identity[MROTP_IDENTITY_SIZE] = MROTP_PAD_MAGIC;

	if (err)
		return mrotp_failed(report, err, "read", pad->name);
	if (!mrotp_may_hold_pad(pad->page.identity, MROTP_PAD_MAGIC_SIZE))
		return mrotp_fail(
			report, MROTP_CAUSE_NOT_A_PAD,
			"%s is not a pad file, so it was left alone; shred(1) overwrites any file",
			pad->name);
	mrotp_pread_all(pad->file.fd, identity + MROTP_PAD_MAGIC_SIZE,
			sizeof(identity) - MROTP_PAD_MAGIC_SIZE, MROTP_PAD_MAGIC_SIZE);
	if (mrotp_identity_decode(&pad->identity, identity))
		pad->identity = (struct mrotp_identity){ .format = 1 };
	return MROTP_OK;
}

static int take_over(struct doomed *pad, struct mrotp_report *report)
{
	struct mrotp_pad_status status = { .side = pad->identity.side };
	int err = mrotp_turn_take(pad->file.fd, true, report);
	char name[256];

	mrotp_to_hex(status.id, pad->identity.id, MROTP_PAD_ID_SIZE);
	for (int polls = 0; !err && mrotp_owner_lock_take(pad->file.fd, true) == -EBUSY; polls++) {
		int key = mrotp_key_by_pad(&status);

		if (key > 0) {
			mrotp_key_name(key, name, sizeof(name));
			return mrotp_fail(
				report, MROTP_CAUSE_LOADED,
				"%s is loaded as the key '%s'; run `mrotp unload %s` first",
				pad->name, name, mrotp_shell_word(name).text);
		}
		if (polls == POLLS)
			return mrotp_fail(
				report, MROTP_CAUSE_IN_USE,
				"%s is in use by a key of another user or session, or by an expired key; unload it there",
				pad->name);
		usleep(POLL_US);
		err = mrotp_is_cancelled(report) ? -ECANCELED : 0;
	}
	return mrotp_failed(report, err, "lock", pad->name);
}

/* A new file becomes the pad by finding the old one retired, so it must do so while that is there. */
static int let_other_in(struct doomed *pad, struct mrotp_report *report)
{
	struct mrotp_transit other;
	int fd = mrotp_transit_open_other(&pad->page, O_RDWR, &other), status;

	if (fd < 0 &&
	    (!*pad->page.other || !memcmp(other.token, pad->page.token, sizeof(other.token))))
		return MROTP_OK;
	if (fd < 0)
		return mrotp_fail(
			report, MROTP_CAUSE_MOVE_UNFINISHED,
			"%s is left from a move to %s, which cannot be reached, and may need this file to become the pad. Put that back, and run the move again. If it works or is lost, destroy this file with shred(1)",
			pad->name, pad->page.other);
	status = mrotp_transit_let_in(fd, pad->page.other, report);
	close(fd);
	return status;
}

static int retire(struct doomed *pad, struct mrotp_report *report)
{
	int fd = pad->file.fd, status;

	if (mrotp_transit_is(&pad->page, MROTP_RETIRED))
		return let_other_in(pad, report);
	/* An arriving file that is not let in is only a leftover. */
	mrotp_transit_let_in(fd, pad->name, &mrotp_quiet(report));
	status = read_page(pad, report);
	if (!status && mrotp_transit_is(&pad->page, MROTP_ARRIVING))
		mrotp_note(report,
			   "%s is only the unfinished copy of a move; the pad is still in %s",
			   pad->name, pad->page.other);
	if (status || !mrotp_transit_is(&pad->page, MROTP_PAD_MAGIC))
		return status;
	status = mrotp_transit_shred_other(fd, pad->name, &pad->page, &pad->identity, report);
	if (status)
		return status;
	mrotp_free_anchor(pad->name, report);
	/* If a bad sector stops this, overwriting the rest is still right. */
	mrotp_transit_announce(fd, &(struct mrotp_transit){});
	mrotp_transit_set(fd, MROTP_RETIRED);
	return MROTP_OK;
}

static int shred(struct doomed *pad, struct mrotp_report *report)
{
	int err = mrotp_shred(pad->file.fd, pad->path, &pad->identity, report, 0);
	char target[1];

	if (err)
		return mrotp_fail(
			report, mrotp_errno_cause(-err),
			"cannot overwrite and remove %s: %s. It may still hold pad; destroy it again",
			pad->name, strerror(-err));
	if (readlink(pad->name, target, sizeof(target)) > 0 && access(pad->name, F_OK))
		unlink(pad->name);
	return mrotp_failed(report, mrotp_sync_parent(pad->path), "sync the directory of",
			    pad->name);
}

static int destroy_file(struct doomed *pad, struct mrotp_report *report)
{
	int err = mrotp_pad_file_open(&pad->file, pad->name), status;

	if (err == -EISDIR)
		return mrotp_fail(report, MROTP_CAUSE_NOT_A_PAD,
				  "%s is not a regular file, so it is not a pad", pad->name);
	if (!err)
		err = -pad->file.read_only;
	if (!err && !realpath(pad->name, pad->path))
		err = -errno;
	if (!err)
		err = mrotp_move_lock_take(pad->file.fd, report);
	/* A move may have ended meanwhile. */
	if (!err)
		err = mrotp_check_name(pad->file.fd, pad->path);
	if (err)
		return mrotp_failed(report, err, "overwrite", pad->name);

	status = read_page(pad, report);
	if (!status)
		status = take_over(pad, report);
	if (!status)
		status = retire(pad, report);
	return status ?: shred(pad, report);
}

static int destroy(const char *path, struct mrotp_report *report)
{
	struct doomed pad = { .name = path };
	int status = destroy_file(&pad, report);

	if (pad.file.fd >= 0)
		close(pad.file.fd);
	return status;
}

int mrotp_destroy(const char *path, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(path), destroy, path);
}
