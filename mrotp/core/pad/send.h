/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The send lane: the cursor, the reserve ahead of it, and the overwriting behind it.
 */
#ifndef MROTP_SEND_H
#define MROTP_SEND_H

#include "pad.h"

/*
 * Admits a request for @cost bytes at @offset, and makes the claim durable. Nothing is spent until
 * the bytes are fetched, in order, at most a chunk's cost at a time. *@bytes is valid until the next
 * call on the pad. Damage is -EUCLEAN. A file that is known to be an old copy is -ENOTUNIQ, and a
 * pinned pad in another file is -EXDEV.
 */
int mrotp_send_begin(struct mrotp_pad *pad, u64 offset, u64 cost);
int mrotp_send_fetch(struct mrotp_pad *pad, size_t size, const u8 **bytes);

/*
 * Spends @size bytes at the cursor now, and keeps them for the next requests, which start at @offset.
 * It does nothing in format 1, for more than a chunk, or on a busy pad, which a reserve serves better.
 */
int mrotp_send_take(struct mrotp_pad *pad, u64 offset, u64 size);

/*
 * Format 2: adds to what the file knows. Unless that is done @durably, or shows the file to be an
 * old copy, a power cut before the pad's next sync may take it back.
 */
int mrotp_send_learn(struct mrotp_pad *pad, const struct mrotp_knowledge *news, bool durably);

/*
 * Hands back the reserve and finishes overwriting, so that a crash now skips nothing. Without
 * @backlog_too it overwrites no pad and writes little, so it may run outside the user's task.
 */
int mrotp_send_settle(struct mrotp_pad *pad, bool backlog_too);

/* Whether that has anything to do. */
static inline bool mrotp_send_is_unsettled(const struct mrotp_pad *pad, bool backlog_too)
{
	return !pad->send_settled && (backlog_too || !pad->backlog || pad->reserved != pad->cursor);
}

#endif
