// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What each errno from a pad means to its user, and what to do next.
 */
#include "handle.h"
#include "transit.h"

static const struct {
	int err;
	enum mrotp_cause cause;
	const char *text;
} causes[] = {
	{ ENODATA, MROTP_CAUSE_DAMAGED,
	  "the file is truncated, as after an interrupted copy; copy it again, or make a new pair" },
	{ EPROTONOSUPPORT, MROTP_CAUSE_PAD_FORMAT,
	  "its format version is unknown: it is damaged, or needs a newer mrotp" },
	{ EBADMSG, MROTP_CAUSE_DAMAGED,
	  "its header is damaged or was replaced, so it cannot be used safely; make a new pair" },
	{ ENOTRECOVERABLE, MROTP_CAUSE_DAMAGED,
	  "both copies of its state are damaged, so it cannot be used safely; make a new pair" },
	{ EUCLEAN, MROTP_CAUSE_DAMAGED,
	  "it is damaged where fresh pad should be. `mrotp check` shows how much; to send, `mrotp recover` skips the damage" },
	{ ENOTUNIQ, MROTP_CAUSE_OLD_COPY,
	  "it is an old copy, and sending would reuse pad; use the current file, or see `mrotp recover`" },
	{ EXDEV, MROTP_CAUSE_PINNED,
	  "it is pinned to another file, so this is a copy; use that file, and `mrotp move` to move it. If it is gone for good, `mrotp recover` makes this one the pad's home" },
	{ EEXIST, MROTP_CAUSE_SECOND_COPY,
	  "it is a second copy of a pad that is loaded. If you moved the file, unload its key; otherwise delete the copy that is not in use, since two would reuse pad" },
	{ EBUSY, MROTP_CAUSE_IN_USE,
	  "it is in use by a key of another user or session, or by an expired key; unload it there" },
	{ EAGAIN, MROTP_CAUSE_TRY_AGAIN,
	  "its filesystem is frozen, or another program has a lease on it; try again later" },
	{ ECANCELED, MROTP_CAUSE_CANCELLED, "the call was cancelled" },
	{ EREMCHG, MROTP_CAUSE_VM_FORKED,
	  "this virtual machine was resumed from a saved state after the key was loaded, so another copy of it may send with the same pad. Messages still open. To send, choose one machine, and destroy the pad on any other. Here, `mrotp unload` the key, and run `mrotp recover -p PAD --to OFFSET` with the end of the last message that any of them sent" },
	{ EKEYREVOKED, MROTP_CAUSE_DEAD_KEY,
	  "its key was revoked or unloaded; load the pad again" },
	{ EKEYEXPIRED, MROTP_CAUSE_DEAD_KEY,
	  "its key has expired; unload it, and load the pad again" },
	{ EOVERFLOW, MROTP_CAUSE_GAP_LIMIT,
	  "it has reached the limit of 8192 gaps between opened messages; open the missing ones, or give them up with `mrotp forget`" },
	{ EMEDIUMTYPE, MROTP_CAUSE_FILESYSTEM_REFUSED,
	  "the kernel takes no pad from FUSE, eCryptfs or an overlay in a user namespace; --via local does" },
	{ ENOMEDIUM, MROTP_CAUSE_BAD_FILESYSTEM,
	  "it is on eCryptfs, which hides what the device holds, so sending could reuse pad; take it to another filesystem with `mrotp move`" },
	{ ENOTBLK, MROTP_CAUSE_BAD_FILESYSTEM,
	  "a cache hides what its device holds, so pad could be reused; end any program that has the file mapped, and do not mount its filesystem as volatile" },
	{ EROFS, MROTP_CAUSE_READ_ONLY,
	  "it is on a read-only filesystem, where its use cannot be recorded; remount it, or move it" },
	{ EFBIG, MROTP_CAUSE_DISK_FULL,
	  "its disk is full, or a quota or `ulimit -f` is reached, so its use cannot be recorded; make room and try again" },
	{ ESTALE, MROTP_CAUSE_FILE_GONE,
	  "its file was deleted, replaced or moved to another filesystem while in use, or its device drops what is written; unload it if it is loaded, and use the file at its new place" },
	{ EIO, MROTP_CAUSE_IO_ERROR,
	  "its device or filesystem reports an I/O error; see `sudo dmesg`, check and remount it, or move the file to a sound disk" },
};

static_assert(MROTP_MAX_RANGES == MROTP_MAX_GAPS, "the message above states the limit");

int mrotp_pad_result(const struct mrotp_handle *handle, int err, struct mrotp_report *report)
{
	const char *kind = handle->link.file.fd < 0 ? "key" : "pad";

	if (!err)
		return MROTP_OK;
	/* Whatever else seems wrong with a file that a move has retired comes from that. */
	if (mrotp_transit_check_here(handle->link.file.fd, handle->name, report))
		return MROTP_ERR_PAD;
	if (err == -EIO && handle->link.file.cause && handle->link.file.cause != EIO)
		return mrotp_fail(
			report, MROTP_CAUSE_IO_ERROR,
			"pad %s: its filesystem reports an error (%s); try again, or move it",
			handle->name, strerror(handle->link.file.cause));
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		if (causes[i].err == -err)
			return mrotp_fail(report, causes[i].cause, "%s %s: %s", kind, handle->name,
					  causes[i].text);
	}
	if (err == -handle->link.file.read_only)
		return mrotp_fail(
			report, MROTP_CAUSE_READ_ONLY,
			"pad %s is read-only, so its use cannot be recorded; make it writable",
			handle->name);
	return mrotp_fail(report, mrotp_errno_cause(-err), "cannot use %s %s: %s", kind,
			  handle->name, strerror(-err));
}
