/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Takes a message apart, binary or armored. It checks the framing, and verifies nothing.
 */
#ifndef MROTP_READER_H
#define MROTP_READER_H

#include "armor.h"
#include "format.h"

struct mrotp_reader {
	struct mrotp_source *in;
	struct mrotp_source *payloads; /* for a detached header; without it they are left unread */
	struct mrotp_armor_source armor;
	struct mrotp_header header;

	u64 records; /* read so far. The latest is: */
	struct mrotp_record record;
	u8 tag[MROTP_TAG_SIZE];
	u8 *front; /* the check, if the format has one, then the metadata */
	size_t front_size;
	u8 *payload;

	u8 *buffer;
	size_t buffer_used;
};

/* Whatever follows, end with mrotp_reader_close(). */
int mrotp_reader_open(struct mrotp_reader *reader, struct mrotp_source *in,
		      struct mrotp_report *report);
/* With the last record, it also checks that nothing follows. */
int mrotp_reader_next(struct mrotp_reader *reader, struct mrotp_report *report);
void mrotp_reader_close(struct mrotp_reader *reader);

#endif
