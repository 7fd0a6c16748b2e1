/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A quick look at the files in the pad folder. It takes no lock and may be out of date, so it only
 * decides which file to try. Whether that may be used is decided as for any pad.
 */
#ifndef MROTP_GLANCE_H
#define MROTP_GLANCE_H

#include "core/pad/padfile.h"
#include "lib/io/report.h"

#define MROTP_ID_TEXT (2 * MROTP_PAD_ID_SIZE + 1)

enum mrotp_standing {
	MROTP_AT_HOME,
	MROTP_HOMELESS, /* format 1, or a file that has never sent or been moved */
	MROTP_AWAY,
	MROTP_IN_TRANSIT, /* the new file of a move, which opening lets in if the move has got so far */
	MROTP_UNSOUND, /* only its name says what it is; opening it will say what is wrong */
	MROTP_SET_ASIDE, /* it holds pad, but is retired, or is not ours, or is not named ID.pad */
};

struct mrotp_glance {
	char *path;
	char *peer;
	char id[MROTP_ID_TEXT];
	enum mrotp_standing standing;
	bool linked; /* it is a symbolic link */
	bool shared; /* it has more than one hard link */
	bool foreign; /* it belongs to another user */
	u64 device, inode, birth;

	u32 format, side;
	u64 size, made;
	u64 sent; /* at least */
	u64 seen;
	bool confirmed; /* the peer is known to have the other side */
};

/* Starts as zeros. */
struct mrotp_glances {
	struct mrotp_glance *files;
	size_t count, room;
	bool incomplete; /* a directory could not be entered */
};

struct mrotp_scope {
	const char *folder;
	const char *peer; /* or null for all */
	const char *id; /* only the files that are named for it; or null */
	bool set_aside; /* those too */
};

/* Adds the files in @scope. Returns a status. */
int mrotp_glance(struct mrotp_glances *found, struct mrotp_scope scope,
		 struct mrotp_report *report);
void mrotp_glances_free(struct mrotp_glances *found);

/* Whether @other, in another peer's directory, has at least as good a claim to the pad that @file holds. */
bool mrotp_is_rival(const struct mrotp_glance *file, const struct mrotp_glance *other);

static inline bool mrotp_same_inode(const struct mrotp_glance *a, const struct mrotp_glance *b)
{
	return a->device == b->device && a->inode == b->inode;
}

static inline int mrotp_compare(u64 a, u64 b)
{
	return (a > b) - (a < b);
}

#endif
