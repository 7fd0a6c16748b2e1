/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The start and end of a pad's use, and what anyone may know of it.
 */
#ifndef MROTP_OPEN_H
#define MROTP_OPEN_H

#include "pad.h"

/*
 * Only reads, through the cache. Fails as mrotp_identity_decode() and mrotp_state_load() do, or with
 * -ENODATA if the file is short.
 */
int mrotp_pad_open(struct mrotp_pad *pad, struct mrotp_storage *storage);
int mrotp_pad_open_raw(struct mrotp_pad *pad, const void *bytes, size_t size);
/* Settles both lanes. */
int mrotp_pad_settle(struct mrotp_pad *pad);
/* Wipes and frees. Without mrotp_pad_settle() first, the file is left as a crash leaves it. */
void mrotp_pad_close(struct mrotp_pad *pad);

void mrotp_pad_get_state(const struct mrotp_pad *pad, struct mrotp_pad_state *state);

#endif
