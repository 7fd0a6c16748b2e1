/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Pad files in the middle of a move. docs/formats.md describes the two states.
 */
#ifndef MROTP_TRANSIT_H
#define MROTP_TRANSIT_H

#include "core/pad/padfile.h"
#include "lib/io/report.h"
#include "lib/route/file.h"

#define MROTP_ARRIVING "MROTPNEW"
#define MROTP_RETIRED "MROTPOLD"

/* The first page of a pad file. */
struct mrotp_transit {
	u8 identity[512]; /* it starts with the magic */
	u8 token[16]; /* random, and the same in the two files of one move */
	char other[MROTP_PAD_PAGE - 528]; /* the path of the other file */
};

static inline bool mrotp_transit_is(const struct mrotp_transit *page, const char *magic)
{
	return !memcmp(page->identity, magic, MROTP_PAD_MAGIC_SIZE);
}

/* What cannot be read is zeros. Wipe @page after use: it holds tag keys. */
void mrotp_transit_read(int fd, struct mrotp_transit *page);
/* Durably. Returns 0 or a negative errno. */
int mrotp_transit_set(int fd, const char *magic);

/* Lets an arriving file in if its old one is retired, and refuses any other in transit. A status. */
int mrotp_transit_resolve(struct mrotp_pad_file *file, const char *name,
			  struct mrotp_report *report);

#endif
