// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Moves the cursor forward without sending. What it passes is overwritten like used pad.
 */
#include "core/reveal.h"
#include "lane.h"
#include "recover.h"
#include "send.h"
#include "state.h"

#define MASK_SIZE 16
/* A bad sector can take seconds to fail, so a step of searching is measured in nanoseconds. */
#define SEARCH_STEP (100 * 1000 * 1000)

/* Moves *@offset past all damage that starts within @near of it, giving up at @furthest. */
static int pass_damage(struct mrotp_pad *pad, u64 *offset, u64 near, u64 furthest)
{
	u64 started = mrotp_clock();

	*offset = max_t(u64, *offset, pad->searched);
	pad->searched = 0;
	while (*offset <= furthest) {
		struct mrotp_range damage = { *offset,
					      min_t(u64, *offset + near, pad->identity.size) };
		int err = mrotp_lane_find_damage(pad, false, &damage);

		if (err || damage.start == damage.end)
			return err;
		*offset = damage.end;
		if (pad->storage->step && mrotp_clock() - started > SEARCH_STEP) {
			pad->searched = *offset;
			return -EAGAIN;
		}
	}
	return -EUCLEAN;
}

/* In format 2 @offset starts a page, so no checksum has to be worked out for it. */
static int skip_to(struct mrotp_pad *pad, u64 offset)
{
	if (offset > pad->cursor) {
		pad->cursor = offset;
		pad->send_settled = false;
		pad->backlog = true;
	}
	return mrotp_send_settle(pad, true);
}

/* A request fails a chunk before its damage, at most, and the copy may end inside a run. */
static int recover_format_1(struct mrotp_pad *pad, u64 offset)
{
	u64 from = pad->cursor;
	int err = 0;

	if (offset > pad->cursor) {
		from = max_t(u64, from + MROTP_RUN, offset) - MROTP_RUN;
		err = mrotp_lane_pass_run(pad, false, &offset, 0);
	}
	if (!err)
		err = pass_damage(pad, &from, 2ULL * MROTP_CHUNK, pad->identity.size);
	return err ?: skip_to(pad, max_t(u64, from, offset));
}

int mrotp_pad_recover(struct mrotp_pad *pad, u64 offset)
{
	struct mrotp_knowledge news = {};
	int err;

	if (pad->raw || offset > pad->identity.size)
		return -EINVAL;
	err = mrotp_state_prepare(pad, MROTP_SEND_PAIR);
	if (err)
		return err;
	if (pad->identity.format == 1)
		return recover_format_1(pad, offset);

	/* Two messages at one offset reveal their page's tag key, so no later one may start there. */
	offset = max_t(u64, offset, max_t(u64, pad->cursor, pad->knows.peer_seen));
	offset = min_t(u64, mrotp_pages_below(offset) * MROTP_PAD_PAGE, pad->identity.size);
	err = pass_damage(pad, &offset, MROTP_PAD_PAGE, pad->identity.size) ?: skip_to(pad, offset);
	news.home = pad->storage->here;
	return err ?: mrotp_send_learn(pad, &news, true);
}

int mrotp_pad_pass_damage(struct mrotp_pad *pad, u64 size)
{
	u64 offset, furthest;
	int err;

	if (pad->raw || pad->identity.format == 1)
		return -EOPNOTSUPP;
	err = mrotp_state_prepare(pad, MROTP_SEND_PAIR) ?: mrotp_pad_check_not_a_copy(pad);
	if (err)
		return err;
	offset = pad->cursor;
	if (size > MROTP_MAX_RESERVE || size > pad->identity.size - offset)
		return -EINVAL;
	furthest = min_t(u64, offset + MROTP_MAX_RESERVE, pad->identity.size - size);
	return pass_damage(pad, &offset, size, furthest) ?: skip_to(pad, offset);
}

int mrotp_pad_prove_used(struct mrotp_pad *pad, struct mrotp_range range, const u8 *mask)
{
	const u8 *bytes;
	u8 difference = 0;
	int err;

	if (pad->raw || range.end > pad->identity.size || range.start + MASK_SIZE > range.end ||
	    range.start % MASK_SIZE)
		return -EINVAL;
	/* Overlapping guesses would read the lane a byte at a time, without spending it. */
	if (range.start < max_t(u64, pad->cursor, pad->knows.peer_seen))
		return -ENOMSG;
	err = mrotp_lane_fetch(pad, false, range.start, MASK_SIZE, &bytes);
	if (err)
		return err;
	for (size_t i = 0; i < MASK_SIZE; i++)
		difference |= bytes[i] ^ mask[i];
	if (mrotp_reveal(difference))
		return -ENOMSG;
	/* In memory first, so that it holds also where it cannot be recorded. */
	pad->knows.peer_seen = range.end;
	return pad->identity.format == 1 ? 0 : mrotp_send_learn(pad, &pad->knows, true);
}
