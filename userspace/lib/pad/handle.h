/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A handle names a pad: a file, or a loaded key. hold.h makes it usable.
 */
#ifndef MROTP_HANDLE_H
#define MROTP_HANDLE_H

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
	bool waited; /* for a turn, and said so */
	const char *key_name; /* for a key that holding makes; by default the pad's id */
};

/* The status and the message for a negative errno from the pad, on any route. 0 is MROTP_OK. */
int mrotp_pad_result(const struct mrotp_handle *handle, int err, struct mrotp_report *report);

#endif
