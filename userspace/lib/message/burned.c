// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A message whose first mask is burned can never be opened again. Its burn may have been cut short,
 * by a signal, an error or the limit on gaps, so it is read to its end, and each record that still
 * verifies is burned. A record's tag covers the first one's offset, so a forger can have nothing
 * burned that could still be opened. Only after that is the message's pad called burned.
 */
#include "burned.h"

int mrotp_refuse_overlap(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	receiver->message.explained = true;
	mrotp_update_status(receiver->handle);
	return mrotp_fail(
		report, MROTP_CAUSE_PAD_REUSED,
		"another message has used this one's pad: it is altered, or comes from a copy of the sender's pad. If it was really sent, the two reveal each other. The sender must then keep one file, and run `mrotp recover -p PAD --to %llu` on it, or with the end of the other file's last message if that is further",
		mrotp_advised_offset(&receiver->verifier));
}

int mrotp_confirm_burned(struct mrotp_handle *handle, struct mrotp_range range)
{
	struct mrotp_payload burned = { .kind = MROTP_PAYLOAD_BURNED,
					range.start,
					range.end - range.start };

	return mrotp_command(handle, burned);
}

static int meet_first(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report)
{
	struct mrotp_payload recall = { .kind = MROTP_PAYLOAD_RECALL, frame->record.offset };
	struct mrotp_handle *handle = receiver->handle;
	int err = -EOPNOTSUPP;

	memcpy(recall.bytes, frame->tag, MROTP_TAG_SIZE);
	if (handle->status.format > 1)
		err = mrotp_command(handle, recall);
	if (err == -ENOMSG)
		return mrotp_refuse_overlap(receiver, report);
	if (err && err != -ETIME && err != -EOPNOTSUPP)
		return mrotp_pad_result(handle, err, report);
	receiver->message.history = MROTP_OPENED;
	receiver->message.recalled = err;
	return MROTP_OK;
}

/* The first record was sound a moment ago. */
static int meet_later(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report)
{
	if (mrotp_is_burned_at(receiver->handle, receiver->message.first.start))
		return mrotp_lost_race(report);
	return mrotp_fail(
		report, MROTP_CAUSE_PAD_REUSED,
		"record %llu of the message lies on burned pad: it is altered or repeated, or comes from a copy of the sender's pad%s",
		frame->record.index,
		receiver->reader.header.live ? ", or another command is opening this stream" : "");
}

/* The modules of releases 1.0 and 1.1 cannot be asked about a range, so its ends must do. */
static int confirm_record(struct mrotp_handle *handle, struct mrotp_range range)
{
	int err = mrotp_confirm_burned(handle, range);

	if (!mrotp_is_unknown_command(err))
		return err;
	return mrotp_is_burned_at(handle, range.end - 1) ? 0 : -ENOMSG;
}

int mrotp_pass_burned(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report)
{
	struct mrotp_message *message = &receiver->message;
	int status = MROTP_OK, err;

	if (!frame->record.index)
		status = meet_first(receiver, frame, report);
	else if (message->history == MROTP_UNOPENED)
		status = meet_later(receiver, frame, report);
	else if (frame->record.offset < message->reached)
		status = mrotp_fail(
			report, MROTP_CAUSE_ALTERED,
			"record %llu of the message is repeated, out of order or altered",
			frame->record.index);
	if (status)
		return status;
	message->passed++;
	message->passing = true;
	err = confirm_record(receiver->handle, mrotp_range_of(&frame->record));
	message->doubt |= err == -ENOMSG;
	return err == -ENOMSG ? MROTP_OK : mrotp_pad_result(receiver->handle, err, report);
}

static void say_opened(int recalled, const char *burned, struct mrotp_report *report)
{
	if (!recalled)
		mrotp_set_error(report, MROTP_CAUSE_OPENED,
				"this message was already opened%s; it cannot be opened again",
				burned);
	else if (recalled == -ETIME)
		mrotp_set_error(
			report, MROTP_CAUSE_FORGOTTEN,
			"this message cannot be opened%s. It is none of the last %d that were opened: it is older, or was given up with `mrotp forget`, or it is altered or comes from a copy of the sender's pad",
			burned, MROTP_MAX_OPENED);
	else
		mrotp_set_error(
			report, MROTP_CAUSE_OPENED,
			"this message was already opened (or forgotten)%s. If you have not seen it, it is altered or comes from a copy of the sender's pad; a format 1 pad cannot tell",
			burned);
}

int mrotp_end_opened(struct mrotp_receiver *receiver, int status, struct mrotp_report *report)
{
	const struct mrotp_message *message = &receiver->message;
	char cause[sizeof(report->error)];

	receiver->receipt->begun = true;
	if (receiver->receipt->count && !receiver->burns)
		status = mrotp_fail(report, MROTP_CAUSE_OPENED,
				    "decrypt it again without --keep to burn that");
	else if (receiver->receipt->count)
		status = mrotp_receipt_burn(receiver->handle, receiver->receipt, report) ?: status;
	if (!status && message->doubt)
		status = mrotp_fail(
			report, MROTP_CAUSE_OPENED,
			"a record lies only partly on burned pad, so it cannot be verified");
	memcpy(cause, report->error, sizeof(cause));
	say_opened(message->recalled, status ? "" : ", and its pad is burned", report);
	if (status)
		mrotp_add_to_error(report, "Some of its pad may be left in the file: %s", cause);
	return MROTP_ERR_OPENED;
}
