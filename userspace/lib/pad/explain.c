// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What each errno from a pad means to its user, and what to do next.
 */
#include "handle.h"
#include "transit.h"

static const struct {
	int err;
	enum mrotp_status status;
	const char *text;
} causes[] = {
	{ ENODATA, MROTP_ERR_PAD,
	  "the file is truncated, as after an interrupted copy; copy it again, or make a new pair" },
	{ EPROTONOSUPPORT, MROTP_ERR_PAD,
	  "its format version is unknown: it is damaged, or needs a newer mrotp" },
	{ EBADMSG, MROTP_ERR_PAD,
	  "its header is damaged or was replaced, so it cannot be used safely; make a new pair" },
	{ ENOTRECOVERABLE, MROTP_ERR_PAD,
	  "both copies of its state are damaged, so it cannot be used safely; make a new pair" },
	{ EUCLEAN, MROTP_ERR_PAD,
	  "it is damaged where fresh pad should be. `mrotp check` shows how much; to send, `mrotp recover` skips the damage" },
	{ ENOTUNIQ, MROTP_ERR_PAD,
	  "it is an old copy, and sending would reuse pad; use the current file, or see `mrotp recover`" },
	{ EXDEV, MROTP_ERR_PAD,
	  "it is pinned to another file, so this is a copy; use that file, and `mrotp move` to move it. If it is gone for good, `mrotp recover` makes this one the pad's home" },
	{ EEXIST, MROTP_ERR_PAD,
	  "it is a second copy of a pad that is loaded. If you moved the file, unload its key; otherwise delete the copy that is not in use, since two would reuse pad" },
	{ EBUSY, MROTP_ERR_PAD,
	  "it is in use by a key of another user or session, or by an expired key; unload it there" },
	{ EAGAIN, MROTP_ERR_SYSTEM,
	  "its filesystem is frozen, or another program has a lease on it; try again later" },
	{ EKEYREVOKED, MROTP_ERR_PAD, "its key was revoked or unloaded; load the pad again" },
	{ EKEYEXPIRED, MROTP_ERR_PAD, "its key has expired; unload it, and load the pad again" },
	{ EOVERFLOW, MROTP_ERR_PAD,
	  "it has reached the limit of 8192 gaps between opened messages; open the missing ones, or give them up with `mrotp forget`" },
	{ EMEDIUMTYPE, MROTP_ERR_ROUTE,
	  "the kernel takes no pad from FUSE, eCryptfs or an overlay in a user namespace; --via local does" },
	{ ENOMEDIUM, MROTP_ERR_SYSTEM,
	  "it is on eCryptfs, which hides what the device holds, so sending could reuse pad; take it to another filesystem with `mrotp move`" },
	{ ENOTBLK, MROTP_ERR_SYSTEM,
	  "a cache hides what its device holds, so pad could be reused; end any program that has the file mapped, and do not mount its filesystem as volatile" },
	{ EROFS, MROTP_ERR_SYSTEM,
	  "it is on a read-only filesystem, where its use cannot be recorded; remount it, or move it" },
	{ EFBIG, MROTP_ERR_SYSTEM,
	  "its disk is full, or a quota or `ulimit -f` is reached, so its use cannot be recorded; make room and try again" },
	{ ESTALE, MROTP_ERR_PAD,
	  "its file was deleted, replaced or moved to another filesystem while in use, or its device drops what is written; unload it if it is loaded, and use the file at its new place" },
	{ EIO, MROTP_ERR_SYSTEM,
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
			report, MROTP_ERR_SYSTEM,
			"pad %s: its filesystem reports an error (%s); try again, or move it",
			handle->name, strerror(handle->link.file.cause));
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		if (causes[i].err == -err)
			return mrotp_fail(report, causes[i].status, "%s %s: %s", kind, handle->name,
					  causes[i].text);
	}
	if (err == -handle->link.file.read_only)
		return mrotp_fail(
			report, MROTP_ERR_SYSTEM,
			"pad %s is read-only, so its use cannot be recorded; make it writable",
			handle->name);
	return mrotp_fail(report, MROTP_ERR_SYSTEM, "cannot use %s %s: %s", kind, handle->name,
			  strerror(-err));
}
