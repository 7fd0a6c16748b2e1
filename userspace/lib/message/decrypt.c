// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens a message. Each record is verified, decrypted, checked and only then written. The pad is told
 * how far this side has verified, and how far the sender had.
 */
#include <unistd.h>

#include "check.h"
#include "digits.h"
#include "lib/io/screen.h"
#include "lib/io/spool.h"
#include "receipt.h"
#include "verify.h"

struct receiver {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_spool spool;
	struct mrotp_screen screen;
	struct mrotp_reader reader;
	struct mrotp_verifier verifier;

	struct mrotp_decoder *decoder;
	struct mrotp_digits digits;
	struct mrotp_receipt *receipt;

	u64 seen, peer_seen; /* what the pad has yet to be told */
	u8 check[MROTP_CHECK_SIZE]; /* as it should be */
	u64 sum; /* of what the check covers so far */
	u8 secret[MROTP_SECRET_MAX];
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

/* Decrypts all that comes before the digits, and starts the decoder on it. */
static int open_front(struct receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_verifier *verifier = &receiver->verifier;
	const struct mrotp_reader *reader = &receiver->reader;
	const struct mrotp_record *record = &reader->record;
	size_t check_size = mrotp_check_size(reader->header.version);
	struct mrotp_span meta = { reader->front + check_size, record->meta_size };
	struct mrotp_codec *codec = mrotp_decoder_codec(receiver->decoder);
	int status = mrotp_decrypt_next(verifier, &verifier->bytes, 0, reader->front,
					reader->front_size, report);

	if (status)
		return status;
	if (check_size) {
		receiver->sum =
			mrotp_check_begin(receiver->check, mrotp_check_seen(reader->front), meta);
		if (memcmp(receiver->check, reader->front, MROTP_CHECK_SIZE / 2) != 0)
			return pads_differ(receiver, report);
	}
	status = mrotp_decoder_begin(receiver->decoder, meta.data, meta.size, record->count,
				     record->last, report);
	if (status || record->index)
		return status;
	status = mrotp_read_pad(verifier, receiver->secret, mrotp_codec_secret_size(codec), report);
	return status ?: mrotp_digits_set(&receiver->digits, codec, receiver->secret, report);
}

static int open_digits(struct receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_reader *reader = &receiver->reader;
	const struct mrotp_record *record = &reader->record;
	struct mrotp_digits *digits = &receiver->digits;
	struct mrotp_span secret = { receiver->secret, 0 };
	size_t size = mrotp_digits_size(digits, record->count);
	u8 *data = NULL;
	int status;

	/* The span is what will be burned, so it must be exactly what was used. */
	if (mrotp_align(receiver->verifier.offset + mrotp_digits_cost(digits, record->count)) !=
	    record->offset + record->span)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"record %llu does not add up: the pad is damaged, or the sender is faulty",
			record->index);
	status = mrotp_decoder_digits(receiver->decoder, reader->payload, record->payload_size,
				      &data, report);
	if (!status)
		status = mrotp_decrypt_next(&receiver->verifier, &digits->channel, digits->position,
					    data, size, report);
	digits->position += record->count;
	if (status || reader->header.version == 1)
		return status;

	if (!record->index)
		secret.size = mrotp_codec_secret_size(mrotp_decoder_codec(receiver->decoder));
	mrotp_check_finish(receiver->check, receiver->sum, secret,
			   (struct mrotp_span){ data, size });
	if (memcmp(receiver->check, reader->front, MROTP_CHECK_SIZE) != 0)
		return pads_differ(receiver, report);
	receiver->peer_seen =
		min_t(u64, mrotp_check_seen(reader->front), receiver->handle->status.size);
	return MROTP_OK;
}

static int open_record(struct receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_reader *reader = &receiver->reader;
	const struct mrotp_record *record = &reader->record;
	struct mrotp_range range = { record->offset, record->offset + record->span };
	int status = mrotp_verify(&receiver->verifier, report);

	if (status)
		return status;
	receiver->seen = range.end;
	status = open_front(receiver, report) ?: open_digits(receiver, report);
	if (status)
		return status;
	/* Before plaintext leaves, but not for each record of a long message: it costs two syncs. */
	if (!record->index || record->last)
		tell_pad(receiver, report);
	status = mrotp_decoder_write(receiver->decoder, report);
	return status ?: mrotp_receipt_add(receiver->receipt, range, reader->tag, report);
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

static int receive_message(struct receiver *receiver, bool have_header, struct mrotp_report *report)
{
	struct mrotp_fd *frames = have_header ? &receiver->detached : &receiver->in;
	struct mrotp_reader *reader = &receiver->reader;
	struct mrotp_sink *out = &receiver->spool.sink;
	int status = mrotp_reader_open(reader, &frames->source, report);

	if (!receiver->out.regular && isatty(receiver->out.fd)) {
		mrotp_screen_start(&receiver->screen, out);
		out = &receiver->screen.sink;
	}
	status = status ?: check_header(receiver, have_header, report);
	if (!status && have_header)
		status = mrotp_preserved_open(&reader->payloads, &receiver->in.source, report);
	if (!status && reader->header.side == receiver->handle->status.side)
		return mrotp_refuse_own(&receiver->verifier, report);
	if (!status)
		status = mrotp_decoder_new(&receiver->decoder, reader->header.version, out,
					   have_header, report);
	while (!status && !reader->record.last)
		status = mrotp_reader_next(reader, report) ?: open_record(receiver, report);
	tell_pad(receiver, report);
	if (!status && reader->header.version < receiver->handle->status.format)
		mrotp_note(
			report,
			"the sender used mrotp 1.0 on a newer pad, so this message had no check on its plaintext; they should upgrade");
	if (!status && receiver->screen.out)
		status = mrotp_screen_finish(&receiver->screen, report);
	return status;
}

int mrotp_decrypt(struct mrotp_handle *handle, int in, int out, int header,
		  struct mrotp_receipt **receipt, struct mrotp_report *report)
{
	struct receiver receiver = { .handle = handle, .receipt = mrotp_receipt_new(handle) };
	int status = receiver.receipt ? MROTP_OK : mrotp_no_memory(report);

	mrotp_fd_init(&receiver.in, in, "the input", &handle->holder);
	mrotp_fd_init(&receiver.out, out, "the output", &handle->holder);
	mrotp_fd_init(&receiver.detached, header, "the header file", &handle->holder);
	mrotp_spool_start(&receiver.spool, &receiver.out);
	receiver.in.shows_progress = true;
	receiver.verifier.handle = handle;
	receiver.verifier.reader = &receiver.reader;
	status = status ?: mrotp_check_not_raw(handle, report);
	status = status ?: mrotp_check_output(handle, out, in, report);
	status = status ?: receive_message(&receiver, header >= 0, report);

	mrotp_verifier_clear(&receiver.verifier);
	mrotp_channel_clear(&receiver.digits.channel);
	mrotp_release(handle, report);
	status = mrotp_spool_finish(&receiver.spool, status, report);
	if (receiver.decoder)
		mrotp_decoder_free(receiver.decoder);
	if (receiver.reader.payloads)
		mrotp_preserved_close(receiver.reader.payloads);
	mrotp_reader_close(&receiver.reader);
	memzero_explicit(receiver.secret, sizeof(receiver.secret));
	memzero_explicit(receiver.check, sizeof(receiver.check));

	if (receipt)
		*receipt = status ? NULL : receiver.receipt;
	if (!receipt || status)
		mrotp_receipt_free(receiver.receipt);
	return status;
}
