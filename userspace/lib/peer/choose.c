// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A message takes the oldest pad that can hold it, so that short messages use up remainders. Pads that
 * the peer is known to have come before all others, since a new one may still be on its way to them.
 */
#include "choose.h"
#include "find.h"
#include "lib/pad/copies.h"

/* Under a tenth left is low, as for one pad: time enough to exchange another. */
#define LOW_FRACTION 10
/* However large its pad, this much is enough to begin a stream on. */
#define AMPLE ((u64)64 << 20)

struct choice {
	struct mrotp_handle *handle;
	const struct mrotp_need *need;
	bool trial;
	bool made;
	u64 most_left, needed_there;
	struct mrotp_report refusal; /* of the first pad that had room, and could not be used */
};

static u64 most_left(const struct mrotp_glance *pad)
{
	return mrotp_pad_left(
		&(struct mrotp_pad_status){ .size = pad->size, .send_used = pad->sent });
}

int mrotp_compare_turns(const void *first, const void *second)
{
	const struct mrotp_glance *a = first, *b = second;
	const int orders[] = {
		/* A file that cannot be read may be the one whose turn it is, so the user is told of it. */
		mrotp_compare(b->standing == MROTP_UNSOUND, a->standing == MROTP_UNSOUND),
		mrotp_compare(a->standing == MROTP_AWAY, b->standing == MROTP_AWAY),
		mrotp_compare(b->confirmed, a->confirmed),
		mrotp_compare(a->made, b->made),
		mrotp_compare(a->birth, b->birth),
	};

	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		if (orders[i])
			return orders[i];
	}
	return strcmp(a->path, b->path);
}

static int by_id(const void *a, const void *b)
{
	return strcmp(((const struct mrotp_glance *)a)->id, ((const struct mrotp_glance *)b)->id);
}

/* The files are in order of id. */
static bool has_rival(const struct mrotp_glances *found, size_t at)
{
	const struct mrotp_glance *file = &found->files[at];

	while (at && !by_id(file, &found->files[at - 1]))
		at--;
	for (; at < found->count && !by_id(file, &found->files[at]); at++) {
		if (mrotp_rivalry(file, &found->files[at]))
			return true;
	}
	return false;
}

int mrotp_pads_to_send(struct mrotp_glances *pads, const struct mrotp_handle *handle,
		       struct mrotp_report *report)
{
	size_t kept = 0;
	bool *unused;
	int status;

	mrotp_glances_free(pads);
	if (!handle->peer)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"this handle is for anyone's messages, and has no peer to send to");
	status = mrotp_glance(
		pads, (struct mrotp_scope){ .folder = handle->folder, .peer = handle->peer },
		report);
	if (status || !pads->count)
		return status;
	unused = calloc(pads->count, sizeof(*unused));
	if (!unused)
		return mrotp_no_memory(report);
	qsort(pads->files, pads->count, sizeof(*pads->files), by_id);
	for (size_t i = 0; i < pads->count; i++)
		unused[i] = has_rival(pads, i);
	for (size_t i = 0; i < pads->count; i++) {
		if (unused[i])
			free(pads->files[i].path);
		else
			pads->files[kept++] = pads->files[i];
	}
	pads->count = kept;
	free(unused);
	qsort(pads->files, pads->count, sizeof(*pads->files), mrotp_compare_turns);
	return MROTP_OK;
}

/* A file that cannot show itself to be the pad's home may have been copied from another peer's. */
static int check_no_truer_file(const struct mrotp_handle *handle, const struct mrotp_glance *pad,
			       struct mrotp_report *report)
{
	struct mrotp_finder finder = { .scope.folder = handle->folder };
	const struct mrotp_glance *truest = NULL;
	int status = MROTP_OK;

	if (pad->standing == MROTP_HOMELESS || pad->standing == MROTP_AWAY)
		status = mrotp_find_pad(&finder, pad->id, pad->side, &truest, report);
	if (!status && truest && truest->side == pad->side && !mrotp_same_inode(truest, pad))
		status = mrotp_fail(
			report, MROTP_CAUSE_SECOND_COPY,
			"%s is a copy of %s, so it is not sent with; `mrotp peers` shows each such file",
			pad->path, truest->path);
	mrotp_finder_clear(&finder);
	return status;
}

/*
 * Whether the next pad should take over after this error. A fault that may pass is no reason to take
 * a pad that the peer may not have yet. And a file that is old in its own home has been restored, as
 * the others then may have been, without showing it.
 */
static bool is_lasting(enum mrotp_cause cause, const struct mrotp_glance *pad)
{
	switch (cause) {
	case MROTP_CAUSE_OLD_COPY:
		return pad->standing == MROTP_AWAY;
	case MROTP_CAUSE_DAMAGED:
	case MROTP_CAUSE_DENIED:
	case MROTP_CAUSE_FILE_GONE:
	case MROTP_CAUSE_MOVED:
	case MROTP_CAUSE_MOVE_UNFINISHED:
	case MROTP_CAUSE_NOT_A_PAD:
	case MROTP_CAUSE_NOT_FOUND:
	case MROTP_CAUSE_PAD_FORMAT:
	case MROTP_CAUSE_PINNED:
	case MROTP_CAUSE_READ_ONLY:
	case MROTP_CAUSE_SECOND_COPY:
		return true;
	default:
		return false;
	}
}

/* Returns whether the message fits, and remembers the pad that comes nearest. */
static bool has_room(struct choice *choice, u32 format, u64 left)
{
	u64 needed = choice->need->bytes[format];

	if (needed && needed <= left)
		return true;
	if (needed && left >= choice->most_left) {
		choice->most_left = left;
		choice->needed_there = needed;
	}
	return false;
}

static int try_pad(struct choice *choice, const struct mrotp_glance *pad,
		   struct mrotp_report *report)
{
	struct mrotp_handle *handle = choice->handle;
	struct mrotp_pad_status unused;
	int status;

	if (pad->format && pad->standing != MROTP_UNSOUND &&
	    !has_room(choice, pad->format, most_left(pad)))
		return MROTP_OK;
	status = check_no_truer_file(handle, pad, report);
	if (!status)
		status = mrotp_handle_switch(handle, pad->path, report);
	if (!status)
		status = choice->trial ? mrotp_get_status(handle, &unused, report) :
					 mrotp_hold_to_send(handle, report);
	choice->made =
		!status && has_room(choice, handle->status.format, mrotp_pad_left(&handle->status));
	if (choice->made)
		return MROTP_OK;
	mrotp_release(handle, report);
	if (!status || !is_lasting(report->cause, pad))
		return status;
	if (!choice->refusal.cause)
		choice->refusal = *report;
	return MROTP_OK;
}

/* Whether an input of unknown length should begin on it. A remainder would soon cut that short. */
static bool is_ample(const struct mrotp_glance *pad, u64 so_far)
{
	u64 left = most_left(pad);

	return left > so_far && (left >= AMPLE || left * LOW_FRACTION >= pad->size);
}

/* The pad with most room, of those that have less than @above, or as much and an earlier turn. */
static const struct mrotp_glance *next_fullest(const struct mrotp_glances *pads,
					       const struct mrotp_glance *above)
{
	const struct mrotp_glance *best = NULL;

	for (const struct mrotp_glance *pad = pads->files; pad < pads->files + pads->count; pad++) {
		int order = above ? mrotp_compare(most_left(pad), most_left(above)) : -1;

		if ((order < 0 || (!order && pad > above)) &&
		    (!best || most_left(pad) > most_left(best)))
			best = pad;
	}
	return best;
}

static int refuse(const struct choice *choice, const struct mrotp_glances *pads,
		  struct mrotp_report *report)
{
	const char *peer = choice->handle->peer;
	struct mrotp_shell_word word = mrotp_shell_word(peer);

	if (choice->refusal.cause)
		return mrotp_fail_as(report, &choice->refusal);
	if (!pads->count)
		return mrotp_fail(
			report, MROTP_CAUSE_EXHAUSTED,
			"%s has no pad to send with; make a pair with `mrotp gen --size SIZE --peer %s FILE`",
			peer, word.text);
	if (!choice->needed_there)
		return mrotp_fail(
			report, MROTP_CAUSE_PAD_FORMAT,
			"this message needs a pad of format 2, and %s has only format 1; make a new pair with `mrotp gen --size SIZE --peer %s FILE`",
			peer, word.text);
	return mrotp_fail(
		report, MROTP_CAUSE_EXHAUSTED,
		"not enough pad: this message needs %llu bytes, and the fullest pad for %s has %llu left. Nothing was spent; make a new pair with `mrotp gen --size SIZE --peer %s FILE`",
		choice->needed_there, peer, choice->most_left, word.text);
}

int mrotp_choose_pad(struct mrotp_handle *handle, const struct mrotp_glances *pads,
		     const struct mrotp_need *need, bool trial, struct mrotp_report *report)
{
	struct choice choice = { .handle = handle, .need = need, .trial = trial };
	const struct mrotp_glance *pad = NULL;
	int status = MROTP_OK;

	for (size_t i = 0; i < pads->count && !status && !choice.made; i++) {
		if (!need->open_ended || is_ample(&pads->files[i], need->so_far))
			status = try_pad(&choice, &pads->files[i], report);
	}
	while (need->open_ended && !status && !choice.made && (pad = next_fullest(pads, pad))) {
		if (!is_ample(pad, need->so_far))
			status = try_pad(&choice, pad, report);
	}
	if (status)
		return status;
	if (!choice.made)
		return refuse(&choice, pads, report);
	if (choice.refusal.cause)
		mrotp_note(report, "warning: a pad for %s was passed by: %s", handle->peer,
			   choice.refusal.error);
	return MROTP_OK;
}

void mrotp_warn_if_peer_is_low(const struct mrotp_handle *handle, const struct mrotp_glances *pads,
			       struct mrotp_report *report)
{
	const struct mrotp_glance *newest = NULL;
	u64 left = mrotp_pad_left(&handle->status);

	for (const struct mrotp_glance *pad = pads->files; pad < pads->files + pads->count; pad++) {
		bool in_use = !strcmp(pad->path, handle->name);

		if (!in_use && pad->standing >= MROTP_AWAY)
			continue;
		left += in_use ? 0 : most_left(pad);
		if (!newest || pad->made >= newest->made)
			newest = pad;
	}
	if (newest && left * LOW_FRACTION < newest->size)
		mrotp_note(
			report,
			"warning: the pads for %s are running low, with %llu bytes left to send in all; make a new pair with `mrotp gen --size SIZE --peer %s FILE`",
			handle->peer, left, mrotp_shell_word(handle->peer).text);
}
