// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads a message record by record, through the armor if it has any.
 */
#include "lib/io/fd.h"
#include "lib/shape/shape.h"
#include "reader.h"

#define BUFFER_SIZE (MROTP_RECORD_MAX + MROTP_CHECK_SIZE)

static int cut_short(const struct mrotp_reader *reader, struct mrotp_report *report)
{
	if (reader->header.live)
		return mrotp_fail(
			report, MROTP_CAUSE_CUT_SHORT,
			"the stream is cut short: its sender was stopped, or its connection or file broke off");
	return mrotp_fail(
		report, MROTP_CAUSE_CUT_SHORT,
		"the message is cut short or altered. If it went through mail or chat, it needs `mrotp encrypt -a`");
}

static int read_part(struct mrotp_reader *reader, struct mrotp_source *in, void *buf, size_t size,
		     struct mrotp_report *report)
{
	bool whole;
	int status = mrotp_read_exact(in, buf, size, &whole, report);

	reader->position += size;
	return status || whole ? status : cut_short(reader, report);
}

static int expect_end(struct mrotp_source *in, struct mrotp_report *report)
{
	bool more;
	u8 byte;
	int status = mrotp_read_exact(in, &byte, 1, &more, report);

	if (status || !more)
		return status;
	return mrotp_fail(report, MROTP_CAUSE_TRAILING_DATA,
			  "more data follows the end of the message, and a file can hold only one");
}

int mrotp_reader_open(struct mrotp_reader *reader, struct mrotp_source *in,
		      struct mrotp_report *report)
{
	u8 buf[MROTP_MESSAGE_MAGIC_SIZE] = {};
	size_t got = 0;
	int status;

	*reader = (struct mrotp_reader){ .in = in, .buffers = { malloc(BUFFER_SIZE) } };
	if (!reader->buffers[0])
		return mrotp_no_memory(report);
	status = mrotp_read_full(in, buf, sizeof(buf), &got, report);
	if (status)
		return status;
	if (!got || mrotp_may_hold_pad(buf, got))
		return mrotp_fail(report, MROTP_CAUSE_NOT_A_MESSAGE,
				  "the input is %s, not a message", got ? "a pad file" : "empty");
	if (!memcmp(buf, MROTP_MESSAGE_MAGIC, got)) {
		reader->magic_read = got;
		reader->position = got;
		return MROTP_OK;
	}
	reader->in = &reader->armor.source;
	return mrotp_armor_find(&reader->armor, in, buf, got, report);
}

int mrotp_reader_another(struct mrotp_reader *reader, bool *another, struct mrotp_report *report)
{
	u8 buf[MROTP_MESSAGE_MAGIC_SIZE];
	int status = mrotp_read_full(reader->in, buf, sizeof(buf), &reader->magic_read, report);

	*another = !status && reader->magic_read;
	reader->position += reader->magic_read;
	reader->records = 0;
	reader->frame.record = (struct mrotp_record){};
	if (*another && memcmp(buf, MROTP_MESSAGE_MAGIC, reader->magic_read) != 0)
		return mrotp_fail(report, MROTP_CAUSE_TRAILING_DATA,
				  "what follows the end of the stream is not a message");
	return status;
}

bool mrotp_reader_skip(struct mrotp_reader *reader, const struct mrotp_report *report)
{
	reader->records = 0;
	reader->frame.record = (struct mrotp_record){};
	return mrotp_armor_next(&reader->armor, report);
}

int mrotp_reader_header(struct mrotp_reader *reader, struct mrotp_report *report)
{
	u8 buf[MROTP_HEADER_SIZE] = MROTP_MESSAGE_MAGIC;
	int status = read_part(reader, reader->in, buf + reader->magic_read,
			       sizeof(buf) - reader->magic_read, report);

	if (status || mrotp_header_decode(&reader->header, buf))
		return status;
	if (!reader->header.version || reader->header.version > MROTP_NEWEST_FORMAT)
		return mrotp_fail(
			report, MROTP_CAUSE_MESSAGE_FORMAT,
			"the message has format version %u: it is altered, or needs a newer mrotp",
			reader->header.version);
	return mrotp_fail(report, MROTP_CAUSE_ALTERED,
			  "the message's header is altered; get an intact copy");
}

int mrotp_reader_next(struct mrotp_reader *reader, struct mrotp_report *report)
{
	struct mrotp_source *bodies = reader->header.detached ? reader->bodies : reader->in;
	struct mrotp_frame *frame = &reader->frame;
	struct mrotp_record *record = &frame->record;
	size_t turn = reader->buffers[1] ? reader->records % 2 : 0;
	u8 head[MROTP_HEAD_SIZE];
	int status = read_part(reader, reader->in, head, sizeof(head), report);

	if (status)
		return status;
	record->index = reader->records++;
	if (reader->header.live && !memcmp(head, MROTP_MESSAGE_MAGIC, MROTP_MESSAGE_MAGIC_SIZE))
		return mrotp_fail(
			report, MROTP_CAUSE_CUT_SHORT,
			"the stream is cut short, and another begins; open that with `tail -c +%llu FILE | mrotp decrypt --live ...`",
			reader->position - sizeof(head) + 1);
	if (!mrotp_record_decode(record, head) || (record->pause && !reader->header.live))
		return mrotp_fail(report, MROTP_CAUSE_ALTERED,
				  "record %llu of the message is altered", record->index);
	if (!record->index)
		record->first_offset = record->offset;
	memcpy(frame->tag, head + MROTP_FIELDS_SIZE, MROTP_TAG_SIZE);

	/* The body comes first in memory, to keep it aligned. */
	frame->body = reader->buffers[turn];
	frame->front = frame->body + record->body_size;
	frame->front_size = mrotp_check_size(reader->header.version) + record->meta_size;
	reader->used[turn] =
		max_t(size_t, reader->used[turn], record->body_size + frame->front_size);
	status = read_part(reader, reader->in, frame->front, frame->front_size, report);
	if (!status && bodies)
		status = read_part(reader, bodies, frame->body, record->body_size, report);

	if (!status && record->last && !mrotp_reader_goes_on(reader))
		status = expect_end(reader->in, report);
	if (!status && record->last && reader->bodies)
		status = expect_end(reader->bodies, report);
	if (status == MROTP_ERR_VERIFY && reader->bodies)
		mrotp_note(
			report,
			"preserved ciphertext must match its header exactly, but for its encoding and line ends; look for added spaces, or re-wrapped lines");
	return status;
}

bool mrotp_reader_keep_two(struct mrotp_reader *reader)
{
	if (!reader->buffers[1])
		reader->buffers[1] = malloc(BUFFER_SIZE);
	return reader->buffers[1];
}

void mrotp_reader_close(struct mrotp_reader *reader)
{
	for (size_t i = 0; i < ARRAY_SIZE(reader->buffers); i++) {
		mrotp_free_secret(reader->buffers[i], reader->used[i]);
		reader->buffers[i] = NULL;
	}
}
