// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes a message. Each record takes one stretch of the send lane: the tag's mask, pad for the check
 * and the metadata, any secret bases, pad for the digits, and up to 15 bytes to align the next.
 */
#include <unistd.h>

#include "ahead.h"
#include "armor.h"
#include "check.h"
#include "digits.h"
#include "lib/io/spool.h"
#include "lib/pad/copies.h"
#include "tag.h"

/* A record is tried again after a rejected block or damage, or if another client of the key got in first. */
#define MAX_TRIES 64

/* A record up to this size is one write, so that a socket does not hold back its end. */
#define SHORT_RECORD 4096

#define FRONT_MAX (MROTP_TAG_SIZE + MROTP_CHECK_SIZE + MROTP_RECORD_MAX + MROTP_SECRET_MAX)

struct sender {
	struct mrotp_handle *handle;
	struct mrotp_fd in, out, detached;
	struct mrotp_spool spool;
	struct mrotp_armor_sink armor;
	struct mrotp_sink *frames; /* takes all but the payloads of a detached message */

	struct mrotp_encoder *encoder;
	struct mrotp_ahead *ahead; /* once it scans in the encoder's place */
	struct mrotp_channel bytes;
	struct mrotp_digits digits;
	struct mrotp_tagger tagger;

	struct mrotp_header header;
	struct mrotp_record record;
	struct mrotp_piece piece;
	size_t check_size;
	size_t secret_size; /* of this record */

	u8 *front; /* what is encrypted in base 256: zeros, the metadata, zeros */
	size_t front_used;
	u8 *cipher;
	u64 spent; /* on records that were encrypted */
};

static u64 pad_left(const struct mrotp_handle *handle)
{
	const struct mrotp_pad_status *pad = &handle->status;

	return pad->size - min_t(u64, mrotp_align(pad->send_used), pad->size);
}

/*
 * A regular file is checked and costed in full, before any pad is spent on it. Of a pipe only the
 * least is known: what an empty one would cost, which a hidden length makes large.
 */
static int check_input(struct sender *sender, const struct mrotp_shape *shape,
		       struct mrotp_report *report)
{
	struct mrotp_handle *handle = sender->handle;
	void (*note)(void *, const char *) = report->note;
	off_t start = lseek(sender->in.fd, 0, SEEK_CUR);
	struct mrotp_cost cost;
	int status;

	if (!sender->in.regular && mrotp_shape_format_needed(shape) == 1)
		return MROTP_OK;
	/* The real run gives the same notes. */
	report->note = NULL;
	status = mrotp_get_cost_for(handle->status.format, shape,
				    sender->in.regular ? sender->in.fd : -1, &cost, report);
	report->note = note;
	lseek(sender->in.fd, start, SEEK_SET);

	status = status ?: mrotp_hold_to_send(handle, report);
	if (status || cost.total <= pad_left(handle))
		return status;
	return mrotp_fail(
		report, MROTP_ERR_EXHAUSTED,
		"not enough pad: this message needs %llu bytes, and %s has %llu left. Nothing was spent; make a new pair with `mrotp gen`",
		(u64)cost.total, handle->name, pad_left(handle));
}

/* Spends the pad from @offset to the next place where a record can start. */
static int skip_to_alignment(struct sender *sender, u64 offset)
{
	u8 unused[MROTP_TAG_SIZE] = {};
	struct mrotp_call call = {
		.offset = offset,
		.src = unused,
		.dst = unused,
		.size = mrotp_align(offset) - offset,
	};

	return mrotp_channel_crypt(&sender->handle->link, &sender->bytes, &call);
}

/* With secret bases the digits are known only now, so zeros were encrypted in the check's place. */
static void add_check(struct sender *sender, const u8 *secret, size_t digits_size)
{
	const struct mrotp_piece *piece = &sender->piece;
	u8 check[MROTP_CHECK_SIZE];
	u64 sum = mrotp_check_begin(check, sender->handle->status.receive_seen,
				    (struct mrotp_span){ piece->meta, piece->meta_size });

	mrotp_check_finish(check, sum, (struct mrotp_span){ secret, sender->secret_size },
			   (struct mrotp_span){ piece->digits, digits_size });
	for (size_t i = 0; i < sizeof(check); i++)
		sender->front[MROTP_TAG_SIZE + i] += check[i];
	memzero_explicit(check, sizeof(check));
}

/* Returns 0 once the cursor has room for the record before it. */
static int pass_damage(struct sender *sender, struct mrotp_report *report)
{
	struct mrotp_handle *handle = sender->handle;
	struct mrotp_payload skip = { .kind = MROTP_PAYLOAD_SKIP };
	u64 from = handle->status.send_used;
	int err = mrotp_update_status(handle);

	if (err)
		return err;
	skip.first = mrotp_align(handle->status.send_used) - handle->status.send_used +
		     sender->record.span;
	if (mrotp_command(handle, skip) || mrotp_update_status(handle))
		return -EUCLEAN;
	mrotp_note(
		report,
		"%s is damaged, so %llu bytes of it were passed over; `mrotp check` reads it all",
		handle->name, handle->status.send_used - from);
	return 0;
}

/* Sets *@err to the pad's answer. A status other than MROTP_OK is some other failure. */
static int try_record(struct sender *sender, int *err, struct mrotp_report *report)
{
	const struct mrotp_piece *piece = &sender->piece;
	u8 *meta = sender->front + MROTP_TAG_SIZE + sender->check_size;
	u8 *secret = meta + piece->meta_size;
	struct mrotp_call call = {
		.offset = sender->record.offset,
		.src = sender->front,
		.dst = sender->front,
		.size = secret + sender->secret_size - sender->front,
	};

	sender->front_used = max_t(size_t, sender->front_used, call.size);
	memset(sender->front, 0, call.size);
	if (piece->meta_size)
		memcpy(meta, piece->meta, piece->meta_size);
	*err = mrotp_tagger_fetch(&sender->tagger, sender->handle, &sender->bytes, &sender->header,
				  &sender->record);
	*err = *err ?: skip_to_alignment(sender, sender->handle->status.send_used);
	*err = *err ?: mrotp_channel_crypt(&sender->handle->link, &sender->bytes, &call);
	if (*err)
		return MROTP_OK;

	if (sender->secret_size) {
		int status = mrotp_digits_set(&sender->digits, mrotp_encoder_codec(sender->encoder),
					      secret, report);

		if (status)
			return status;
	}
	call.position = sender->digits.position;
	call.src = piece->digits;
	call.dst = sender->cipher;
	call.size = mrotp_digits_size(&sender->digits, piece->count);
	if (sender->check_size)
		add_check(sender, secret, call.size);
	*err = mrotp_channel_crypt(&sender->handle->link, &sender->digits.channel, &call);
	*err = *err ?: skip_to_alignment(sender, call.offset);
	return MROTP_OK;
}

static int encrypt_record(struct sender *sender, struct mrotp_report *report)
{
	struct mrotp_handle *handle = sender->handle;
	struct mrotp_record *record = &sender->record;
	u64 tried = U64_MAX;
	int status;

	for (int tries = 0; tries < MAX_TRIES; tries++) {
		int err;

		status = mrotp_hold_to_send(handle, report);
		if (status)
			return status;
		if (record->span > pad_left(handle))
			return mrotp_fail(
				report, MROTP_ERR_EXHAUSTED,
				"not enough pad: the next record needs %u bytes, and %s has %llu left. %s a new pair with `mrotp gen`",
				record->span, handle->name, pad_left(handle),
				record->index ? "Make" : "Nothing was written; make");
		if (handle->status.send_used == tried)
			break;
		tried = handle->status.send_used;
		record->offset = mrotp_align(handle->status.send_used);

		status = try_record(sender, &err, report);
		if (!status && err == -EUCLEAN && !pass_damage(sender, report))
			continue;
		if (status || (err != -ERANGE && err != -EKEYREJECTED))
			return status ?: mrotp_pad_result(handle, err, report);
	}
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"%s keeps being refused: it is damaged, or another program is using its key",
		handle->name);
}

static int write_record(struct sender *sender, struct mrotp_report *report)
{
	struct mrotp_sink *frames = sender->frames;
	struct mrotp_sink *payloads = sender->header.detached ? &sender->spool.sink : frames;
	struct mrotp_record *record = &sender->record;
	const u8 *front = sender->front + MROTP_TAG_SIZE;
	size_t front_size = sender->check_size + record->meta_size;
	u8 buf[SHORT_RECORD], *head = buf + MROTP_HEADER_SIZE, *end = head + MROTP_HEAD_SIZE;
	const u8 *start = record->index ? head : buf;
	struct mrotp_span payload;
	int status = MROTP_OK;

	if (sender->ahead)
		payload = mrotp_encoder_pack(sender->encoder, sender->cipher, record->count);
	else
		status = mrotp_encoder_payload(sender->encoder, sender->cipher, &payload, report);
	if (status)
		return status;
	record->payload_size = payload.size;
	sender->spent += record->span;
	if (!record->index)
		record->first_offset = record->offset;
	mrotp_header_encode(&sender->header, buf);
	mrotp_record_encode(record, head);
	status = mrotp_tag(&sender->tagger, sender->front, &sender->header, record, front,
			   payload.data, head + MROTP_FIELDS_SIZE, report);

	if (sender->header.detached)
		payload = mrotp_encoder_text(sender->encoder);
	mrotp_watermark_raise(&sender->handle->mark, record->offset + record->span, 0, report);
	if (!status && payloads == frames &&
	    front_size + payload.size <= (size_t)(buf + sizeof(buf) - end)) {
		end = mempcpy(mempcpy(end, front, front_size), payload.data, payload.size);
		return frames->write(frames, start, end - start, report);
	}
	status = status ?: frames->write(frames, start, end - start, report);
	status = status ?: frames->write(frames, front, front_size, report);
	return status ?: payloads->write(payloads, payload.data, payload.size, report);
}

static int send_record(struct sender *sender, struct mrotp_report *report)
{
	struct mrotp_codec *codec = mrotp_encoder_codec(sender->encoder);
	const struct mrotp_piece *piece = &sender->piece;
	struct mrotp_record *record = &sender->record;
	int status = sender->ahead ? mrotp_ahead_next(sender->ahead, &sender->piece, report) :
				     mrotp_encoder_next(sender->encoder, &sender->piece, report);

	if (!status && !record->index)
		status = mrotp_digits_set(&sender->digits, codec, NULL, report);
	if (status)
		return status;
	sender->secret_size = record->index ? 0 : mrotp_codec_secret_size(codec);
	record->count = piece->count;
	record->meta_size = piece->meta_size;
	record->last = piece->last;
	record->pause = piece->pause;
	record->span =
		mrotp_align(MROTP_TAG_SIZE + sender->check_size + piece->meta_size +
			    sender->secret_size + mrotp_digits_cost(&sender->digits, piece->count));

	status = encrypt_record(sender, report) ?: write_record(sender, report);
	mrotp_digits_advance(&sender->digits, piece->count, piece->pause);
	record->index++;
	return piece->pause ? mrotp_spool_finish(&sender->spool, status, report) : status;
}

static int send_message(struct sender *sender, const struct mrotp_shape *shape, bool armored,
			struct mrotp_report *report)
{
	int status = check_input(sender, shape, report);

	sender->frames = sender->header.detached ? &sender->detached.sink : &sender->spool.sink;
	if (armored) {
		mrotp_armor_start(&sender->armor, sender->frames);
		sender->frames = &sender->armor.sink;
	}
	status = status ?: mrotp_channel_set(&sender->bytes, NULL, 0, report);
	if (!status)
		status = mrotp_encoder_new(&sender->encoder, shape, sender->header.version,
					   &sender->in.source, sender->header.detached, report);
	status = status ?: send_record(sender, report);
	/* Bytes need no scan, and their second core is busy with the output. */
	if (!status && !sender->record.last && sender->in.regular && mrotp_shape_is_text(shape) &&
	    !sender->header.detached)
		sender->ahead =
			mrotp_ahead_start(sender->encoder, mrotp_digits_size(&sender->digits, 1));
	while (!status && !sender->record.last)
		status = send_record(sender, report);
	mrotp_ahead_stop(sender->ahead);
	return !status && armored ? mrotp_armor_finish(&sender->armor, report) : status;
}

static void say_what_was_spent(const struct sender *sender, struct mrotp_report *report)
{
	char cause[sizeof(report->error)];

	memcpy(cause, report->error, sizeof(cause));
	mrotp_set_error(
		report,
		"%s. %llu bytes of pad were already spent; what was written is incomplete%s", cause,
		sender->spent, sender->header.live ? "" : " and will not open");
}

static int check_options(const struct mrotp_handle *handle, const struct mrotp_shape *shape,
			 unsigned int flags, int header, struct mrotp_report *report)
{
	if (flags & ~(MROTP_ARMOR | MROTP_LIVE))
		return mrotp_fail(report, MROTP_ERR_USAGE, "unknown flags %#x", flags);
	if (header >= 0 && !mrotp_shape_is_text(shape))
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"--preserve needs a shape to preserve: --alphabet, --format, --bases or --schema");
	if (flags & MROTP_LIVE && (flags & MROTP_ARMOR || header >= 0))
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"a live stream is binary, in one piece; leave out -a and --preserve");
	if (flags & MROTP_LIVE && handle->status.format == 1)
		return mrotp_fail(
			report, MROTP_ERR_PAD,
			"--live needs a pad of format 2, and %s has format 1; make a new pair with `mrotp gen`",
			handle->name);
	return mrotp_check_not_raw(handle, report);
}

int mrotp_encrypt(struct mrotp_handle *handle, const struct mrotp_shape *shape, unsigned int flags,
		  int in, int out, int header, struct mrotp_report *report)
{
	struct sender sender = {
		.handle = handle,
		.header.version = handle->status.format,
		.check_size = mrotp_check_size(handle->status.format),
		.header.side = handle->status.side,
		.header.detached = header >= 0,
		.header.live = flags & MROTP_LIVE,
	};
	int status;

	status = check_options(handle, shape, flags, header, report);
	status = status ?: mrotp_check_output(handle, out, in, report);
	status = status ?: mrotp_check_output(handle, header, in, report);
	if (status)
		return status;

	mrotp_from_hex(sender.header.id, handle->status.id, MROTP_PAD_ID_SIZE);
	mrotp_fd_init(&sender.in, in, "the input", &handle->holder);
	mrotp_fd_init(&sender.out, out, "the output", &handle->holder);
	mrotp_fd_init(&sender.detached, header, "the header file", &handle->holder);
	mrotp_spool_start(&sender.spool, &sender.out);
	sender.in.shows_progress = true;
	sender.in.source.live = sender.header.live;
	handle->holder.hurried = sender.header.live;
	sender.front = malloc(FRONT_MAX);
	sender.cipher = malloc(MROTP_RECORD_MAX);
	if (sender.front && sender.cipher)
		status = send_message(&sender, shape, flags & MROTP_ARMOR, report);
	else
		status = mrotp_no_memory(report);

	mrotp_channel_clear(&sender.bytes);
	mrotp_channel_clear(&sender.digits.channel);
	mrotp_release(handle, report);
	status = mrotp_spool_finish(&sender.spool, status, report);
	if (status && sender.spent)
		say_what_was_spent(&sender, report);
	if (sender.encoder)
		mrotp_encoder_free(sender.encoder);
	mrotp_tagger_clear(&sender.tagger);
	mrotp_free_secret(sender.front, sender.front_used);
	free(sender.cipher);
	return status;
}
