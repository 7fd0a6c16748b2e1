/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A handle names a pad: a file, a loaded key, or whichever of a peer's files it was last switched to.
 * hold.h makes it usable.
 */
#ifndef MROTP_HANDLE_H
#define MROTP_HANDLE_H

#include "anchor.h"
#include "lib/io/fd.h"
#include "lib/route/channel.h"
#include "watermark.h"

struct mrotp_handle {
	char *name; /* the file's path, or the key's name */
	enum mrotp_route wanted;
	struct mrotp_link link;
	struct mrotp_holder holder;
	struct mrotp_pad_status status; /* as last seen */
	struct mrotp_watermark mark;
	struct mrotp_anchor anchor;
	bool consulted; /* the anchor, since the pad was last held */
	bool tpm_warned;
	bool waited; /* for a turn, and said so */
	const char *key_name; /* for a key that holding makes; by default the pad's id */

	/* For a peer's handle, whose @name is null while it has no file. */
	char *folder;
	char *peer; /* the directory's name, or null for anyone */
	char *sender;

	u8 *agreement; /* the shape of messages that bring none */
	size_t agreement_size;
};

/* These return a status. A new handle has no pad. */
int mrotp_handle_new(struct mrotp_handle **handle, enum mrotp_route route,
		     struct mrotp_report *report);
/* Gives a handle that holds nothing another file. After a failure it has none. */
int mrotp_handle_switch(struct mrotp_handle *handle, const char *path, struct mrotp_report *report);
/* Refuses a peer's handle, for what is done to one pad. */
int mrotp_check_one_pad(const struct mrotp_handle *handle, struct mrotp_report *report);

/* The pad that can still be sent with, as last seen. A record starts at a multiple of 16. */
static inline u64 mrotp_pad_left(const struct mrotp_pad_status *pad)
{
	return pad->size - min_t(u64, DIV_ROUND_UP(pad->send_used, 16) * 16, pad->size);
}

/* The status and the message for a negative errno from the pad, on any route. 0 is MROTP_OK. */
int mrotp_pad_result(const struct mrotp_handle *handle, int err, struct mrotp_report *report);

#endif
