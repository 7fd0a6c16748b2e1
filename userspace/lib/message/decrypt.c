// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens a message. Each record is verified, decrypted, checked and only then written. The pad is told
 * how far this side has verified, and how far the sender had.
 *
 * Reading, opening and writing are the stages of a relay, so two records may be under way at once.
 * Only opening touches the pad, unless the message is live.
 */
#include <unistd.h>

#include "check.h"
#include "digits.h"
#include "lib/io/relay.h"
#include "lib/io/screen.h"
#include "receipt.h"
#include "verify.h"

/* A live stream that never pauses has its pad burned this often. */
#define BURN_EVERY (16 << 20)

struct receiver {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_screen screen;
	struct mrotp_reader reader;
	struct mrotp_verifier verifier;

	struct mrotp_decoder *decoder;
	struct mrotp_digits digits;
	struct mrotp_receipt *receipt;
	bool live; /* no receipt is wanted at the end */
	bool burns; /* as it goes */
	bool released; /* some plaintext */
	bool name_synced;
	bool foreign; /* the message is for another pad, or from this side */

	u64 seen, peer_seen; /* what the pad has yet to be told */
	u8 check[MROTP_CHECK_SIZE]; /* as it should be */
	u64 sum; /* of what the check covers so far */
	u8 secret[MROTP_SECRET_MAX];
};

/* One record on its way. */
struct job {
	struct receiver *receiver;
	struct mrotp_frame frame;
	u8 *digits;
};

/* Failing to record these costs a warning about copies, so it does not stop the message. */
static void tell_pad(struct receiver *receiver, struct mrotp_report *report)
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

static int pads_differ(const struct receiver *receiver, struct mrotp_report *report)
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
	struct receiver *receiver = job->receiver;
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
	struct receiver *receiver = job->receiver;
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
static int catch_up(struct receiver *receiver, struct mrotp_report *report)
{
	int status, out = receiver->out.fd;

	tell_pad(receiver, report);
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
	struct receiver *receiver = job->receiver;
	const struct mrotp_record *record = &job->frame.record;
	int status = mrotp_verify(&receiver->verifier, &job->frame, report);

	if (status)
		return status;
	receiver->seen = record->offset + record->span;
	status = open_front(job, report) ?: open_digits(job, report);
	/* Before plaintext leaves, but not for each record of a long message: it costs two syncs. */
	if (!status && (!record->index || record->last))
		tell_pad(receiver, report);
	return status;
}

static int write_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct receiver *receiver = job->receiver;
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
	return catch_up(receiver, report);
}

static int receive_records(struct receiver *receiver, struct mrotp_report *report)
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

static int check_header(const struct receiver *receiver, bool have_header,
			struct mrotp_report *report)
{
	const struct mrotp_header *header = &receiver->reader.header;
	const struct mrotp_handle *handle = receiver->handle;
	char id[sizeof(handle->status.id)];

	mrotp_to_hex(id, header->id, MROTP_PAD_ID_SIZE);
	if (strcmp(id, handle->status.id) != 0)
		return mrotp_fail(report, MROTP_ERR_PAD,
				  "wrong pad: the message is for pad %s, but %s is pad %s", id,
				  handle->name, handle->status.id);
	/* Release 1.0 writes format 1 messages, also through a key that holds a later pad. */
	if (header->version > handle->status.format)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"the message has format %u, but its pad has format %u, so it is altered; get an intact copy. If each site made its own side, they gave different --pad-format, and need a new pair",
			header->version, handle->status.format);
	if (header->detached && !have_header)
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"this is a detached header; name it with --header, and give its ciphertext as the input");
	if (!header->detached && have_header)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "the --header file is a whole message; give it as the input");
	return MROTP_OK;
}

static int receive_message(struct receiver *receiver, struct mrotp_sink *out,
			   struct mrotp_report *report)
{
	struct mrotp_reader *reader = &receiver->reader;
	bool have_header = receiver->detached.fd >= 0;
	int status =
		mrotp_reader_header(reader, report) ?: check_header(receiver, have_header, report);

	receiver->foreign = status == MROTP_ERR_PAD;
	if (!status && have_header && !reader->payloads)
		status = mrotp_preserved_open(&reader->payloads, &receiver->in.source, report);
	if (status)
		return status;
	if (reader->header.side == receiver->handle->status.side) {
		receiver->foreign = true;
		return mrotp_refuse_own(&receiver->verifier, reader, report);
	}
	mrotp_decoder_free(receiver->decoder);
	status = mrotp_decoder_new(&receiver->decoder, reader->header.version, out, have_header,
				   report);
	if (!status && reader->header.live)
		mrotp_codec_set_live(mrotp_decoder_codec(receiver->decoder));
	status = status ?: receive_records(receiver, report);
	tell_pad(receiver, report);
	if (!status && reader->header.version < receiver->handle->status.format)
		mrotp_note(
			report,
			"the sender used mrotp 1.0 on a newer pad, so this message had no check on its plaintext; they should upgrade");
	return status;
}

/*
 * A mail may quote earlier messages. This opens the first that it can, and if there is none gives
 * the error of the first that was for this pad.
 */
static int receive_first(struct receiver *receiver, struct mrotp_sink *out,
			 struct mrotp_report *report)
{
	struct mrotp_armor_source *armor = &receiver->reader.armor;
	char first_error[sizeof(report->error)];
	int first = MROTP_OK, status;

	for (;;) {
		u64 line = armor->first_line;

		status = receive_message(receiver, out, report);
		if (!status && armor->another)
			mrotp_note(
				report,
				"another message starts at line %llu; only the first that opens is read",
				armor->line);
		if (status == MROTP_ERR_VERIFY && receiver->released && !receiver->in.pasted &&
		    mrotp_reader_skip(&receiver->reader))
			mrotp_note(
				report,
				"another message starts at line %llu, and was not tried, since part of this one was written; open it with `tail -n +%llu FILE | mrotp decrypt ...`",
				armor->first_line, armor->first_line);
		if (!status || receiver->released || status == MROTP_ERR_SYSTEM ||
		    status == MROTP_ERR_ROUTE || receiver->detached.fd >= 0)
			return status;
		if (!mrotp_reader_skip(&receiver->reader) && !first)
			return status;
		mrotp_note(report, "passed over the message at line %llu: %s", line, report->error);
		if (!first && !receiver->foreign) {
			first = status;
			memcpy(first_error, report->error, sizeof(first_error));
		}
		if (armor->ended)
			return mrotp_fail(report, first, "no message here opens: %s", first_error);
	}
}

/* A sender that is started again appends a new stream. */
static int receive_further(struct receiver *receiver, struct mrotp_sink *out,
			   struct mrotp_report *report)
{
	while (mrotp_reader_goes_on(&receiver->reader)) {
		bool another = false;
		int status = catch_up(receiver, report) ?:
				     mrotp_reader_another(&receiver->reader, &another, report);

		if (status || !another)
			return status;
		mrotp_receipt_free(receiver->receipt);
		receiver->receipt = mrotp_receipt_new(receiver->handle);
		if (!receiver->receipt)
			return mrotp_no_memory(report);
		receiver->digits.position = 0;
		status = receive_message(receiver, out, report);
		if (status)
			return status;
	}
	return MROTP_OK;
}

static int receive(struct receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_fd *frames = receiver->detached.fd >= 0 ? &receiver->detached : &receiver->in;
	struct mrotp_sink *out = &receiver->out.sink;
	struct mrotp_report ignored = {};
	int status;

	if (!receiver->out.regular && isatty(receiver->out.fd)) {
		mrotp_screen_start(&receiver->screen, out);
		out = &receiver->screen.sink;
	}
	frames->pasted = !frames->regular && isatty(frames->fd);
	frames->source.live = frames->pasted;
	if (frames->pasted)
		mrotp_note(
			report,
			"paste the message, from its BEGIN line to its END line, and press Enter");
	status = mrotp_reader_open(&receiver->reader, &frames->source, report);
	receiver->reader.live = receiver->live;
	status = status ?: receive_first(receiver, out, report);
	status = status ?: receive_further(receiver, out, report);
	if (!status && receiver->screen.out)
		status = mrotp_screen_finish(&receiver->screen, report);
	/* What a cut stream has delivered is burned too, but nothing after a failed write. */
	if (receiver->burns && status == MROTP_ERR_VERIFY)
		catch_up(receiver, &ignored);
	return status ?: catch_up(receiver, report);
}

static int decrypt(struct receiver *receiver, int in, int out, int header,
		   struct mrotp_report *report)
{
	struct mrotp_handle *handle = receiver->handle;
	int status;

	mrotp_fd_init(&receiver->in, in, "the input", &handle->holder);
	mrotp_fd_init(&receiver->out, out, "the output", &handle->holder);
	mrotp_fd_init(&receiver->detached, header, "the header file", &handle->holder);
	receiver->in.shows_progress = true;
	receiver->verifier.handle = handle;
	receiver->verifier.header = &receiver->reader.header;
	receiver->receipt = mrotp_receipt_new(handle);
	status = receiver->receipt ? mrotp_check_not_raw(handle, report) : mrotp_no_memory(report);
	if (!status)
		status = mrotp_check_output(handle, out, in, report) ?: receive(receiver, report);

	mrotp_verifier_clear(&receiver->verifier);
	mrotp_channel_clear(&receiver->digits.channel);
	mrotp_release(handle, report);
	mrotp_decoder_free(receiver->decoder);
	if (receiver->reader.payloads)
		mrotp_preserved_close(receiver->reader.payloads);
	mrotp_reader_close(&receiver->reader);
	memzero_explicit(receiver->secret, sizeof(receiver->secret));
	memzero_explicit(receiver->check, sizeof(receiver->check));
	return status;
}

int mrotp_decrypt(struct mrotp_handle *handle, int in, int out, int header,
		  struct mrotp_receipt **receipt, struct mrotp_report *report)
{
	struct receiver receiver = { .handle = handle };
	int status;

	handle->holder.hurried = false;
	status = decrypt(&receiver, in, out, header, report);
	if (receipt)
		*receipt = status ? NULL : receiver.receipt;
	if (!receipt || status)
		mrotp_receipt_free(receiver.receipt);
	return status;
}

int mrotp_decrypt_live(struct mrotp_handle *handle, unsigned int flags, int in, int out,
		       struct mrotp_report *report)
{
	struct receiver receiver = { .handle = handle,
				     .live = true,
				     .burns = !(flags & MROTP_KEEP) };
	int status;

	if (flags & ~MROTP_KEEP)
		return mrotp_fail(report, MROTP_ERR_USAGE, "unknown flags %#x", flags);
	handle->holder.hurried = true;
	status = decrypt(&receiver, in, out, -1, report);
	mrotp_receipt_free(receiver.receipt);
	return status;
}
