/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Writing one message on one pad.
 */
#ifndef MROTP_ENCRYPT_H
#define MROTP_ENCRYPT_H

#include "lib/pad/handle.h"

struct mrotp_streams {
	struct mrotp_fd in, out;
	struct mrotp_fd header; /* its fd is -1, unless the ciphertext keeps its shape */
};

/* The message is a live stream if the input is. It may leave the handle held. Returns a status. */
int mrotp_write_message(struct mrotp_handle *handle, const struct mrotp_shape *shape, bool armored,
			struct mrotp_streams *streams, struct mrotp_report *report);

#endif
