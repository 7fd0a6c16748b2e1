/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Pad files in the middle of a move. docs/reference/formats.md describes the states.
 */
#ifndef MROTP_TRANSIT_H
#define MROTP_TRANSIT_H

#include "core/pad/padfile.h"
#include "lib/io/report.h"

/* `gen --peer` made it, and kept side 0. */
#define MROTP_MADE_FOR_PEER 1
/* It must not send without its mark in a TPM. */
#define MROTP_IS_ANCHORED 2

/* The first page of a pad file. A move keeps all that comes before @unfinished. */
struct mrotp_transit {
	u8 identity[502]; /* it starts with the magic */
	u8 flags;
	u8 made[8]; /* when, in nanoseconds since 1970, or 0. It only puts a peer's pads in order. */
	u8 unfinished; /* the other file may hold pad */
	u8 token[16]; /* random, and the same in the two files of one move */
	char other[MROTP_PAD_PAGE - 528]; /* the path of the other file */
};

static inline bool mrotp_transit_is(const struct mrotp_transit *page, const char *magic)
{
	return !memcmp(page->identity, magic, MROTP_PAD_MAGIC_SIZE);
}

/* Whether the two pages are of the same side of one pair. */
bool mrotp_transit_same_pad(const struct mrotp_transit *a, const struct mrotp_transit *b);

/*
 * These return 0 or a negative errno, and what they write is durable. A page is zeros where it
 * cannot be read, and in place of the tag keys, so it is no secret.
 */
int mrotp_transit_read(int fd, struct mrotp_transit *page);
int mrotp_transit_set(int fd, const char *magic);
/* Makes sure that the device has @magic, which a move that stopped may have left in the cache. */
int mrotp_transit_confirm(int fd, const char *magic);
/* Writes all of @page that follows the identity. */
int mrotp_transit_announce(int fd, const struct mrotp_transit *page);
/* Records that the other file holds no pad. A signal handler may call this. */
int mrotp_transit_finish(int fd);

/*
 * Opens the other file of the move that @page records, and reads its page into @other. Returns the
 * descriptor, or a negative errno: -ENOENT also if some other file has that name by now, and
 * -ESRCH if the file is blank, and so has had no pad yet.
 */
int mrotp_transit_open_other(const struct mrotp_transit *page, int flags,
			     struct mrotp_transit *other);

/* These return a status. The former fails if the file's pad has been moved away. */
int mrotp_transit_check_here(int fd, const char *name, struct mrotp_report *report);
/* Under the move's lock: makes an arriving file the pad, if its old one is retired. */
int mrotp_transit_let_in(int fd, const char *name, struct mrotp_report *report);
/* For a pad that is about to lose its record of what an earlier move left: overwrites that. */
int mrotp_transit_shred_other(int fd, const char *name, const struct mrotp_transit *page,
			      const struct mrotp_identity *identity, struct mrotp_report *report);
/* Lets an arriving file in if it may, refuses any other in transit, and tells of what is left. */
int mrotp_transit_resolve(int fd, const char *name, struct mrotp_report *report);

#endif
