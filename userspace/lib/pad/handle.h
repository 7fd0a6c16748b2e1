/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A handle names a pad; holding it makes the pad usable. A pad is held only while there is work to
 * do on it, so that any number of processes, on any mix of routes, can share one file.
 */
#ifndef MROTP_HANDLE_H
#define MROTP_HANDLE_H

#include "core/pad/pad.h"
#include "lib/route/file.h"
#include "lib/route/route.h"
#include "watermark.h"

struct mrotp_handle {
	char *name; /* the file's path, or the key's name */
	struct mrotp_pad_file file; /* its fd is -1 for a key */
	struct mrotp_pad_status status; /* as last seen */
	struct mrotp_watermark mark;

	bool waited; /* for a turn, and said so */

	enum mrotp_route wanted;
	const struct mrotp_route_ops *route;

	/* While held, either @key is set or @pad is open. */
	bool held;
	int key;
	bool key_is_ours; /* loaded for this turn only */
	const char *key_name; /* for such a key; by default the pad's id */
	struct mrotp_pad pad;
};

/* These return a status. Holding a pad that is held does nothing. */
int mrotp_hold(struct mrotp_handle *handle, struct mrotp_report *report);
/* Holds the file in process, whatever the route. */
int mrotp_hold_file(struct mrotp_handle *handle, struct mrotp_report *report);
/* Updates the status of a held pad, and refuses a pad that is an old copy or cannot be written. */
int mrotp_check_sendable(struct mrotp_handle *handle, struct mrotp_report *report);
/* The error for a negative errno from the pad, on any route. */
int mrotp_pad_failed(const struct mrotp_handle *handle, int err, struct mrotp_report *report);

int mrotp_check_not_raw(const struct mrotp_handle *handle, struct mrotp_report *report);
/* Refuses an output that is the handle's pad file, or the same file as @in. */
int mrotp_check_output(const struct mrotp_handle *handle, int out, int in,
		       struct mrotp_report *report);

void mrotp_release(struct mrotp_handle *handle, struct mrotp_report *report);
bool mrotp_is_wanted(const struct mrotp_handle *handle);

/* These need a held pad, and return a negative errno. */
int mrotp_refresh(struct mrotp_handle *handle);
int mrotp_burn_range(struct mrotp_handle *handle, struct mrotp_range range);

void mrotp_id_to_text(char *text, const u8 id[MROTP_PAD_ID_SIZE]);
void mrotp_id_from_text(u8 id[MROTP_PAD_ID_SIZE], const char *text);
void mrotp_status_of_pad(struct mrotp_pad_status *status, const struct mrotp_pad *pad);

#endif
