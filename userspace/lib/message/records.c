// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens a message. Each record is verified, decrypted, checked and only then written.
 *
 * Reading, opening and writing are the stages of a relay, so two records may be under way at once.
 * Only opening touches the pad, unless the message is live.
 */
#include "burned.h"
#include "check.h"
#include "lib/io/relay.h"
#include "live.h"
#include "records.h"
#include "sender.h"

/* One record on its way. */
struct job {
	struct mrotp_receiver *receiver;
	struct mrotp_frame frame;
	enum {
		TO_WRITE,
		TO_BURN, /* an earlier command has written it */
		TO_PASS, /* and burned it too */
	} fate;
	u8 *digits;
};

static int pads_differ(const struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_CAUSE_PADS_DIFFER,
		"the message is authentic, but does not decrypt to what was sent: the two pads differ here, so one is damaged. Ask for the message again, and run `mrotp check` on both");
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

/* The first record's secret bases follow its metadata. */
static int read_bases(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_codec *codec = mrotp_decoder_codec(receiver->decoder);
	int status = mrotp_read_pad(&receiver->verifier, receiver->secret,
				    mrotp_codec_secret_size(codec), report);

	return status ?: mrotp_digits_set(&receiver->digits, codec, receiver->secret, report);
}

/* Decrypts all that comes before the digits. */
static int open_front(const struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	struct mrotp_verifier *verifier = &receiver->verifier;
	const struct mrotp_frame *frame = &job->frame;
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
	return read_bases(receiver, report);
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
			report, MROTP_CAUSE_ALTERED,
			"record %llu does not add up: the pad is damaged, or the sender is faulty",
			record->index);
	status = mrotp_decoder_digits(receiver->decoder, frame->body, record->body_size,
				      record->count, &job->digits, report);
	if (!status)
		status = mrotp_decrypt_next(&receiver->verifier, &digits->channel, digits->position,
					    job->digits, size, report);
	mrotp_digits_advance(digits, record->count, record->pause);
	if (status || receiver->reader.header.version == 1)
		return status;

	if (!record->index)
		secret.size = mrotp_codec_secret_size(mrotp_decoder_codec(receiver->decoder));
	receiver->sum += mrotp_codec_digest(mrotp_decoder_codec(receiver->decoder));
	mrotp_check_finish(receiver->check, receiver->sum, secret,
			   (struct mrotp_span){ job->digits, size });
	if (memcmp(receiver->check, frame->front, MROTP_CHECK_SIZE) != 0)
		return pads_differ(receiver, report);
	receiver->peer_seen =
		min_t(u64, mrotp_check_seen(frame->front), receiver->handle->status.size);
	return MROTP_OK;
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

static int open_verified(struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	int status;

	if (!job->frame.record.index && receiver->message.history == MROTP_BROKEN_OFF) {
		job->fate = TO_BURN;
		status = mrotp_live_resume(receiver, &job->frame, report);
		return status ?: read_bases(receiver, report);
	}
	job->fate = TO_WRITE;
	status = open_front(job, report);
	return status ?: open_digits(job, report);
}

static int open_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct mrotp_receiver *receiver = job->receiver;
	struct mrotp_message *message = &receiver->message;
	const struct mrotp_record *record = &job->frame.record;
	struct mrotp_range before = { receiver->verifier.verified, record->offset };
	int status = mrotp_verify(&receiver->verifier, &job->frame, report);

	job->fate = status ? TO_PASS : TO_BURN;
	if (status == MROTP_ERR_OPENED)
		status = mrotp_pass_burned(receiver, &job->frame, report);
	message->reached = record->offset + record->span;
	if (status || job->fate == TO_PASS || message->history == MROTP_OPENED)
		return status;

	if (message->passing)
		mrotp_live_rejoin(receiver, before);
	if (!record->index) {
		message->first = mrotp_range_of(record);
		memcpy(message->first_tag, job->frame.tag, sizeof(message->first_tag));
		if (receiver->reader.header.live)
			status = mrotp_live_begin(receiver, &job->frame, report);
		if (status)
			return status;
	}
	receiver->seen = record->offset + record->span;
	status = open_verified(job, report);
	if (status == MROTP_ERR_OPENED)
		return mrotp_refuse_overlap(receiver, report);
	/* Before plaintext leaves, but not for each record of a long message: it costs a write. */
	if (!status && (!record->index || record->last))
		mrotp_tell_pad(receiver, report);
	return status;
}

static int write_plaintext(const struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	int status = digits_need_meta(job) ? MROTP_OK : begin_piece(job, report);

	/* A stream may never end. */
	if (!status && receiver->live && receiver->reader.header.live)
		status = mrotp_name_sender(receiver, report);
	if (status)
		return status;
	receiver->released = true;
	receiver->message.written++;
	return mrotp_decoder_write(receiver->decoder, job->digits, report);
}

static int list_for_burning(const struct job *job, struct mrotp_report *report)
{
	struct mrotp_receiver *receiver = job->receiver;
	struct mrotp_receipt *receipt = receiver->receipt;

	if (receiver->live && receiver->reader.header.live &&
	    receiver->message.history != MROTP_OPENED)
		return mrotp_live_written(receiver, &job->frame.record, report);
	if (!receipt->count)
		memcpy(receipt->tag, job->frame.tag, sizeof(receipt->tag));
	return mrotp_receipt_add(receipt, mrotp_range_of(&job->frame.record), report);
}

static int write_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	int status = job->fate == TO_WRITE ? write_plaintext(job, report) : MROTP_OK;

	if (!status && job->fate != TO_PASS)
		status = list_for_burning(job, report);
	job->receiver->message.ended = !status && job->frame.record.last;
	return status;
}

int mrotp_receive_records(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_header *header = &receiver->reader.header;
	struct job jobs[2] = { { .receiver = receiver }, { .receiver = receiver } };
	struct mrotp_relay relay = {
		.stages = { { .run = read_record },
			    { .run = open_record, .holds = true },
			    { .run = write_record } },
		.is_last = is_last,
		.jobs = { &jobs[0] },
		.in = &receiver->in,
		.holder = &receiver->handle->holder,
	};

	if (mrotp_relay_suits(&receiver->in) && !header->detached && !header->live &&
	    !receiver->live && mrotp_reader_keep_two(&receiver->reader) &&
	    mrotp_decoder_keep_two(receiver->decoder))
		relay.jobs[1] = &jobs[1];
	return mrotp_relay_run(&relay, report);
}
