/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Takes a message apart, binary or armored. It checks the framing, and verifies nothing.
 */
#ifndef MROTP_READER_H
#define MROTP_READER_H

#include "format.h"
#include "unarmor.h"

/* A record as it was read. Its bytes are the reader's, and are decrypted in place. */
struct mrotp_frame {
	struct mrotp_record record;
	u8 tag[MROTP_TAG_SIZE];
	u8 *front; /* the check, if the format has one, then the metadata */
	size_t front_size;
	u8 *body;
};

struct mrotp_reader {
	struct mrotp_source *in;
	struct mrotp_source *bodies; /* for a detached header; without it they are left unread */
	struct mrotp_armor_source armor;
	struct mrotp_header header;
	size_t magic_read; /* of a binary message, to tell it from armor */

	bool live; /* a stream's end is not waited for, and another may follow it */
	u64 position; /* in a binary input */

	u64 records; /* read so far */
	struct mrotp_frame frame; /* the latest */

	u8 *buffers[2];
	size_t used[2];
};

/* Finds the first message. Whatever follows, end with mrotp_reader_close(). */
int mrotp_reader_open(struct mrotp_reader *reader, struct mrotp_source *in,
		      struct mrotp_report *report);
/* After a failure in armored input: whether another message follows, whose header to read. */
bool mrotp_reader_skip(struct mrotp_reader *reader, const struct mrotp_report *report);
int mrotp_reader_header(struct mrotp_reader *reader, struct mrotp_report *report);
/* With the last record, it also checks that nothing follows, unless the reader goes on. */
int mrotp_reader_next(struct mrotp_reader *reader, struct mrotp_report *report);
/* If it does: waits for the next message, or for the end of the input. */
int mrotp_reader_another(struct mrotp_reader *reader, bool *another, struct mrotp_report *report);
/* From now on a frame's bytes stay valid until the next but one. False if memory runs out. */
bool mrotp_reader_keep_two(struct mrotp_reader *reader);
void mrotp_reader_close(struct mrotp_reader *reader);

static inline bool mrotp_reader_goes_on(const struct mrotp_reader *reader)
{
	return reader->live && reader->header.live;
}

#endif
