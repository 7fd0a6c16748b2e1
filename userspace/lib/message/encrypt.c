// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes a message. Each record takes one stretch of the send lane: the tag's mask, pad for the check
 * and the metadata, any secret bases, pad for the digits, and up to 15 bytes to align the next.
 *
 * A record is scanned, encrypted, tagged and written. Those are the stages of a relay, so two may be
 * under way at once, and only the second stage touches the pad.
 */
#include "armor.h"
#include "check.h"
#include "digits.h"
#include "encrypt.h"
#include "lib/io/relay.h"
#include "lib/pad/copies.h"
#include "tag.h"

/* A record is tried again after a rejected block or damage, or if another client of the key got in first. */
#define MAX_TRIES 64

/* A record up to this size is one write, so that a socket does not hold back its end. */
#define SHORT_RECORD 4096

#define FRONT_MAX (MROTP_TAG_SIZE + MROTP_CHECK_SIZE + MROTP_RECORD_MAX + MROTP_SECRET_MAX)

/* One record on its way. */
struct job {
	struct sender *sender;
	struct mrotp_piece piece;
	struct mrotp_record record;
	struct mrotp_tagger tagger;
	u64 seen; /* of the other direction */
	size_t secret_size, digits_size;

	u8 *front; /* what is encrypted in base 256: zeros, the metadata, zeros */
	size_t front_used;
	u8 *cipher;
	struct mrotp_span body;
	u8 tag[MROTP_TAG_SIZE];
};

struct sender {
	struct mrotp_handle *handle;
	struct mrotp_header header;
	size_t check_size;
	struct job jobs[2];

	struct mrotp_fd *in;
	struct mrotp_encoder *encoder;

	struct mrotp_channel bytes;
	struct mrotp_digits digits;
	u64 records, first_offset, spent; /* of the records that were encrypted */

	struct mrotp_fd *out, *detached;
	struct mrotp_armor_sink armor;
	struct mrotp_sink *frames; /* takes all but the bodies of a detached message */
};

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

/* For a message of one record, this saves the syncs that would hand back a reserve. */
static int take_at_once(struct mrotp_handle *handle, const struct mrotp_record *record)
{
	struct mrotp_payload take = { .kind = MROTP_PAYLOAD_TAKE, handle->status.send_used };
	int err;

	if (record->index || !record->last)
		return 0;
	take.second = record->offset + record->span - take.first;
	err = mrotp_command(handle, take);
	return mrotp_is_unknown_command(err) ? 0 : err;
}

/* Returns 0 once the cursor has room for the record before it. */
static int pass_damage(struct mrotp_handle *handle, u64 span, struct mrotp_report *report)
{
	struct mrotp_payload skip = { .kind = MROTP_PAYLOAD_SKIP };
	u64 from = handle->status.send_used;
	int err = mrotp_update_status(handle);

	if (err)
		return err;
	skip.first = mrotp_align(handle->status.send_used) - handle->status.send_used + span;
	if (mrotp_command(handle, skip) || mrotp_update_status(handle))
		return -EUCLEAN;
	mrotp_note(
		report,
		"%s is damaged, so %llu bytes of it were passed over; `mrotp check` reads it all",
		handle->name, handle->status.send_used - from);
	return 0;
}

/* Sets *@err to the pad's answer. A status other than MROTP_OK is some other failure. */
static int try_record(struct job *job, int *err, struct mrotp_report *report)
{
	const struct mrotp_piece *piece = &job->piece;
	struct sender *sender = job->sender;
	u8 *meta = job->front + MROTP_TAG_SIZE + sender->check_size;
	u8 *secret = meta + piece->meta_size;
	struct mrotp_call call = {
		.offset = job->record.offset,
		.src = job->front,
		.dst = job->front,
		.size = secret + job->secret_size - job->front,
	};

	job->front_used = max_t(size_t, job->front_used, call.size);
	memset(job->front, 0, call.size);
	if (piece->meta_size)
		memcpy(meta, piece->meta, piece->meta_size);
	*err = mrotp_tagger_fetch(&job->tagger, sender->handle, &sender->bytes, &sender->header,
				  &job->record);
	*err = *err ?: take_at_once(sender->handle, &job->record);
	*err = *err ?: skip_to_alignment(sender, sender->handle->status.send_used);
	*err = *err ?: mrotp_channel_crypt(&sender->handle->link, &sender->bytes, &call);
	if (*err)
		return MROTP_OK;

	if (job->secret_size) {
		int status = mrotp_digits_set(&sender->digits, mrotp_encoder_codec(sender->encoder),
					      secret, report);

		if (status)
			return status;
	}
	call.position = sender->digits.position;
	call.src = piece->digits;
	call.dst = job->cipher;
	call.size = job->digits_size;
	*err = mrotp_channel_crypt(&sender->handle->link, &sender->digits.channel, &call);
	*err = *err ?: skip_to_alignment(sender, call.offset);
	return MROTP_OK;
}

static int ran_out(const struct mrotp_handle *handle, const struct mrotp_record *record,
		   struct mrotp_report *report)
{
	mrotp_set_error(report, MROTP_CAUSE_EXHAUSTED,
			"not enough pad: the next record needs %u bytes, and %s has %llu left",
			record->span, handle->name, mrotp_pad_left(&handle->status));
	if (handle->folder)
		mrotp_add_to_error(
			report,
			"A message lies in one pad, so it ends here; the next one takes another, if `mrotp peers` shows one with room");
	else
		mrotp_add_to_error(report, "%s a new pair with `mrotp gen`",
				   record->index ? "Make" : "Nothing was written; make");
	return MROTP_ERR_EXHAUSTED;
}

static int take_pad(struct job *job, struct mrotp_report *report)
{
	struct mrotp_handle *handle = job->sender->handle;
	struct mrotp_record *record = &job->record;
	u64 tried = U64_MAX;
	int status;

	for (int tries = 0; tries < MAX_TRIES; tries++) {
		int err;

		status = mrotp_hold_to_send(handle, report);
		if (status)
			return status;
		if (record->span > mrotp_pad_left(&handle->status))
			return ran_out(handle, record, report);
		if (handle->status.send_used == tried)
			break;
		tried = handle->status.send_used;
		record->offset = mrotp_align(handle->status.send_used);

		status = try_record(job, &err, report);
		if (!status && err == -EUCLEAN && !pass_damage(handle, record->span, report))
			continue;
		if (status || (err != -ERANGE && err != -EKEYREJECTED))
			return status ?: mrotp_pad_result(handle, err, report);
	}
	return mrotp_fail(
		report, MROTP_CAUSE_IN_USE,
		"%s keeps being refused: it is damaged, or another program is using its key",
		handle->name);
}

static int scan_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;

	return mrotp_encoder_next(job->sender->encoder, &job->piece, report);
}

static bool is_last(const void *context)
{
	return ((const struct job *)context)->piece.last;
}

static int encrypt_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct sender *sender = job->sender;
	struct mrotp_codec *codec = mrotp_encoder_codec(sender->encoder);
	const struct mrotp_piece *piece = &job->piece;
	struct mrotp_record *record = &job->record;
	int status = MROTP_OK;

	if (!sender->records)
		status = mrotp_digits_set(&sender->digits, codec, NULL, report);
	if (status)
		return status;
	job->secret_size = sender->records ? 0 : mrotp_codec_secret_size(codec);
	job->digits_size = mrotp_digits_size(&sender->digits, piece->count);
	*record = (struct mrotp_record){
		.span = mrotp_align(MROTP_TAG_SIZE + sender->check_size + piece->meta_size +
				    job->secret_size +
				    mrotp_digits_cost(&sender->digits, piece->count)),
		.count = piece->count,
		.meta_size = piece->meta_size,
		.last = piece->last,
		.pause = piece->pause,
		.index = sender->records,
	};
	status = take_pad(job, report);
	if (status)
		return status;

	if (!sender->records++)
		sender->first_offset = record->offset;
	record->first_offset = sender->first_offset;
	job->seen = sender->handle->status.receive_seen;
	sender->spent += record->span;
	mrotp_digits_advance(&sender->digits, piece->count, piece->pause);
	mrotp_watermark_raise(&sender->handle->mark, record->offset + record->span, 0, report);
	/* Before any ciphertext leaves, so that every copy from before this message is known as old. */
	if (!record->index)
		mrotp_watermark_sync(&sender->handle->mark, report);
	sender->handle->anchor.in_message = sender->spent;
	return mrotp_anchor_raise(&sender->handle->anchor, record->offset + record->span, report);
}

/* Zeros were encrypted in the check's place: with secret bases, the digits were not known yet. */
static void add_check(struct job *job)
{
	const struct mrotp_piece *piece = &job->piece;
	u8 check[MROTP_CHECK_SIZE], *place = job->front + MROTP_TAG_SIZE;
	struct mrotp_span secret = { place + sizeof(check) + piece->meta_size, job->secret_size };
	u64 sum = mrotp_check_begin(check, job->seen,
				    (struct mrotp_span){ piece->meta, piece->meta_size });

	sum += mrotp_codec_digest(mrotp_encoder_codec(job->sender->encoder));
	mrotp_check_finish(check, sum, secret,
			   (struct mrotp_span){ piece->digits, job->digits_size });
	for (size_t i = 0; i < sizeof(check); i++)
		place[i] += check[i];
}

static int tag_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	const struct sender *sender = job->sender;
	int status;

	if (sender->check_size)
		add_check(job);
	status = mrotp_encoder_body(sender->encoder, &job->piece, job->cipher, &job->body, report);
	if (status)
		return status;
	job->record.body_size = job->body.size;
	return mrotp_tag(&job->tagger, job->front, &sender->header, &job->record,
			 job->front + MROTP_TAG_SIZE, job->body.data, job->tag, report);
}

static int write_record(void *context, struct mrotp_report *report)
{
	struct job *job = context;
	struct sender *sender = job->sender;
	bool detached = sender->header.detached;
	struct mrotp_sink *frames = sender->frames,
			  *bodies = detached ? &sender->out->sink : frames;
	struct mrotp_span body = detached ? mrotp_encoder_text(sender->encoder) : job->body;
	const u8 *front = job->front + MROTP_TAG_SIZE;
	size_t front_size = sender->check_size + job->record.meta_size;
	u8 buf[SHORT_RECORD], *head = buf + MROTP_HEADER_SIZE, *end = head + MROTP_HEAD_SIZE;
	const u8 *start = job->record.index ? head : buf;
	int status;

	mrotp_header_encode(&sender->header, buf);
	mrotp_record_encode(&job->record, head);
	memcpy(head + MROTP_FIELDS_SIZE, job->tag, MROTP_TAG_SIZE);
	if (front_size <= (size_t)(buf + sizeof(buf) - end)) {
		end = mempcpy(end, front, front_size);
		front_size = 0;
	}
	if (!detached && !front_size && body.size <= (size_t)(buf + sizeof(buf) - end)) {
		end = mempcpy(end, body.data, body.size);
		return frames->write(frames, start, end - start, report);
	}
	status = frames->write(frames, start, end - start, report);
	if (!status && front_size)
		status = frames->write(frames, front, front_size, report);
	return status ?: bodies->write(bodies, body.data, body.size, report);
}

/* Null if memory runs out. */
static struct job *start_job(struct sender *sender, size_t index)
{
	struct job *job = &sender->jobs[index];

	job->sender = sender;
	job->front = malloc(FRONT_MAX);
	job->cipher = malloc(MROTP_RECORD_MAX);
	return job->front && job->cipher ? job : NULL;
}

static void clear_job(struct job *job)
{
	mrotp_tagger_clear(&job->tagger);
	mrotp_free_secret(job->front, job->front_used);
	free(job->cipher);
}

static int send_records(struct sender *sender, struct mrotp_report *report)
{
	struct mrotp_relay relay = {
		.stages = {
			{ .run = scan_record },
			{ .run = encrypt_record, .holds = true },
			{ .run = tag_record, .unordered = true },
			{ .run = write_record },
		},
		.is_last = is_last,
		.jobs = { start_job(sender, 0) },
		.in = sender->in,
		.holder = &sender->handle->holder,
	};

	if (!relay.jobs[0])
		return mrotp_no_memory(report);
	if (mrotp_relay_suits(sender->in) && !sender->header.detached &&
	    mrotp_encoder_keep_two(sender->encoder))
		relay.jobs[1] = start_job(sender, 1);
	return mrotp_relay_run(&relay, report);
}

static int send_message(struct sender *sender, const struct mrotp_shape *shape, bool armored,
			struct mrotp_report *report)
{
	int status = mrotp_channel_set(&sender->bytes, NULL, 0, report);

	sender->frames = sender->header.detached ? &sender->detached->sink : &sender->out->sink;
	if (armored) {
		mrotp_armor_start(&sender->armor, sender->frames);
		sender->frames = &sender->armor.sink;
	}
	if (!status)
		status = mrotp_encoder_new(&sender->encoder, shape, sender->header.version,
					   &sender->in->source, sender->header.detached, report);
	status = status ?: send_records(sender, report);
	return !status && armored ? mrotp_armor_finish(&sender->armor, report) : status;
}

/* What the anchor has set aside for a long message would be lost at the next reboot. */
static void hand_back(struct mrotp_handle *handle, const struct mrotp_report *report)
{
	struct mrotp_report quiet = mrotp_quiet(report);

	handle->anchor.in_message = 0;
	if (mrotp_anchor_is_far_ahead(&handle->anchor) && !mrotp_hold_to_send(handle, &quiet))
		mrotp_anchor_hand_back(&handle->anchor, &quiet);
}

int mrotp_write_message(struct mrotp_handle *handle, const struct mrotp_shape *shape, bool armored,
			struct mrotp_streams *streams, struct mrotp_report *report)
{
	struct sender sender = {
		.handle = handle,
		.header.version = handle->status.format,
		.header.side = handle->status.side,
		.header.detached = streams->header.fd >= 0,
		.header.live = streams->in.source.live,
		.check_size = mrotp_check_size(handle->status.format),
		.in = &streams->in,
		.out = &streams->out,
		.detached = &streams->header,
	};
	int status;

	mrotp_from_hex(sender.header.id, handle->status.id, MROTP_PAD_ID_SIZE);
	status = send_message(&sender, shape, armored, report);

	mrotp_channel_clear(&sender.bytes);
	mrotp_channel_clear(&sender.digits.channel);
	hand_back(handle, report);
	if (status && sender.spent)
		mrotp_add_to_error(
			report,
			"%llu bytes of pad were already spent; what was written is incomplete%s",
			sender.spent, sender.header.live ? "" : " and will not open");
	if (sender.encoder)
		mrotp_encoder_free(sender.encoder);
	clear_job(&sender.jobs[0]);
	clear_job(&sender.jobs[1]);
	return status;
}
