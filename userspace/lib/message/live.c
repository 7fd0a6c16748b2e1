// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A live stream is burned behind its plaintext, yet if its reader stops, the rest must still open.
 * Later records need the shape, which is in the first. So until the stream ends, three parts of that
 * record's pad are kept: its mask, the metadata that is the shape, and any secret bases. With them
 * the record still verifies, and none of its text can be read. The pad of its check is the first to
 * go, and so marks a stream that has been begun.
 *
 * Once all is written, the first record is burned whole, which commits as it does for any message.
 */
#include "burned.h"
#include "live.h"

/* A stream that never pauses, or comes from a file, has its pad burned this often. */
#define BURN_EVERY (16 << 20)

static u64 check_at(const struct mrotp_record *record)
{
	return record->offset + MROTP_TAG_SIZE;
}

static u64 meta_at(const struct mrotp_record *record)
{
	return check_at(record) + MROTP_CHECK_SIZE;
}

/* The pad remembers a stream that is begun by another tag than one that is opened. */
static void tag_of_begun(u8 *out, const u8 *tag)
{
	for (size_t i = 0; i < MROTP_TAG_SIZE; i++)
		out[i] = ~tag[i];
}

int mrotp_live_begin(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		     struct mrotp_report *report)
{
	struct mrotp_payload recall = { .kind = MROTP_PAYLOAD_RECALL, check_at(&frame->record) };

	if (frame->record.offset < receiver->least_offset) {
		receiver->message.explained = true;
		return mrotp_fail(
			report, MROTP_CAUSE_OUT_OF_ORDER,
			"the streams are out of order: the next one was not begun after the one before it, and was not written. Open it with `tail -c +%llu FILE | mrotp decrypt --live ...`",
			receiver->starts_at + 1);
	}
	receiver->least_offset = frame->record.offset + 1;
	if (!mrotp_is_burned_at(receiver->handle, recall.first))
		return MROTP_OK;

	tag_of_begun(recall.bytes, frame->tag);
	if (mrotp_command(receiver->handle, recall) == -ENOMSG)
		return mrotp_refuse_overlap(receiver, report);
	if (!receiver->live)
		return mrotp_fail(
			report, MROTP_CAUSE_STREAM_BEGUN,
			"the start of this stream was already opened, and cannot be opened again; `mrotp decrypt --live` writes what is left of it");
	receiver->message.history = MROTP_BROKEN_OFF;
	receiver->message.passed++;
	receiver->receipt->begun = true;
	return MROTP_OK;
}

/* How much of the first record's metadata still has its pad. Only its end is ever burned. */
static size_t kept_size(struct mrotp_handle *handle, const struct mrotp_record *record)
{
	size_t low = 0, high = record->meta_size;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (mrotp_is_burned_at(handle, meta_at(record) + middle))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

int mrotp_live_resume(struct mrotp_receiver *receiver, const struct mrotp_frame *frame,
		      struct mrotp_report *report)
{
	struct mrotp_verifier *verifier = &receiver->verifier;
	size_t size = kept_size(receiver->handle, &frame->record);
	u8 *meta = frame->front + MROTP_CHECK_SIZE;
	int status;

	verifier->offset = meta_at(&frame->record);
	status = mrotp_decrypt_next(verifier, &verifier->bytes, 0, meta, size, report);
	if (status)
		return status;
	verifier->offset = meta_at(&frame->record) + frame->record.meta_size;
	return mrotp_decoder_resume(receiver->decoder, meta, size, report);
}

/*
 * What was passed over could not be verified, so it may stand for records that were never written.
 * That is ruled out only if all the pad there is burned. Otherwise the shape must stay, for them.
 */
void mrotp_live_rejoin(struct mrotp_receiver *receiver, struct mrotp_range passed)
{
	receiver->message.passing = false;
	receiver->message.doubt |= !!mrotp_confirm_burned(receiver->handle, passed);
}

/* Lists all of the first record but what the later ones need. */
static int add_first_record(struct mrotp_receiver *receiver, const struct mrotp_record *record,
			    struct mrotp_report *report)
{
	u64 meta_end = meta_at(record) + record->meta_size;
	const struct mrotp_range parts[] = {
		{ check_at(record), meta_at(record) },
		{ meta_at(record) + mrotp_decoder_shape_size(receiver->decoder), meta_end },
		{ meta_end + mrotp_codec_secret_size(mrotp_decoder_codec(receiver->decoder)),
		  record->offset + record->span },
	};
	int status = MROTP_OK;

	tag_of_begun(receiver->receipt->tag, receiver->message.first_tag);
	for (size_t i = 0; i < ARRAY_SIZE(parts) && !status; i++)
		status = mrotp_receipt_add(receiver->receipt, parts[i], report);
	return status;
}

static int store_plaintext(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	int out = receiver->out.fd;

	if (receiver->out.regular &&
	    (mrotp_fsync(out) || (!receiver->name_synced && mrotp_sync_name(out))))
		return mrotp_call_failed(report, "write", "the output");
	receiver->name_synced = true;
	return MROTP_OK;
}

/* At the limit on gaps the stream goes on, since its sender may keep no copy. */
static int catch_up(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_receipt *receipt = receiver->receipt;
	bool was_stuck = receipt->stuck;
	int status = store_plaintext(receiver, report);

	if (status)
		return status;
	status = mrotp_receipt_burn(receiver->handle, receipt, report);
	if (status != MROTP_ERR_PAD || !receipt->stuck)
		return status;
	if (!was_stuck)
		mrotp_note(report, "warning: the stream goes on, but its pad is kept for now: %s",
			   report->error);
	return MROTP_OK;
}

int mrotp_live_written(struct mrotp_receiver *receiver, const struct mrotp_record *record,
		       struct mrotp_report *report)
{
	bool waits = record->pause && !receiver->in.regular;
	int status;

	if (waits)
		mrotp_tell_pad(receiver, report);
	if (!receiver->burns)
		return MROTP_OK;
	if (record->index)
		status = mrotp_receipt_add(receiver->receipt, mrotp_range_of(record), report);
	else
		status = add_first_record(receiver, record, report);
	if (status || record->last || (!waits && receiver->receipt->size < BURN_EVERY))
		return status;
	mrotp_tell_pad(receiver, report);
	return catch_up(receiver, report);
}

static int burn_whole(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_message *message = &receiver->message;
	struct mrotp_receipt *receipt = receiver->receipt;
	int status = store_plaintext(receiver, report);

	if (!status && !message->doubt && !message->passing) {
		memcpy(receipt->tag, message->first_tag, sizeof(receipt->tag));
		status = mrotp_receipt_add_first(receipt, message->first, report);
		/* The race was won at the start. Since then, `forget` may have taken what was kept. */
		receipt->begun |= receipt->burned;
	}
	if (status)
		return status;
	status = mrotp_receipt_burn(receiver->handle, receipt, report);
	if (!status || status == MROTP_ERR_OPENED || message->history == MROTP_BROKEN_OFF)
		return status;
	return mrotp_burn_failed(report);
}

int mrotp_live_end(struct mrotp_receiver *receiver, int status, struct mrotp_report *report)
{
	const struct mrotp_message *message = &receiver->message;
	/* This cannot be cancelled: the caller takes what was written to be burned. */
	struct mrotp_report quiet = {};

	/* What a broken stream has delivered is burned too, but nothing after a failed write. */
	if (status && (status != MROTP_ERR_SYSTEM || report->cause == MROTP_CAUSE_CANCELLED) &&
	    receiver->reader.header.live && receiver->receipt->count)
		catch_up(receiver, &quiet);
	if (!status && receiver->burns)
		status = burn_whole(receiver, report);
	if (status || message->history != MROTP_BROKEN_OFF)
		return status;
	mrotp_set_error(
		report, MROTP_CAUSE_STREAM_BEGUN,
		"the start of this stream was already opened, so %llu records were passed over; the %llu after them were written now",
		message->passed, message->written);
	if (message->doubt || message->passing)
		mrotp_add_to_error(
			report,
			"What was passed over cannot be verified, so this copy may lack records that were never written. The pad of the stream's shape is kept for them, until `mrotp forget`");
	return MROTP_ERR_OPENED;
}
