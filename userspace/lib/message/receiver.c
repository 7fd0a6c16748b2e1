// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Records how far this side has verified and how far the sender had, and warns if those figures
 * show the file to be an old copy.
 */
#include "lib/pad/copies.h"
#include "receiver.h"

static void warn_if_old(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_handle *handle = receiver->handle;
	const struct mrotp_pad_status *pad = &handle->status;

	if (receiver->peer_seen > pad->send_used && receiver->peer_seen > pad->peer_seen)
		mrotp_note(
			report,
			"warning: %s is an old copy, and will not send: it has sent %llu bytes, but the other side has seen %llu. Use the current file, or see `mrotp recover`",
			handle->name, (u64)pad->send_used, receiver->peer_seen);
	if (handle->mark.seen > pad->receive_seen && !receiver->warned) {
		mrotp_note_reopening(
			handle,
			"warning: another file of this pad has received further than this one, so",
			report);
		receiver->warned = true;
	}
}

void mrotp_tell_pad(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_payload seen = { .kind = MROTP_PAYLOAD_SEEN,
				      receiver->seen,
				      receiver->peer_seen };
	struct mrotp_handle *handle = receiver->handle;
	const struct mrotp_pad_status *pad = &handle->status;
	struct mrotp_report quiet = mrotp_quiet(report);
	int err = 0;

	if (!receiver->seen || mrotp_hold(handle, &quiet) || mrotp_update_status(handle))
		return;
	receiver->seen = 0;
	if (pad->format > 1) {
		warn_if_old(receiver, report);
		if (seen.first > pad->receive_seen || seen.second > pad->peer_seen)
			err = mrotp_command(handle, seen);
	}
	/* The mark follows the file, or the file would look old. */
	if (!mrotp_pad_result(handle, err, &quiet))
		mrotp_watermark_raise(&handle->mark, 0, seen.first, report);
	else if (!handle->link.file.read_only)
		mrotp_note(report, "cannot record that this message was seen: %s", quiet.error);
}
