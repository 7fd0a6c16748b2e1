// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens a message. Each record is verified, decrypted, checked and only then written. The pad is told
 * how far this side has verified, and how far the sender had.
 *
 * Reading, opening and writing are the stages of a relay, so two records may be under way at once.
 * Only opening touches the pad, unless the message is live.
 */
#include "check.h"
#include "lib/io/relay.h"
#include "receiver.h"

/* A live stream that never pauses has its pad burned this often. */
#define BURN_EVERY (16 << 20)

/* One record on its way. */
struct job {
	struct mrotp_receiver *receiver;
	struct mrotp_frame frame;
	u8 *digits;
};

/* Failing to record these costs a warning about copies, so it does not stop the message. */
void mrotp_tell_pad(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_payload seen = { .kind = MROTP_PAYLOAD_SEEN,
				      receiver->seen,
				      receiver->peer_seen };
	struct mrotp_handle *handle = receiver->handle;
	const struct mrotp_pad_status *pad = &handle->status;
	struct mrotp_report quiet = {};

	if (!receiver->seen || mrotp_hold(handle, &quiet) || mrotp_update_status(handle))
		return;
	receiver->seen = 0;
	if (pad->format == 1) {
		mrotp_watermark_raise(&handle->mark, 0, seen.first, report);
		return;
	}
	if (seen.second > pad->send_used && seen.second > pad->peer_seen)
		mrotp_note(
			report,
			"warning: %s is an old copy, and will not send: it has sent %llu bytes, but the other side has seen %llu. Use the current file, or see `mrotp recover`",
			handle->name, (u64)pad->send_used, seen.second);
	if ((seen.first > pad->receive_seen || seen.second > pad->peer_seen) &&
	    mrotp_pad_result(handle, mrotp_command(handle, seen), &quiet) &&
	    !handle->link.file.read_only)
		mrotp_note(report, "cannot record that this message was seen: %s", quiet.error);
}

static int pads_differ(const struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"the message is authentic, but does not decrypt to what was sent: the two pads differ here, so one is damaged. Nothing was burned; ask for the message again, and run `mrotp check` on both");
}

static struct mrotp_span meta_of(const struct mrotp_frame *frame)
{
	size_t size = frame->record.meta_size;

	return (struct mrotp_span){ frame->front + frame->front_size - size, size };
}

/* The first record's metadata has the shape, and preserved text cannot be read without its own. */
static bool digits_need_meta(const struct job *job)
{
	return !job->frame.record.index || job->receiver->reader.header.detached;
}

static int begin_piece(const struct job *job, struct mrotp_report *report)
{
	const struct mrotp_record *record = &job->frame.record;
	struct mrotp_span meta = meta_of(&job->frame);

	return mrotp_decoder_begin(job->receiver->decoder, meta.data, meta.size, record->count,
				   record->last || record->pause, report);
}

/* Decrypts all that comes before the digits. */
static int open_front(const struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	struct mrotp_verifier *verifier = &receiver->verifier;
	const struct mrotp_frame *frame = &job->frame;
	struct mrotp_codec *codec = mrotp_decoder_codec(receiver->decoder);
	int status = mrotp_decrypt_next(verifier, &verifier->bytes, 0, frame->front,
					frame->front_size, report);

	if (status)
		return status;
	if (mrotp_check_size(receiver->reader.header.version)) {
		receiver->sum = mrotp_check_begin(receiver->check, mrotp_check_seen(frame->front),
						  meta_of(frame));
		if (memcmp(receiver->check, frame->front, MROTP_CHECK_SIZE / 2) != 0)
			return pads_differ(receiver, report);
	}
	if (digits_need_meta(job))
		status = begin_piece(job, report);
	if (status || frame->record.index)
		return status;
	status = mrotp_read_pad(verifier, receiver->secret, mrotp_codec_secret_size(codec), report);
	return status ?: mrotp_digits_set(&receiver->digits, codec, receiver->secret, report);
}

static int open_digits(struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	const struct mrotp_frame *frame = &job->frame;
	const struct mrotp_record *record = &frame->record;
	struct mrotp_digits *digits = &receiver->digits;
	struct mrotp_span secret = { receiver->secret, 0 };
	size_t size = mrotp_digits_size(digits, record->count);
	int status;

	/* The span is what will be burned, so it must be exactly what was used. */
	if (mrotp_align(receiver->verifier.offset + mrotp_digits_cost(digits, record->count)) !=
	    record->offset + record->span)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"record %llu does not add up: the pad is damaged, or the sender is faulty",
			record->index);
	status = mrotp_decoder_digits(receiver->decoder, frame->payload, record->payload_size,
				      record->count, &job->digits, report);
	if (!status)
		status = mrotp_decrypt_next(&receiver->verifier, &digits->channel, digits->position,
					    job->digits, size, report);
	mrotp_digits_advance(digits, record->count, record->pause);
	if (status || receiver->reader.header.version == 1)
		return status;

	if (!record->index)
		secret.size = mrotp_codec_secret_size(mrotp_decoder_codec(receiver->decoder));
	mrotp_check_finish(receiver->check, receiver->sum, secret,
			   (struct mrotp_span){ job->digits, size });
	if (memcmp(receiver->check, frame->front, MROTP_CHECK_SIZE) != 0)
		return pads_differ(receiver, report);
	receiver->peer_seen =
		min_t(u64, mrotp_check_seen(frame->front), receiver->handle->status.size);
	return MROTP_OK;
}

/* Tells the pad what was seen. For a live stream, also stores the plaintext so far and burns its pad. */
int mrotp_catch_up(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	int status, out = receiver->out.fd;

	mrotp_tell_pad(receiver, report);
	if (receiver->live && !receiver->burns)
		mrotp_receipt_restart(receiver->receipt);
	if (!receiver->burns || !mrotp_receipt_size(receiver->receipt))
		return MROTP_OK;
	if (receiver->out.regular &&
	    (mrotp_fsync(out) || (!receiver->name_synced && mrotp_sync_name(out))))
		return mrotp_call_failed(report, "write", "the output");
	receiver->name_synced = true;
	receiver->verifier.burns = true;
	status = mrotp_burn(receiver->handle, receiver->receipt, report);
	mrotp_receipt_restart(receiver->receipt);
	return status;
}

static int read_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	int status = mrotp_reader_next(&job->receiver->reader, report);

	job->frame = job->receiver->reader.frame;
	return status;
}

static bool is_last(const void *context)
{
	return ((const struct job *)context)->frame.record.last;
}

static int open_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct mrotp_receiver *receiver = job->receiver;
	const struct mrotp_record *record = &job->frame.record;
	int status = mrotp_verify(&receiver->verifier, &job->frame, report);

	if (status)
		return status;
	receiver->seen = record->offset + record->span;
	status = open_front(job, report) ?: open_digits(job, report);
	/* Before plaintext leaves, but not for each record of a long message: it costs two syncs. */
	if (!status && (!record->index || record->last))
		mrotp_tell_pad(receiver, report);
	return status;
}

static int write_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct mrotp_receiver *receiver = job->receiver;
	const struct mrotp_record *record = &job->frame.record;
	struct mrotp_range range = { record->offset, record->offset + record->span };
	int status = digits_need_meta(job) ? MROTP_OK : begin_piece(job, report);

	if (status)
		return status;
	receiver->released = true;
	status = mrotp_decoder_write(receiver->decoder, job->digits, report);
	if (!status)
		status = mrotp_receipt_add(receiver->receipt, range, job->frame.tag, report);
	if (status || !(record->pause ||
			(receiver->live && mrotp_receipt_size(receiver->receipt) >= BURN_EVERY)))
		return status;
	return mrotp_catch_up(receiver, report);
}

int mrotp_receive_records(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_header *header = &receiver->reader.header;
	struct job jobs[2] = { { .receiver = receiver }, { .receiver = receiver } };
	struct mrotp_relay relay = {
		.stages = { { .run = read_record },
			    { .run = open_record },
			    { .run = write_record } },
		.is_last = is_last,
		.jobs = { &jobs[0] },
	};

	if (mrotp_relay_suits(&receiver->in, &receiver->out) && !header->detached &&
	    !header->live && !receiver->live && mrotp_reader_keep_two(&receiver->reader) &&
	    mrotp_decoder_keep_two(receiver->decoder))
		relay.jobs[1] = &jobs[1];
	return mrotp_relay_run(&relay, report);
}
