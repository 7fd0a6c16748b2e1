/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Finding a pad in the folder by its id.
 */
#ifndef MROTP_FIND_H
#define MROTP_FIND_H

#include "glance.h"

/* Remembers what it has seen, for a text with many messages. Starts as zeros but for @scope. */
struct mrotp_finder {
	struct mrotp_scope scope;
	struct mrotp_glances named, all;
	bool has_all;
};

/*
 * Sets *@file to the true file of that @side, or failing that to one of the other side, or to null.
 * It lasts until the next call. Returns a status.
 */
int mrotp_find_pad(struct mrotp_finder *finder, const char *id, u32 side,
		   const struct mrotp_glance **file, struct mrotp_report *report);
void mrotp_finder_clear(struct mrotp_finder *finder);

#endif
