// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Nothing but a record's mask and tag key is taken from the pad until its tag is verified: a forger
 * picks the offset, and any reaction to decrypted bytes would tell about the pad there.
 */
#include <openssl/crypto.h>

#include "verify.h"

u64 mrotp_advised_offset(const struct mrotp_verifier *verifier)
{
	const struct mrotp_pad_status *pad = &verifier->handle->status;
	u64 known = max_t(u64, max_t(u64, verifier->verified, pad->receive_seen), pad->receive_end);

	return min_t(u64, mrotp_pages_below(known ?: 1) * MROTP_PAD_PAGE, pad->size);
}

static int pad_result(struct mrotp_verifier *verifier, int err, struct mrotp_report *report)
{
	if (err == -EKEYREJECTED)
		return mrotp_fail(report, MROTP_CAUSE_OPENED, "record %llu lies on burned pad",
				  verifier->frame->record.index);
	if (err != -EUCLEAN && err != -ERANGE)
		return mrotp_pad_result(verifier->handle, err, report);
	mrotp_update_status(verifier->handle);
	return mrotp_fail(
		report, MROTP_CAUSE_DAMAGED,
		"%s is damaged where this message lies, so it cannot be opened; ask for the message again. The sender should first skip some pad with `mrotp recover -p PAD --to %llu`. If `mrotp check` shows damage a little beyond that offset, they should skip to the end of the damage",
		verifier->handle->name, mrotp_advised_offset(verifier));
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
			report, MROTP_CAUSE_ALTERED,
			"record %llu of the message lies past the end of %s: it is altered or forged, or the sender made a larger pad from the same key file. Compare sizes with `mrotp status`, and if they differ, make a new pair",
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
			 frame->body, tag, report);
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
		status = mrotp_read_pad(verifier, tag, sizeof(tag), report);
	if (!status)
		status = compute_tag(verifier, tag, report);
	if (!status && CRYPTO_memcmp(tag, frame->tag, sizeof(tag)))
		status = mrotp_fail(
			report, MROTP_CAUSE_ALTERED,
			"record %llu of the message fails verification: it is altered or forged",
			frame->record.index);
	if (!status)
		verifier->verified = frame->record.offset + frame->record.span;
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
	if (proved && verifier->handle->status.format == 1)
		mrotp_watermark_raise(&verifier->handle->mark, record->offset + record->span, 0,
				      report);
	return proved;
}

int mrotp_refuse_own(struct mrotp_verifier *verifier, struct mrotp_reader *reader,
		     struct mrotp_report *report)
{
	const struct mrotp_pad_status *pad = &verifier->handle->status;
	const struct mrotp_record *record = &reader->frame.record;
	const char *pad_name = verifier->handle->name;
	bool proved = false;

	verifier->frame = &reader->frame;
	while (!record->last && !mrotp_reader_next(reader, report))
		proved |= proves_used(verifier, report);
	if (proved)
		return mrotp_fail(
			report, MROTP_CAUSE_SENDERS_COPY,
			"%s is a copy of the sender's own side: another file sent this message with pad that this one has not used, so this one will not send. If you are the receiver, you were given the wrong file: destroy it, and get the other of the pair",
			pad_name);
	/* An earlier message has proved it. This one's header proves nothing. */
	if (pad->peer_seen > pad->send_used)
		return mrotp_fail(
			report, MROTP_CAUSE_SENDERS_COPY,
			"%s is a copy of the sender's own side, if this message is sound: another file has sent further, so this one will not send. Only the other file of the pair opens such a message",
			pad_name);
	return mrotp_fail(
		report, MROTP_CAUSE_OWN_SIDE,
		"%s is the sender's own side of the pad; only the other file of the pair opens this message. If you did not send it yourself, you have the wrong file, and must not send with it",
		pad_name);
}

void mrotp_verifier_clear(struct mrotp_verifier *verifier)
{
	mrotp_channel_clear(&verifier->bytes);
	mrotp_tagger_clear(&verifier->tagger);
}
