// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens a message. Nothing but a record's mask is taken from the pad until its tag is verified: a
 * forger picks the offset, and any reaction to decrypted bytes would tell about the pad there.
 */
#include <unistd.h>

#include <openssl/crypto.h>

#include "digits.h"
#include "lib/io/screen.h"
#include "lib/io/spool.h"
#include "reader.h"
#include "receipt.h"
#include "tag.h"

struct receiver {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_spool spool;
	struct mrotp_screen screen;
	struct mrotp_reader reader;

	struct mrotp_decoder *decoder;
	struct mrotp_channel bytes;
	struct mrotp_digits digits;
	struct mrotp_tagger tagger;
	struct mrotp_receipt *receipt;

	u64 offset; /* of the next pad byte of this record */
	u8 pad[MROTP_SECRET_MAX]; /* a mask, or secret bases */
};

static int not_authentic(const struct receiver *receiver, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_ERR_VERIFY,
		"record %llu of the message fails verification: it is altered or forged. No pad was burned, so an intact copy will still open",
		receiver->reader.record.index);
}

static int decrypt_next(struct receiver *receiver, struct mrotp_channel *channel, u64 position,
			u8 *data, size_t size, struct mrotp_report *report)
{
	struct mrotp_call call = {
		.offset = receiver->offset,
		.position = position,
		.src = data,
		.dst = data,
		.size = size,
		.decrypt = true,
	};
	int err = mrotp_channel_crypt(&receiver->handle->link, channel, &call);

	receiver->offset = call.offset;
	/* Messages are burned from the front, so a later record on burned pad is from elsewhere. */
	if (err == -EKEYREJECTED && receiver->reader.record.index)
		return not_authentic(receiver, report);
	if (err == -EKEYREJECTED)
		return mrotp_fail(
			report, MROTP_ERR_OPENED,
			"this message was already opened (or forgotten), and its pad is burned; it cannot be opened again");
	if (err == -ERANGE)
		return mrotp_fail(report, MROTP_ERR_PAD,
				  "%s is damaged: its bytes are not those that the sender used",
				  receiver->handle->name);
	return mrotp_pad_result(receiver->handle, err, report);
}

/* Decrypting zeros gives the pad's bytes negated. */
static int read_pad(struct receiver *receiver, size_t size, struct mrotp_report *report)
{
	int status;

	memset(receiver->pad, 0, size);
	status = decrypt_next(receiver, &receiver->bytes, 0, receiver->pad, size, report);
	for (size_t i = 0; i < size; i++)
		receiver->pad[i] = -receiver->pad[i];
	return status;
}

static int verify(struct receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_reader *reader = &receiver->reader;
	struct mrotp_handle *handle = receiver->handle;
	u8 tag[MROTP_TAG_SIZE];
	int status;

	if (reader->record.offset + reader->record.span > handle->status.size)
		return not_authentic(receiver, report);
	receiver->offset = reader->record.offset;

	status = mrotp_hold(handle, report);
	if (!status)
		status = mrotp_tagger_start(&receiver->tagger, handle, &receiver->bytes, true,
					    report);
	status = status ?: read_pad(receiver, MROTP_TAG_SIZE, report);
	if (!status)
		status = mrotp_tag(&receiver->tagger, receiver->pad, &reader->header,
				   &reader->record, reader->meta, reader->payload, tag, report);
	if (!status && CRYPTO_memcmp(tag, reader->tag, sizeof(tag)))
		status = not_authentic(receiver, report);
	memzero_explicit(tag, sizeof(tag));
	return status;
}

static int learn_bases(struct receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_codec *codec = mrotp_decoder_codec(receiver->decoder);
	int status = read_pad(receiver, mrotp_codec_secret_size(codec), report);

	return status ?: mrotp_digits_set(&receiver->digits, codec, receiver->pad, report);
}

static int open_record(struct receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_reader *reader = &receiver->reader;
	const struct mrotp_record *record = &reader->record;
	struct mrotp_range range = { record->offset, record->offset + record->span };
	struct mrotp_digits *digits = &receiver->digits;
	u8 *data = NULL;
	int status;

	status = decrypt_next(receiver, &receiver->bytes, 0, reader->meta, record->meta_size,
			      report);
	if (!status)
		status = mrotp_decoder_begin(receiver->decoder, reader->meta, record->meta_size,
					     record->count, record->last, report);
	if (!status && !record->index)
		status = learn_bases(receiver, report);
	if (status)
		return status;
	/* The span is what will be burned, so it must be exactly what was used. */
	if (mrotp_align(receiver->offset + mrotp_digits_cost(digits, record->count)) != range.end)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"record %llu does not add up: the pad is damaged, or the sender is faulty",
			record->index);

	status = mrotp_decoder_digits(receiver->decoder, reader->payload, record->payload_size,
				      &data, report);
	if (!status)
		status = decrypt_next(receiver, &digits->channel, digits->position, data,
				      mrotp_digits_size(digits, record->count), report);
	digits->position += record->count;
	status = status ?: mrotp_decoder_write(receiver->decoder, report);
	return status ?: mrotp_receipt_add(receiver->receipt, range, report);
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
	if (header->side == handle->status.side)
		return mrotp_fail(
			report, MROTP_ERR_PAD,
			"%s is the sender's own side of the pad; only the other file of the pair opens this message",
			handle->name);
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
	status = status ?: mrotp_channel_set(&receiver->bytes, NULL, 0, report);
	status = status ?: mrotp_decoder_new(&receiver->decoder, out, have_header, report);
	while (!status && !reader->record.last) {
		status = mrotp_reader_next(reader, report);
		if (!status)
			status = verify(receiver, report) ?: open_record(receiver, report);
	}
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
	status = status ?: mrotp_check_not_raw(handle, report);
	status = status ?: mrotp_check_output(handle, out, in, report);
	status = status ?: receive_message(&receiver, header >= 0, report);

	mrotp_channel_clear(&receiver.bytes);
	mrotp_channel_clear(&receiver.digits.channel);
	mrotp_release(handle, report);
	status = mrotp_spool_finish(&receiver.spool, status, report);
	if (receiver.decoder)
		mrotp_decoder_free(receiver.decoder);
	if (receiver.reader.payloads)
		mrotp_preserved_close(receiver.reader.payloads);
	mrotp_reader_close(&receiver.reader);
	mrotp_tagger_clear(&receiver.tagger);
	memzero_explicit(receiver.pad, sizeof(receiver.pad));

	if (receipt)
		*receipt = status ? NULL : receiver.receipt;
	if (!receipt || status)
		mrotp_receipt_free(receiver.receipt);
	return status;
}
