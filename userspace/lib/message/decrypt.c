// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Finds the message to open in an input, or the streams, and has records.c open each. An error says
 * what became of the pad only here, when that is known.
 */
#include <unistd.h>

#include "burned.h"
#include "lib/io/entry.h"
#include "lib/io/memory.h"
#include "live.h"
#include "records.h"
#include "sender.h"

static int check_header(const struct mrotp_receiver *receiver, bool have_header,
			struct mrotp_report *report)
{
	const struct mrotp_header *header = &receiver->reader.header;
	const struct mrotp_handle *handle = receiver->handle;
	char id[sizeof(handle->status.id)];

	mrotp_to_hex(id, header->id, MROTP_PAD_ID_SIZE);
	if (strcmp(id, handle->status.id) != 0)
		return mrotp_fail(report, MROTP_CAUSE_WRONG_PAD,
				  "wrong pad: the message is for pad %s, but %s is pad %s", id,
				  handle->name, handle->status.id);
	/* Release 1.0 writes format 1 messages, also through a key that holds a later pad. */
	if (header->version > handle->status.format)
		return mrotp_fail(
			report, MROTP_CAUSE_ALTERED,
			"the message has format %u, but its pad has format %u, so it is altered; get an intact copy. If each site made its own side, they gave different --pad-format, and need a new pair",
			header->version, handle->status.format);
	if (receiver->starts_at && !header->live)
		return mrotp_fail(
			report, MROTP_CAUSE_TRAILING_DATA,
			"what follows the stream is an ordinary message, and was not written; open it with `tail -c +%llu FILE | mrotp decrypt ...`",
			receiver->starts_at + 1);
	if (header->detached && !have_header)
		return mrotp_fail(
			report, MROTP_CAUSE_HEADER_FILE,
			"this is a detached header; name it with --header, and give its ciphertext as the input");
	if (!header->detached && have_header)
		return mrotp_fail(report, MROTP_CAUSE_HEADER_FILE,
				  "the --header file is a whole message; give it as the input");
	return MROTP_OK;
}

/* For a message that could not be read to its end. */
static void say_what_is_left(const struct mrotp_receiver *receiver, int status,
			     struct mrotp_report *report)
{
	if (receiver->receipt->burned || receiver->message.history == MROTP_BROKEN_OFF) {
		mrotp_add_to_error(report,
				   "The stream's start has been written, and will not open again");
		if (status == MROTP_ERR_VERIFY)
			mrotp_add_to_error(
				report,
				"From a complete and unaltered copy, `mrotp decrypt --live` writes the rest; without one, the rest must be sent again");
		else
			mrotp_add_to_error(report, "With --live, decrypt takes a stream up again");
	} else if (status == MROTP_ERR_USAGE) {
		mrotp_add_to_error(report, "No pad was burned");
	} else if (status != MROTP_ERR_VERIFY) {
		return;
	} else if (receiver->starts_at) {
		mrotp_add_to_error(
			report,
			"That is in the stream that starts at byte %llu, which keeps all its pad; get an intact copy",
			receiver->starts_at);
	} else if (receiver->reader.header.live && !receiver->live) {
		mrotp_add_to_error(
			report,
			"No pad was burned; get an intact copy, or add --live to write as much as is sound");
	} else {
		mrotp_add_to_error(report, "No pad was burned; get an intact copy");
	}
}

static int end_message(struct mrotp_receiver *receiver, int status, struct mrotp_report *report)
{
	mrotp_tell_pad(receiver, report);
	if (receiver->message.history == MROTP_OPENED)
		return mrotp_end_opened(receiver, status, report);
	if (!status && receiver->screen.out)
		status = mrotp_screen_finish(&receiver->screen, report);
	if (!status)
		status = mrotp_name_sender(receiver, report);
	if (receiver->live)
		status = mrotp_live_end(receiver, status, report);
	if (receiver->message.explained)
		return status;
	if (status == MROTP_ERR_VERIFY || (status && report->cause == MROTP_CAUSE_SHAPE_NEEDED) ||
	    (status == MROTP_ERR_PAD && !receiver->message.ended))
		say_what_is_left(receiver, status, report);
	return status;
}

static int receive_message(struct mrotp_receiver *receiver, struct mrotp_sink *out,
			   struct mrotp_report *report)
{
	struct mrotp_reader *reader = &receiver->reader;
	bool have_header = receiver->detached.fd >= 0;
	int status;

	receiver->message = (struct mrotp_message){};
	receiver->digits.position = 0;
	mrotp_receipt_restart(receiver->receipt);
	status = mrotp_reader_header(reader, report);
	receiver->foreign = false;
	if (!status && receiver->handle->folder)
		status = mrotp_find_sender(receiver, report);
	if (!status) {
		status = check_header(receiver, have_header, report);
		receiver->foreign = status == MROTP_ERR_PAD;
	}
	if (!status && have_header && !reader->bodies)
		status = mrotp_preserved_open(&reader->bodies, &receiver->in.source, report);
	if (status)
		return status;
	if (reader->header.side == receiver->handle->status.side) {
		receiver->foreign = true;
		return mrotp_refuse_own(&receiver->verifier, reader, report);
	}
	mrotp_decoder_free(receiver->decoder);
	status = mrotp_decoder_new(&receiver->decoder, reader->header.version, out, have_header,
				   report);
	if (!status)
		mrotp_decoder_agree(receiver->decoder,
				    (struct mrotp_span){ receiver->handle->agreement,
							 receiver->handle->agreement_size });
	if (!status && reader->header.live)
		mrotp_codec_set_live(mrotp_decoder_codec(receiver->decoder));
	status = status ?: mrotp_receive_records(receiver, report);
	status = end_message(receiver, status, report);
	if (!status && reader->header.version < receiver->handle->status.format)
		mrotp_note(
			report,
			"the sender used mrotp 1.0 on a newer pad, so this message had no check on its plaintext; they should upgrade");
	return status;
}

/* A text for several readers has a message for each, and those of the others are nothing to tell of. */
static void tell_of_another(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	const struct mrotp_armor_source *armor = &receiver->reader.armor;
	u64 line = armor->line;

	if (receiver->handle->folder) {
		if (!mrotp_another_is_ours(receiver, report))
			return;
		line = armor->first_line;
	}
	mrotp_note(report, "another message starts at line %llu; only the first that opens is read",
		   line);
}

/*
 * A mail may quote earlier messages. This opens the first that it can, and if there is none gives
 * the error of the first that was for this pad.
 */
static int receive_first(struct mrotp_receiver *receiver, struct mrotp_sink *out,
			 struct mrotp_report *report)
{
	struct mrotp_armor_source *armor = &receiver->reader.armor;
	struct mrotp_report first = {};
	int status;

	for (;;) {
		u64 line = armor->first_line;
		bool another;

		status = receive_message(receiver, out, report);
		if (status && receiver->out.block) {
			mrotp_memory_rewind(&receiver->out);
			receiver->released = false;
		}
		if (!status && armor->another)
			tell_of_another(receiver, report);
		if (status == MROTP_ERR_VERIFY && receiver->released && !receiver->in.pasted &&
		    mrotp_reader_skip(&receiver->reader, report))
			mrotp_note(
				report,
				"another message starts at line %llu, and was not tried, since part of this one was written; open it with `tail -n +%llu FILE | mrotp decrypt ...`",
				armor->first_line, armor->first_line);
		if (!status || receiver->released || status == MROTP_ERR_SYSTEM ||
		    status == MROTP_ERR_ROUTE || receiver->detached.fd >= 0)
			return status;
		another = mrotp_reader_skip(&receiver->reader, report);
		if (mrotp_check_cancelled(report))
			return MROTP_ERR_SYSTEM;
		if (!another && !first.cause)
			return status;
		if (!receiver->foreign || !receiver->handle->folder)
			mrotp_note(report, "passed over the message at line %llu: %s", line,
				   report->error);
		if (!first.cause && !receiver->foreign)
			first = *report;
		if (!another)
			return mrotp_fail(report, first.cause, "no message here opens: %s",
					  first.error);
	}
}

/*
 * A sender that is started again appends a new stream. One that was opened before, or could not be
 * burned, does not hold up those after it, but its @status is then the whole input's.
 */
static int receive_further(struct mrotp_receiver *receiver, struct mrotp_sink *out, int status,
			   struct mrotp_report *report)
{
	struct mrotp_reader *reader = &receiver->reader;
	struct mrotp_report earlier = {};

	while (mrotp_reader_goes_on(reader) && receiver->message.ended &&
	       status != MROTP_ERR_SYSTEM) {
		u64 next_at = reader->position;
		bool another = false;
		int next;

		if (status)
			earlier = *report;
		next = mrotp_reader_another(reader, &another, report);
		if (!next && !another)
			break;
		if (status)
			mrotp_note(report, "the stream that ends at byte %llu: %s", next_at,
				   earlier.error);
		if (next)
			return next;
		receiver->starts_at = next_at;
		status = receive_message(receiver, out, report);
	}
	if (status || !earlier.cause)
		return status;
	return mrotp_fail(report, earlier.cause,
			  "the last stream was written whole, but of one before it: %s",
			  earlier.error);
}

static int receive(struct mrotp_receiver *receiver, struct mrotp_report *report)
{
	struct mrotp_fd *frames = receiver->detached.fd >= 0 ? &receiver->detached : &receiver->in;
	struct mrotp_sink *out = &receiver->out.sink;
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
	if (status)
		return status;
	status = receive_first(receiver, out, report);
	if (status && report->cause == MROTP_CAUSE_WRONG_PAD && receiver->handle->folder)
		mrotp_tell_of_unused((struct mrotp_scope){ .folder = receiver->handle->folder },
				     receiver->strangers, report);
	return receive_further(receiver, out, status, report);
}

static void use_descriptors(struct mrotp_receiver *receiver, int in, int out, int header)
{
	struct mrotp_holder *holder = &receiver->handle->holder;

	mrotp_fd_init(&receiver->in, in, "the input", holder);
	mrotp_fd_init(&receiver->out, out, "the output", holder);
	/* What waits in the pipe counts as delivered, and is lost if its reader dies. */
	receiver->out.keeps_size = true;
	mrotp_fd_init(&receiver->detached, header, "the header file", holder);
}

/* @receiver has its handle and its three streams. @receipt may be null. */
static int decrypt(struct mrotp_receiver *receiver, struct mrotp_receipt **receipt,
		   struct mrotp_report *report)
{
	struct mrotp_handle *handle = receiver->handle;
	int status;

	handle->holder.hurried = receiver->live;
	free(handle->sender);
	handle->sender = NULL;
	receiver->in.shows_progress = true;
	receiver->verifier.handle = handle;
	receiver->verifier.header = &receiver->reader.header;
	receiver->receipt = mrotp_receipt_new(handle);
	status = receiver->receipt ? mrotp_check_not_raw(handle, report) : mrotp_no_memory(report);
	if (!status)
		status = mrotp_check_output(handle, &receiver->out, receiver->in.fd, report);
	if (!status)
		status = receive(receiver, report);

	mrotp_verifier_clear(&receiver->verifier);
	mrotp_channel_clear(&receiver->digits.channel);
	mrotp_release(handle, report);
	mrotp_decoder_free(receiver->decoder);
	if (receiver->reader.bodies)
		mrotp_preserved_close(receiver->reader.bodies);
	mrotp_reader_close(&receiver->reader);
	mrotp_glances_free(&receiver->found);
	if (receipt && !status)
		*receipt = receiver->receipt;
	else
		mrotp_receipt_free(receiver->receipt);
	return status;
}

static int decrypt_message(struct mrotp_handle *handle, int in, int out, int header,
			   struct mrotp_receipt **receipt, struct mrotp_report *report)
{
	struct mrotp_receiver receiver = { .handle = handle, .burns = receipt };

	use_descriptors(&receiver, in, out, header);
	return decrypt(&receiver, receipt, report);
}

int mrotp_decrypt(struct mrotp_handle *handle, int in, int out, int header,
		  struct mrotp_receipt **receipt, struct mrotp_report *report)
{
	mrotp_clear_result(receipt);
	return mrotp_enter(report, MROTP_NEEDS(handle), decrypt_message, handle, in, out, header,
			   receipt);
}

static int decrypt_buffer(struct mrotp_handle *handle, const void *message, size_t size,
			  struct mrotp_buffer *plaintext, struct mrotp_receipt **receipt,
			  struct mrotp_report *report)
{
	struct mrotp_receiver receiver = { .handle = handle, .detached.fd = -1, .burns = receipt };
	int status = mrotp_memory_in(&receiver.in, message, size, report);

	if (!status)
		status = mrotp_memory_out(&receiver.out, size, report);
	if (!status)
		status = decrypt(&receiver, receipt, report);
	return mrotp_memory_finish(&receiver.out, status, plaintext);
}

int mrotp_decrypt_buffer(struct mrotp_handle *handle, const void *message, size_t size,
			 struct mrotp_buffer *plaintext, struct mrotp_receipt **receipt,
			 struct mrotp_report *report)
{
	mrotp_clear_result(plaintext);
	mrotp_clear_result(receipt);
	return mrotp_enter(report, MROTP_NEEDS(handle, plaintext), decrypt_buffer, handle, message,
			   size, plaintext, receipt);
}

static int decrypt_live(struct mrotp_handle *handle, unsigned int flags, int in, int out,
			struct mrotp_report *report)
{
	struct mrotp_receiver receiver = { .handle = handle,
					   .live = true,
					   .burns = !(flags & MROTP_KEEP) };

	if (flags & ~MROTP_KEEP)
		return mrotp_unknown_flags(flags, report);
	use_descriptors(&receiver, in, out, -1);
	return decrypt(&receiver, NULL, report);
}

int mrotp_decrypt_live(struct mrotp_handle *handle, unsigned int flags, int in, int out,
		       struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), decrypt_live, handle, flags, in, out);
}
