// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Nothing but a record's mask and tag key is taken from the pad until its tag is verified: a forger
 * picks the offset, and any reaction to decrypted bytes would tell about the pad there.
 */
#include <openssl/crypto.h>

#include "verify.h"

static int not_authentic(const struct mrotp_verifier *verifier, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_ERR_VERIFY,
		"record %llu of the message fails verification: it is altered or forged. %s",
		verifier->frame->record.index,
		verifier->burns ? "The stream ends here" :
				  "No pad was burned, so an intact copy will still open");
}

static int on_burned_pad(struct mrotp_verifier *verifier, struct mrotp_report *report)
{
	const struct mrotp_frame *frame = verifier->frame;
	struct mrotp_payload recall = { .kind = MROTP_PAYLOAD_RECALL, frame->record.offset };
	int err;

	/* Messages are burned from the front, so a later record on burned pad is from elsewhere. */
	if (frame->record.index)
		return not_authentic(verifier, report);
	if (verifier->handle->status.format == 1)
		return mrotp_fail(
			report, MROTP_ERR_OPENED,
			"this message was already opened (or forgotten), and its pad is burned. If you have not seen it, it is altered or comes from a copy of the sender's pad; a format 1 pad cannot tell");
	memcpy(recall.bytes, frame->tag, MROTP_TAG_SIZE);
	err = mrotp_command(verifier->handle, recall);
	if (!err)
		return mrotp_fail(
			report, MROTP_ERR_OPENED,
			"this message was already opened, and its pad is burned; it cannot be opened again");
	if (err == -ETIME)
		return mrotp_fail(
			report, MROTP_ERR_OPENED,
			"this message's pad is burned, and it is none of the last %d that were opened: it is older, or was given up with `mrotp forget`, or it is altered or comes from a copy of the sender's pad",
			MROTP_MAX_OPENED);
	if (err != -ENOMSG)
		return mrotp_pad_result(verifier->handle, err, report);
	return mrotp_fail(
		report, MROTP_ERR_VERIFY,
		"another message has used this one's pad: it is altered, or comes from a copy of the sender's pad. If it was really sent, the two reveal each other; the sender must keep one file, and run `mrotp recover --to %llu` on it",
		max_t(u64, verifier->handle->status.receive_seen,
		      frame->record.offset + frame->record.span));
}

static int pad_result(struct mrotp_verifier *verifier, int err, struct mrotp_report *report)
{
	const struct mrotp_record *record = &verifier->frame->record;

	if (err == -EKEYREJECTED)
		return on_burned_pad(verifier, report);
	if (err != -EUCLEAN && err != -ERANGE)
		return mrotp_pad_result(verifier->handle, err, report);
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"%s is damaged where this message lies, so it cannot be opened; ask for the message again. The sender gets past the damage with `mrotp recover --to %llu`, and `mrotp check` shows whether there is more",
		verifier->handle->name, record->offset + record->span);
}

int mrotp_decrypt_next(struct mrotp_verifier *verifier, struct mrotp_channel *channel, u64 position,
		       u8 *data, size_t size, struct mrotp_report *report)
{
	struct mrotp_call call = {
		.offset = verifier->offset,
		.position = position,
		.src = data,
		.dst = data,
		.size = size,
		.decrypt = true,
	};
	int err = mrotp_channel_crypt(&verifier->handle->link, channel, &call);

	verifier->offset = call.offset;
	return pad_result(verifier, err, report);
}

/* Decrypting zeros gives the pad's bytes negated. */
int mrotp_read_pad(struct mrotp_verifier *verifier, u8 *pad, size_t size,
		   struct mrotp_report *report)
{
	int status;

	memset(pad, 0, size);
	status = mrotp_decrypt_next(verifier, &verifier->bytes, 0, pad, size, report);
	for (size_t i = 0; i < size; i++)
		pad[i] = -pad[i];
	return status;
}

static int prepare(struct mrotp_verifier *verifier, struct mrotp_report *report)
{
	const struct mrotp_record *record = &verifier->frame->record;

	if (record->offset + record->span > verifier->handle->status.size)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"record %llu of the message lies past the end of %s: it is altered or forged, or the sender made a larger pad from the same key file. No pad was burned; compare sizes with `mrotp status`, and if they differ, make a new pair",
			record->index, verifier->handle->name);
	verifier->offset = record->offset;
	if (!verifier->bytes.radix && mrotp_channel_set(&verifier->bytes, NULL, 0, report))
		return MROTP_ERR_SYSTEM;
	return mrotp_hold(verifier->handle, report);
}

static int fetch_key(struct mrotp_verifier *verifier)
{
	return mrotp_tagger_fetch(&verifier->tagger, verifier->handle, &verifier->bytes,
				  verifier->header, &verifier->frame->record);
}

/* In place: @tag holds the mask to begin with. */
static int compute_tag(struct mrotp_verifier *verifier, u8 tag[MROTP_TAG_SIZE],
		       struct mrotp_report *report)
{
	const struct mrotp_frame *frame = verifier->frame;

	return mrotp_tag(&verifier->tagger, tag, verifier->header, &frame->record, frame->front,
			 frame->payload, tag, report);
}

int mrotp_verify(struct mrotp_verifier *verifier, const struct mrotp_frame *frame,
		 struct mrotp_report *report)
{
	u8 tag[MROTP_TAG_SIZE];
	int status;

	verifier->frame = frame;
	status = prepare(verifier, report);
	if (!status)
		status = pad_result(verifier, fetch_key(verifier), report);
	if (!status)
		status = mrotp_read_pad(verifier, tag, sizeof(tag), report) ?:
				 compute_tag(verifier, tag, report);
	if (!status && CRYPTO_memcmp(tag, frame->tag, sizeof(tag)))
		status = not_authentic(verifier, report);
	memzero_explicit(tag, sizeof(tag));
	return status;
}

/*
 * The send lane cannot be read without spending it. So this works out what the mask must be if the
 * tag is true, and the pad compares that with its own.
 */
static bool proves_used(struct mrotp_verifier *verifier, struct mrotp_report *report)
{
	const struct mrotp_record *record = &verifier->frame->record;
	struct mrotp_payload used = { .kind = MROTP_PAYLOAD_USED, record->offset, record->span };
	int difference = 0;
	bool proved;

	if (prepare(verifier, report) || fetch_key(verifier) ||
	    compute_tag(verifier, used.bytes, report))
		return false;
	for (size_t i = 0; i < MROTP_TAG_SIZE; i++) {
		difference = verifier->frame->tag[i] - used.bytes[i] - (difference < 0);
		used.bytes[i] = difference;
	}
	proved = !mrotp_command(verifier->handle, used);
	memzero_explicit(&used, sizeof(used));
	if (proved && verifier->handle->status.format == 1)
		mrotp_watermark_raise(&verifier->handle->mark, record->offset + record->span, 0,
				      report);
	return proved;
}

int mrotp_refuse_own(struct mrotp_verifier *verifier, struct mrotp_reader *reader,
		     struct mrotp_report *report)
{
	const struct mrotp_record *record = &reader->frame.record;
	bool proved = false;

	verifier->frame = &reader->frame;
	while (!record->last && !mrotp_reader_next(reader, report))
		proved |= proves_used(verifier, report);
	if (proved || (reader->records && record->offset >= verifier->handle->status.send_used &&
		       record->offset < verifier->handle->status.peer_seen))
		return mrotp_fail(
			report, MROTP_ERR_PAD,
			"%s is a copy of the sender's own side: another file sent this message with pad that this one has not used, so this one will not send. If you are the receiver, you were given the wrong file: destroy it, and get the other of the pair",
			verifier->handle->name);
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"%s is the sender's own side of the pad; only the other file of the pair opens this message. If you did not send it yourself, you have the wrong file, and must not send with it",
		verifier->handle->name);
}

void mrotp_verifier_clear(struct mrotp_verifier *verifier)
{
	mrotp_channel_clear(&verifier->bytes);
	mrotp_tagger_clear(&verifier->tagger);
}
