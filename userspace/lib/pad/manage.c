// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What a user does to a pad besides sending and receiving: load, unload, recover, forget.
 */
#include <stdio.h>

#include "anchoring.h"
#include "copies.h"
#include "core/pad/recover.h"
#include "lib/io/entry.h"
#include "lib/route/keyring.h"
#include "lib/doctor/diagnose.h"

/*
 * Rights go to the user, not to whoever possesses the key: so it works from every login of that
 * user, and not for someone else who inherits a session through su.
 */
#define LOADED_KEY_RIGHTS (KEY_POS_VIEW | KEY_USR_ALL)
/* About a second of overwriting on a slow stick, beside which a step's syncs are cheap. */
#define FORGET_STEP ((u64)16 << 20)

static int name_is_free(const char *name, struct mrotp_report *report)
{
	if (!*name || strlen(name) > 255)
		return mrotp_fail(report, MROTP_CAUSE_USAGE, "a key's name is 1 to 255 bytes long");
	if (keyctl_search(KEY_SPEC_USER_KEYRING, MROTP_NAME, name, 0) < 0)
		return MROTP_OK;
	return mrotp_fail(report, MROTP_CAUSE_NAME_TAKEN,
			  "a key named '%s' is already loaded; unload it, or choose another --name",
			  name);
}

/* Leaves the key that this turn made in the user's keyring. */
static int keep_key(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct mrotp_shell_word word;
	char name[256];

	if (!handle->link.temporary) {
		mrotp_key_name(handle->link.key, name, sizeof(name));
		return mrotp_fail(report, MROTP_CAUSE_LOADED,
				  "%s is already loaded, as the key '%s'", handle->name, name);
	}
	if (keyctl_setperm(handle->link.key, LOADED_KEY_RIGHTS) ||
	    keyctl_link(handle->link.key, KEY_SPEC_USER_KEYRING))
		return mrotp_keyring_failed(-errno, report);
	keyctl_unlink(handle->link.key, KEY_SPEC_PROCESS_KEYRING);
	handle->link.temporary = false;
	word = mrotp_shell_word(handle->key_name);
	mrotp_note(report, "loaded; use it with -k %s, and release the file with `mrotp unload %s`",
		   word.text, word.text);
	return MROTP_OK;
}

static int load(const char *path, const char *name, struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = mrotp_open_file(&handle, path, MROTP_VIA_AUTO, report);

	if (status)
		return status;
	status = mrotp_route_choose(&handle->link.route, MROTP_VIA_AUTO, false, report);
	if (!status) {
		handle->wanted = handle->link.route->id;
		handle->key_name = name;
		status = name_is_free(name, report) ?: mrotp_hold_to_send(handle, report);
	}
	if (!status)
		status = keep_key(handle, report);
	mrotp_release(handle, report);
	mrotp_close(handle);
	return status;
}

int mrotp_load(const char *path, const char *name, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(path, name), load, path, name);
}

/* A search does not return a key that is revoked or expired; /proc/keys still lists it. */
static bool unlink_dead_key(const char *name)
{
	key_serial_t key = mrotp_key_in_proc(name);

	return key > 0 && !(keyctl_unlink(key, KEY_SPEC_USER_KEYRING) &&
			    keyctl_unlink(key, KEY_SPEC_SESSION_KEYRING));
}

static int unload(const char *name, struct mrotp_report *report)
{
	int key = mrotp_key_by_name(name), err, status;
	struct mrotp_handle *handle;

	if (key < 0)
		return unlink_dead_key(name) ? MROTP_OK : mrotp_key_missing(name, key, report);

	/* Waits for a sender to finish, and records what other clients of the key have used. */
	status = mrotp_open_key(&handle, name, MROTP_VIA_AUTO, report);
	if (!status)
		status = mrotp_hold(handle, report);
	if (!status) {
		handle->consulted = !mrotp_consult_anchor(handle, &(struct mrotp_report){});
		mrotp_raise_mark(handle, report);
	} else if (report->cause == MROTP_CAUSE_CANCELLED) {
		mrotp_close(handle);
		return status;
	}
	err = mrotp_key_drop(key, KEY_SPEC_USER_KEYRING);
	keyctl_unlink(key, KEY_SPEC_SESSION_KEYRING);
	if (handle)
		mrotp_release(handle, report);
	mrotp_close(handle);
	if (err)
		return mrotp_fail(report, mrotp_errno_cause(-err), "cannot revoke the key '%s': %s",
				  name, strerror(-err));
	return MROTP_OK;
}

int mrotp_unload(const char *name, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(name), unload, name);
}

static int check_offset(const struct mrotp_handle *handle, u64 offset, struct mrotp_report *report)
{
	if (handle->folder)
		return mrotp_check_one_pad(handle, report);
	if (offset <= handle->status.size)
		return MROTP_OK;
	return mrotp_fail(report, MROTP_CAUSE_USAGE,
			  "offset %llu is past the end of %s, whose lanes hold %llu bytes", offset,
			  handle->name, (u64)handle->status.size);
}

static int skip_used_pad(struct mrotp_handle *handle, u64 offset, struct mrotp_report *report)
{
	struct mrotp_watermark *mark = &handle->mark;
	u64 from = handle->link.pad.cursor, known = max_t(u64, mark->value, from);
	int err;

	/* An offset of 0 is no offset, so it cannot be the advice. */
	if (!offset && mark->unchecked > known)
		return mrotp_fail(
			report, MROTP_CAUSE_DAMAGED,
			"the high-water mark of %s says both %llu and %llu. If release 1.0 has sent with this pad, give --to %llu; if not, the mark is damaged, so give --to %llu",
			handle->name, mark->value, mark->unchecked, mark->unchecked, known ?: 1);
	if (mark->damaged)
		mrotp_note(report,
			   "warning: the high-water mark of %s is damaged, and was not used",
			   handle->name);
	/* Whatever set the file back may have set the tally back too. */
	if (mrotp_is_anchored(&handle->anchor))
		offset = max_t(u64, offset, handle->anchor.ceiling);
	offset = min_t(u64, max_t(u64, offset, mark->value), handle->status.size);
	err = mrotp_pad_recover(&handle->link.pad, offset) ?: mrotp_update_status(handle);
	if (err)
		return mrotp_pad_result(handle, err, report);
	mark->unchecked = 0;
	if (handle->status.format == 1)
		mrotp_note(
			report,
			"warning: if two files of this pad have ever sent at one offset, any later message of this pair can be forged. Unless you are sure that none did, retire the pair: format 1 cannot recover from that");
	mrotp_note(report, "skipped %llu bytes; sending goes on from offset %llu",
		   handle->status.send_used - from, (u64)handle->status.send_used);
	mrotp_note_reopening(handle, "if this file is an old copy,", report);
	return MROTP_OK;
}

static int recover(struct mrotp_handle *handle, uint64_t offset, struct mrotp_report *report)
{
	int status = check_offset(handle, offset, report) ?: mrotp_hold_file(handle, report);

	if (!status)
		status = mrotp_heed_anchor(handle, report);
	if (!status)
		status = skip_used_pad(handle, offset, report);
	mrotp_release(handle, report);
	return status;
}

int mrotp_recover(struct mrotp_handle *handle, uint64_t offset, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), recover, handle, offset);
}

/* In steps if it can be cancelled. A step that would pass the limit on gaps is joined to the next. */
static int burn_below(struct mrotp_handle *handle, u64 offset, struct mrotp_report *report)
{
	struct mrotp_payload burn = { .kind = MROTP_PAYLOAD_BURN };
	u64 step = report->cancelled ? FORGET_STEP : offset;
	int err = 0;

	for (u64 end = 0; end < offset && (!err || err == -EOVERFLOW);) {
		if (mrotp_is_cancelled(report))
			return -ECANCELED;
		burn.first = err ? burn.first : end;
		end = min_t(u64, end + step, offset);
		burn.second = end - burn.first;
		err = mrotp_command(handle, burn);
	}
	return err;
}

static int forget(struct mrotp_handle *handle, u64 offset, struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &handle->status;
	int err = mrotp_update_status(handle);
	u64 seen = max_t(u64, max_t(u64, pad->receive_seen, pad->receive_end), handle->mark.seen);
	u64 burned = pad->receive_burned;
	char warning[256];

	snprintf(
		warning, sizeof(warning),
		"no message has come from past offset %llu. The other side may not have got to %llu yet, and its future messages below there will not open; it should run `mrotp recover --to %llu`",
		seen, offset, offset);
	if (!err && offset > seen && !mrotp_confirm(report, "Burn that pad too?", warning))
		return mrotp_fail(report, MROTP_CAUSE_DECLINED, "nothing was burned");
	if (!err)
		err = burn_below(handle, offset, report);
	if (err == -ECANCELED)
		return mrotp_fail(
			report, MROTP_CAUSE_CANCELLED,
			"the call was cancelled, and may have burned some of the pad below %llu",
			offset);
	if (err)
		return mrotp_pad_result(handle, err, report);
	mrotp_update_status(handle);
	mrotp_note(
		report,
		"burned %llu unread bytes; messages below offset %llu can no longer be opened, nor can the rest of a stream that began there",
		pad->receive_burned - burned, offset);
	return MROTP_OK;
}

static int hold_and_forget(struct mrotp_handle *handle, uint64_t offset,
			   struct mrotp_report *report)
{
	int status = check_offset(handle, offset, report) ?: mrotp_hold(handle, report);

	if (!status)
		status = forget(handle, offset, report);
	mrotp_release(handle, report);
	return status;
}

int mrotp_forget(struct mrotp_handle *handle, uint64_t offset, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), hold_and_forget, handle, offset);
}
