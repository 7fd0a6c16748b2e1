// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Lists a message's public fields, without a pad.
 */
#include "lib/io/entry.h"
#include "lib/io/fd.h"
#include "lib/io/shield.h"
#include "reader.h"

static struct mrotp_record_info describe(const struct mrotp_reader *reader)
{
	const struct mrotp_record *record = &reader->frame.record;
	struct mrotp_record_info info = {
		.version = reader->header.version,
		.side = reader->header.side,
		.detached = reader->header.detached,
		.last = record->last,
		.index = record->index,
		.offset = record->offset,
		.pad_bytes = record->span,
		.symbols = record->count,
		.side_bytes = record->meta_size,
		.payload_bytes = record->body_size,
	};

	mrotp_to_hex(info.pad_id, reader->header.id, MROTP_PAD_ID_SIZE);
	return info;
}

static int inspect(int in, void (*each)(void *context, const struct mrotp_record_info *record),
		   void *context, struct mrotp_report *report)
{
	struct mrotp_reader reader;
	struct mrotp_fd input;
	int status;

	mrotp_fd_init(&input, in, "the input", NULL);
	status = mrotp_reader_open(&reader, &input.source, report);
	if (!status)
		status = mrotp_reader_header(&reader, report);
	while (!status && !reader.frame.record.last) {
		status = mrotp_reader_next(&reader, report);
		if (!status) {
			struct mrotp_record_info info = describe(&reader);

			mrotp_call_back(each(context, &info));
		}
	}
	if (!status && reader.armor.another)
		mrotp_note(report, "another message starts at line %llu; only the first is read",
			   reader.armor.line);
	mrotp_reader_close(&reader);
	return status;
}

int mrotp_inspect(int in, void (*each)(void *context, const struct mrotp_record_info *record),
		  void *context, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(each), inspect, in, each, context);
}
