// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Holding a pad: take a turn on its file, then on its high-water mark, then reach its one cursor,
 * which is in a key that is already loaded, in a key loaded for this turn, or in this process.
 */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "hold.h"
#include "lib/doctor/diagnose.h"
#include "lib/route/keyring.h"
#include "lib/route/turn.h"
#include "transit.h"

/*
 * The kernel collects a dead key in the background, and only then frees its file and its quota.
 * Waiting for the file allows for a slow disk; quota is usually just full.
 */
#define POLL_US 10000
#define FILE_POLLS 1000
#define QUOTA_POLLS 100

/* Said once, and only where progress is shown: for a script, waiting is routine. */
int mrotp_wait_for_turn(struct mrotp_handle *handle, int fd, bool writable,
			struct mrotp_report *report)
{
	if (report->progress && !handle->waited && mrotp_turn_taken(fd)) {
		mrotp_note(report, "waiting for another command that is using %s", handle->name);
		handle->waited = true;
	}
	return mrotp_turn_take(fd, writable, report);
}

static int take_turns(struct mrotp_handle *handle, struct mrotp_report *report)
{
	const struct mrotp_pad_file *file = &handle->link.file;
	int err =
		file->fd >= 0 ? mrotp_wait_for_turn(handle, file->fd, !file->read_only, report) : 0;

	if (err == -ECANCELED)
		return mrotp_pad_result(handle, err, report);
	if (err)
		return mrotp_fail(report, MROTP_CAUSE_BAD_FILESYSTEM,
				  "cannot lock %s (%s); a pad needs a filesystem with file locks",
				  handle->name, strerror(-err));
	mrotp_watermark_open(&handle->mark, &handle->status, report);
	for (int place = 0; place < MROTP_MARK_PLACES; place++) {
		int fd = handle->mark.fds[place];

		if (fd >= 0 && mrotp_wait_for_turn(handle, fd, true, report) == -ECANCELED)
			return mrotp_pad_result(handle, -ECANCELED, report);
	}
	mrotp_watermark_read(&handle->mark, &handle->status);
	return MROTP_OK;
}

static void leave_turns(struct mrotp_handle *handle)
{
	for (int place = 0; place < MROTP_MARK_PLACES; place++)
		mrotp_turn_leave(handle->mark.fds[place]);
	mrotp_turn_leave(handle->link.file.fd);
}

static int patience_for(int err)
{
	if (err == -EBUSY || err == -EAGAIN)
		return FILE_POLLS;
	return err == -EDQUOT || err == -EEXIST ? QUOTA_POLLS : 0;
}

static int attach_patiently(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct mrotp_link *link = &handle->link;
	char name[64];

	snprintf(name, sizeof(name), "%s-%u", handle->status.id, handle->status.side);
	for (int polls = 0;; polls++) {
		int err = link->route->keeper->attach(link, handle->key_name ?: name);

		if (polls >= patience_for(err))
			return err;
		if (mrotp_is_cancelled(report))
			return -ECANCELED;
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
	handle->link.route = &mrotp_route_local;
	mrotp_note(report, "working in process (--via local): %s", why);
}

static int choose_route(struct mrotp_handle *handle, bool local_too, struct mrotp_report *report)
{
	bool automatic = handle->wanted == MROTP_VIA_AUTO;
	int status;

	if (handle->link.route && (local_too || handle->link.route != &mrotp_route_local))
		return MROTP_OK;
	if (local_too && automatic && handle->link.file.read_only) {
		fall_back(handle, "the pad is read-only", report);
		return MROTP_OK;
	}
	status = mrotp_route_choose(&handle->link.route, handle->wanted, local_too, report);
	if (!status && automatic && handle->link.route == &mrotp_route_local)
		fall_back(handle, "the kernel module cannot be reached; `mrotp doctor` says why",
			  report);
	return status;
}

static int attach_file(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err = attach_patiently(handle, report), status;
	bool in_kernel = handle->link.route != &mrotp_route_local && !handle->link.file.read_only;

	if (err == -EINVAL && !mrotp_transit_check_here(handle->link.file.fd, handle->name, report))
		status =
			mrotp_fail(report, MROTP_CAUSE_NOT_A_PAD,
				   "%s has been overwritten, and is no longer a pad", handle->name);
	else if (in_kernel && err == -EPROTONOSUPPORT)
		status = mrotp_fail(
			report, MROTP_CAUSE_OLD_MODULE,
			"the loaded module is too old for a pad of format %u; reboot, or reload the module",
			handle->status.format);
	else if (in_kernel && is_keyring_error(err))
		status = mrotp_keyring_failed(err, report);
	else
		status = mrotp_pad_result(handle, err, report);
	if (status != MROTP_ERR_ROUTE || handle->wanted != MROTP_VIA_AUTO)
		return status;
	fall_back(handle, report->error, report);
	return mrotp_pad_result(handle, attach_patiently(handle, report), report);
}

static int reach_cursor(struct mrotp_handle *handle, bool in_process, struct mrotp_report *report)
{
	int key = handle->link.file.fd < 0 ? handle->status.key : mrotp_key_by_pad(&handle->status);
	char name[256];
	int status;

	if (key > 0 && handle->link.file.fd >= 0 && !mrotp_owner_lock_held(handle->link.file.fd)) {
		/* Either the key holds another file, or it was unloaded a moment ago. */
		if (mrotp_key_by_pad(&handle->status) == key)
			return mrotp_pad_result(handle, -EEXIST, report);
		key = 0;
	}
	if (key <= 0 && in_process) {
		handle->link.route = &mrotp_route_local;
		return attach_file(handle, report);
	}
	if (key <= 0)
		return choose_route(handle, true, report) ?: attach_file(handle, report);
	if (in_process || (handle->link.file.fd >= 0 && handle->wanted == MROTP_VIA_LOCAL)) {
		mrotp_key_name(key, name, sizeof(name));
		return mrotp_fail(
			report, MROTP_CAUSE_LOADED,
			"this pad is loaded as the key '%s', which owns its cursor; run `mrotp unload %s` first%s",
			name, mrotp_shell_word(name).text,
			in_process ? "" : ", or leave out --via local");
	}
	/* A thread that starts later may have to load the pad itself, and share that key with us. */
	keyctl_get_keyring_ID(KEY_SPEC_PROCESS_KEYRING, 1);
	status = choose_route(handle, false, report);
	handle->link.key = status ? 0 : key;
	return status;
}

int mrotp_check_not_raw(const struct mrotp_handle *handle, struct mrotp_report *report)
{
	if (!handle->status.raw)
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_RAW_KEY,
		"the key '%s' holds raw bytes, which have no tag keys; messages need a pad file from `mrotp gen`",
		handle->name);
}

int mrotp_check_output(const struct mrotp_handle *handle, const struct mrotp_fd *out, int in,
		       struct mrotp_report *report)
{
	bool pad = mrotp_same_file(out->fd, handle->link.file.fd);
	int mode = out->block ? O_WRONLY : fcntl(out->fd, F_GETFL);

	if (pad || mrotp_same_file(out->fd, in))
		return mrotp_fail(report, MROTP_CAUSE_BAD_OUTPUT,
				  "the output is the %s itself; choose another",
				  pad ? "pad" : "input");
	if (mode < 0 || (mode & O_ACCMODE) == O_RDONLY)
		return mrotp_fail(report, MROTP_CAUSE_SYSTEM,
				  "cannot write %s: descriptor %d is not open for writing",
				  out->name, out->fd);
	return MROTP_OK;
}

static int hold(struct mrotp_handle *handle, bool in_process, struct mrotp_report *report)
{
	int status;

	if (handle->holder.held)
		return MROTP_OK;
	status = mrotp_check_not_raw(handle, report);
	if (status)
		return status;
	status = take_turns(handle, report) ?: reach_cursor(handle, in_process, report);
	if (status) {
		leave_turns(handle);
		return status;
	}
	handle->holder.held = true;
	/* A failure shows at the next request, and the module of release 1.0 has no such command. */
	mrotp_command(handle, (struct mrotp_payload){ .kind = MROTP_PAYLOAD_REFRESH });
	return MROTP_OK;
}

int mrotp_hold(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return hold(handle, false, report);
}

int mrotp_hold_file(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return hold(handle, true, report);
}

int mrotp_update_status(struct mrotp_handle *handle)
{
	return handle->link.route->keeper->get_status(&handle->link, &handle->status);
}

int mrotp_command(struct mrotp_handle *handle, struct mrotp_payload command)
{
	return handle->link.route->keeper->command(&handle->link, &command);
}

bool mrotp_is_unknown_command(int err)
{
	return err == -EINVAL || err == -EEXIST;
}

void mrotp_raise_mark(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct mrotp_report quiet = {};
	const struct mrotp_pad_status *pad = &handle->status;

	if (mrotp_update_status(handle))
		return;
	/*
	 * The mark vouches for a file that has sent as far, so a possible copy must not set that. What
	 * was seen is durable as far as it is burned.
	 */
	mrotp_watermark_raise(&handle->mark, pad->away ? 0 : pad->send_used,
			      min_t(u64, pad->receive_seen, pad->receive_end), report);
	/* No ciphertext of ours is waiting for this, so the next sender can make up for a failure. */
	if (handle->consulted && !pad->away)
		mrotp_anchor_raise(&handle->anchor, pad->send_used, &quiet);
}

void mrotp_release(struct mrotp_handle *handle, struct mrotp_report *report)
{
	int err;

	if (!handle->holder.held)
		return;
	mrotp_raise_mark(handle, report);
	err = handle->link.route->keeper->detach(&handle->link);
	/* A file without a name has no next use. */
	if (err && err != -ESTALE)
		mrotp_note(
			report,
			"cannot finish overwriting the used part of %s (%s); it will not be reused, and the next use tries again",
			handle->name, strerror(-err));

	mrotp_watermark_sync(&handle->mark, report);
	leave_turns(handle);
	handle->holder.held = false;
	handle->consulted = false;
}

static bool holder_is_wanted(struct mrotp_holder *holder)
{
	const struct mrotp_handle *handle = container_of(holder, struct mrotp_handle, holder);

	return mrotp_turn_wanted(handle->link.file.fd) || mrotp_turn_wanted(handle->mark.fds[0]) ||
	       mrotp_turn_wanted(handle->mark.fds[1]);
}

static void holder_release(struct mrotp_holder *holder, struct mrotp_report *report)
{
	mrotp_release(container_of(holder, struct mrotp_handle, holder), report);
}

const struct mrotp_holder mrotp_pad_holder = {
	.is_wanted = holder_is_wanted,
	.release = holder_release,
	.in_use = PTHREAD_MUTEX_INITIALIZER,
};
