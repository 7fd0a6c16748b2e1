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
	/* What was seen may be in one copy of the state only, but what was burned is in both. */
	if (handle->mark.seen > max_t(u64, pad->receive_seen, pad->receive_end) &&
	    !receiver->warned) {
		mrotp_note_reopening(
			handle,
			"warning: another file of this pad has received further than this one, so",
			report);
		receiver->warned = true;
	}
}

/*
 * A burn syncs the file, and leaves what was seen in both copies of its table. So a memo will do for
 * a message that goes to a file, which is burned next.
 */
static bool burn_follows(const struct mrotp_receiver *receiver)
{
	return receiver->burns && !receiver->live && receiver->out.regular &&
	       !receiver->out.block && receiver->handle->status.format > 1;
}

static int record_seen(struct mrotp_receiver *receiver, struct mrotp_payload seen)
{
	struct mrotp_payload memo = { .kind = MROTP_PAYLOAD_MEMO, seen.first, seen.second };
	int err = burn_follows(receiver) ? mrotp_command(receiver->handle, memo) : -EINVAL;

	return mrotp_is_unknown_command(err) ? mrotp_command(receiver->handle, seen) : err;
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
		/* What the file has and the mark lacks may be only a memo. */
		if (seen.first > pad->receive_seen || seen.second > pad->peer_seen ||
		    (seen.first > handle->mark.seen && !burn_follows(receiver) &&
		     !handle->link.file.read_only))
			err = record_seen(receiver, seen);
	}
	/* The mark follows what is durable in the file, or the file would look old. */
	if (!err && !burn_follows(receiver))
		mrotp_watermark_raise(&handle->mark, 0, seen.first, report);
	if (mrotp_pad_result(handle, err, &quiet) && !handle->link.file.read_only)
		mrotp_note(report, "cannot record that this message was seen: %s", quiet.error);
}
