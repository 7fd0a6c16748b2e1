// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Holding a pad: take a turn on its file, then on its high-water mark, then reach its one cursor,
 * which is in a key that is already loaded, in a key loaded for this turn, or in this process.
 */
#include <stdio.h>
#include <unistd.h>

#include "handle.h"
#include "lib/route/keyring.h"
#include "lib/doctor/diagnose.h"
#include "lib/route/turn.h"

/*
 * The kernel collects a dead key in the background, and only then frees its file and its quota.
 * Waiting for the file allows for a slow disk; quota is usually just full.
 */
#define POLL_US 10000
#define FILE_POLLS 1000
#define QUOTA_POLLS 100

/* Said once, and only where progress is shown: for a script, waiting is routine. */
static int take_turn(struct mrotp_handle *handle, int fd, bool writable,
		     struct mrotp_report *report)
{
	if (report->progress && !handle->waited && mrotp_turn_taken(fd)) {
		mrotp_note(report, "waiting for another command that is using %s", handle->name);
		handle->waited = true;
	}
	return mrotp_turn_take(fd, writable);
}

static int take_turns(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = handle->file.fd >= 0 ?
			  take_turn(handle, handle->file.fd, !handle->file.read_only, report) :
			  0;

	if (err)
		return mrotp_fail(report, MROTP_ERR_SYSTEM,
				  "cannot lock %s (%s); a pad needs a filesystem with file locks",
				  handle->name, strerror(-err));
	mrotp_watermark_open(&handle->mark, &handle->status, report);
	if (handle->mark.fd >= 0)
		take_turn(handle, handle->mark.fd, true, report);
	mrotp_watermark_read(&handle->mark);
	return MROTP_OK;
}

static void leave_turns(struct mrotp_handle *handle)
{
	if (handle->mark.fd >= 0)
		mrotp_turn_leave(handle->mark.fd);
	if (handle->file.fd >= 0)
		mrotp_turn_leave(handle->file.fd);
}

bool mrotp_is_wanted(const struct mrotp_handle *handle)
{
	return (handle->file.fd >= 0 && mrotp_turn_wanted(handle->file.fd)) ||
	       (handle->mark.fd >= 0 && mrotp_turn_wanted(handle->mark.fd));
}

static int own_in_process(struct mrotp_handle *handle)
{
	int err = mrotp_owner_lock_take(handle->file.fd, !handle->file.read_only);

	if (err)
		return err;
	err = mrotp_pad_open(&handle->pad, &handle->file.storage);
	if (err)
		mrotp_owner_lock_drop(handle->file.fd);
	return err;
}

static int own_in_kernel(struct mrotp_handle *handle)
{
	char name[64];
	int key;

	snprintf(name, sizeof(name), "%s-%u", handle->status.id, handle->status.side);
	key = mrotp_key_add(handle->file.fd, handle->key_name ?: name);
	handle->key = max_t(int, key, 0);
	handle->key_is_ours = key > 0;
	return min_t(int, key, 0);
}

static int own_patiently(struct mrotp_handle *handle, int (*own)(struct mrotp_handle *))
{
	for (int polls = 0;; polls++) {
		int err = own(handle);

		if (err == -EBUSY ? polls == FILE_POLLS :
				    (err != -EDQUOT && err != -EEXIST) || polls >= QUOTA_POLLS)
			return err;
		usleep(POLL_US);
	}
}

static bool is_keyring_error(int err)
{
	return err == -ENODEV || err == -ENOSYS || err == -EPERM || err == -EACCES ||
	       err == -EDQUOT;
}

static void fall_back(struct mrotp_handle *handle, const char *why, struct mrotp_report *report)
{
	handle->route = &mrotp_route_local;
	mrotp_note(report, "working in process (--via local): %s", why);
}

static int choose_route(struct mrotp_handle *handle, bool local_too, struct mrotp_report *report)
{
	bool automatic = handle->wanted == MROTP_VIA_AUTO;
	int status;

	if (handle->route && (local_too || handle->route != &mrotp_route_local))
		return MROTP_OK;
	if (local_too && automatic && handle->file.read_only) {
		fall_back(handle, "the pad is read-only", report);
		return MROTP_OK;
	}
	status = mrotp_route_choose(&handle->route, handle->wanted, local_too, report);
	if (!status && automatic && handle->route == &mrotp_route_local)
		fall_back(handle, "the kernel module cannot be reached; `mrotp doctor` says why",
			  report);
	return status;
}

static int own_file(struct mrotp_handle *handle, bool in_process, struct mrotp_report *report)
{
	int err = in_process ? MROTP_OK : choose_route(handle, true, report);

	if (err)
		return err;
	if (!in_process && handle->route != &mrotp_route_local) {
		if (handle->file.read_only)
			return mrotp_pad_failed(handle, -handle->file.read_only, report);
		err = own_patiently(handle, own_in_kernel);
		if (is_keyring_error(err))
			err = mrotp_keyring_failed(err, report);
		else if (err)
			err = mrotp_pad_failed(handle, err, report);
		if (err != MROTP_ERR_ROUTE || handle->wanted != MROTP_VIA_AUTO)
			return err;
		fall_back(handle, report->error, report);
	}
	err = own_patiently(handle, own_in_process);
	return err ? mrotp_pad_failed(handle, err, report) : MROTP_OK;
}

static int reach_cursor(struct mrotp_handle *handle, bool in_process, struct mrotp_report *report)
{
	int key = handle->file.fd < 0 ? handle->status.key : mrotp_key_by_pad(&handle->status);
	char name[256];
	int status;

	if (key <= 0)
		return own_file(handle, in_process, report);
	if (handle->file.fd >= 0 && !mrotp_owner_lock_held(handle->file.fd)) {
		/* Either the key holds another file, or it was unloaded a moment ago. */
		if (mrotp_key_by_pad(&handle->status) == key)
			return mrotp_pad_failed(handle, -EEXIST, report);
		return own_file(handle, in_process, report);
	}
	if (in_process || (handle->file.fd >= 0 && handle->wanted == MROTP_VIA_LOCAL)) {
		mrotp_key_name(key, name, sizeof(name));
		return mrotp_fail(
			report, MROTP_ERR_PAD,
			"this pad is loaded as the key '%s', which owns its cursor; run `mrotp unload %s` first%s",
			name, name, in_process ? "" : ", or leave out --via local");
	}
	status = choose_route(handle, false, report);
	handle->key = status ? 0 : key;
	return status;
}

static int hold(struct mrotp_handle *handle, bool in_process, struct mrotp_report *report)
{
	int status;

	if (handle->held)
		return MROTP_OK;
	status = mrotp_check_not_raw(handle, report);
	if (status)
		return status;
	status = take_turns(handle, report) ?: reach_cursor(handle, in_process, report);
	if (status)
		leave_turns(handle);
	else if (handle->key)
		mrotp_key_refresh(handle->key);
	handle->held = !status;
	return status;
}

int mrotp_hold(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return hold(handle, false, report);
}

int mrotp_hold_file(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return hold(handle, true, report);
}

int mrotp_refresh(struct mrotp_handle *handle)
{
	int err;

	if (handle->key)
		return mrotp_key_status(handle->key, &handle->status);
	err = mrotp_pad_revalidate(&handle->pad);
	mrotp_status_of_pad(&handle->status, &handle->pad);
	return err;
}

int mrotp_check_sendable(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = mrotp_refresh(handle);

	if (!err && !handle->key)
		err = -handle->file.read_only;
	if (err)
		return mrotp_pad_failed(handle, err, report);
	if (handle->status.send_used < handle->mark.value)
		return mrotp_fail(
			report, MROTP_ERR_PAD,
			"%s is an old copy: it has sent %llu bytes, but this pad has sent %llu, and sending would reuse pad. Use the current file; if that is lost, `mrotp recover -p PAD` skips what was used",
			handle->name, (u64)handle->status.send_used, handle->mark.value);
	return MROTP_OK;
}

int mrotp_burn_range(struct mrotp_handle *handle, struct mrotp_range range)
{
	if (handle->key)
		return mrotp_key_burn(handle->key, range);
	return mrotp_pad_burn(&handle->pad, range);
}

void mrotp_release(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = 0;

	if (!handle->held)
		return;
	if (!mrotp_refresh(handle))
		mrotp_watermark_raise(&handle->mark, handle->status.send_used, report);

	if (!handle->key) {
		err = handle->file.read_only ? 0 : mrotp_pad_settle(&handle->pad);
		mrotp_pad_close(&handle->pad);
		mrotp_owner_lock_drop(handle->file.fd);
	} else if (handle->key_is_ours) {
		mrotp_key_drop(handle->key, KEY_SPEC_PROCESS_KEYRING);
	}
	/* A file without a name has no next use. */
	if (err && err != -ESTALE)
		mrotp_note(
			report,
			"cannot finish overwriting the used part of %s (%s); it will not be reused, and the next use tries again",
			handle->name, strerror(-err));

	mrotp_watermark_sync(&handle->mark, report);
	leave_turns(handle);
	handle->held = false;
	handle->key = 0;
	handle->key_is_ours = false;
}
