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

int mrotp_pads_to_send(struct mrotp_glances *pads, const struct mrotp_handle *handle,
		       struct mrotp_report *report)
{
	struct mrotp_scope scope = { .folder = handle->folder, .peer = handle->peer };
	int status;

	mrotp_glances_free(pads);
	if (!handle->peer)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"this handle is for anyone's messages, and has no peer to send to");
	status = mrotp_glance(pads, scope, report);
	if (pads->count)
		qsort(pads->files, pads->count, sizeof(*pads->files), mrotp_compare_turns);
	return status;
}

/* Unless it is the pad's home under its only name, it may have come from another peer's directory. */
static int check_is_theirs(const struct mrotp_handle *handle, const struct mrotp_glance *pad,
			   struct mrotp_report *report)
{
	struct mrotp_scope scope = { .folder = handle->folder, .id = pad->id };
	struct mrotp_glances found = {};
	int status;

	if (pad->standing == MROTP_AT_HOME && !pad->linked && !pad->shared)
		return MROTP_OK;
	status = mrotp_glance(&found, scope, report) ?: mrotp_check_no_rival(&found, pad, report);
	mrotp_glances_free(&found);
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
	int status;

	if (pad->standing == MROTP_SET_ASIDE)
		return MROTP_OK;
	if (pad->format && pad->standing != MROTP_UNSOUND &&
	    !has_room(choice, pad->format, most_left(pad)))
		return MROTP_OK;
	status = check_is_theirs(handle, pad, report);
	if (!status)
		status = mrotp_handle_switch(handle, pad->path, report);
	if (!status)
		status = choice->trial ? mrotp_foresee_sending(handle, report) :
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

/* An input of unknown length would soon outgrow a remainder, so it takes such a pad if there is one. */
static bool is_ample(const struct mrotp_glance *pad)
{
	u64 left = most_left(pad);

	return pad->confirmed && pad->standing < MROTP_AWAY &&
	       (left >= AMPLE || left * LOW_FRACTION >= pad->size);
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

static void note_passing(const struct mrotp_handle *handle, const char *why,
			 struct mrotp_report *report)
{
	mrotp_note(report, "warning: a pad for %s was passed by: %s", handle->peer, why);
}

int mrotp_choose_pad(struct mrotp_handle *handle, const struct mrotp_glances *pads,
		     const struct mrotp_need *need, bool trial, struct mrotp_report *report)
{
	struct choice choice = { .handle = handle, .need = need, .trial = trial };
	int status = MROTP_OK;

	for (size_t i = 0; i < pads->count && !status && !choice.made; i++) {
		if (need->open_ended && is_ample(&pads->files[i]))
			status = try_pad(&choice, &pads->files[i], report);
	}
	for (size_t i = 0; i < pads->count && !status && !choice.made; i++) {
		if (!need->open_ended || !is_ample(&pads->files[i]))
			status = try_pad(&choice, &pads->files[i], report);
	}
	if (status)
		return status;
	if (!choice.made) {
		status = refuse(&choice, pads, report);
		if (status == MROTP_ERR_EXHAUSTED)
			mrotp_tell_of_unused((struct mrotp_scope){ .folder = handle->folder,
								   .peer = handle->peer },
					     NULL, report);
		return status;
	}
	if (choice.refusal.cause)
		note_passing(handle, choice.refusal.error, report);
	return MROTP_OK;
}

int mrotp_choose_another(struct mrotp_handle *handle, struct mrotp_glances *pads,
			 const struct mrotp_need *need, struct mrotp_report *report)
{
	struct mrotp_report failure = *report;

	for (size_t i = 0; i < pads->count; i++) {
		if (!strcmp(pads->files[i].path, handle->name))
			pads->files[i].standing = MROTP_SET_ASIDE;
	}
	mrotp_release(handle, report);
	if (mrotp_choose_pad(handle, pads, need, false, report))
		return report->cause == MROTP_CAUSE_CANCELLED ? MROTP_ERR_SYSTEM :
								mrotp_fail_as(report, &failure);
	if (failure.cause != MROTP_CAUSE_EXHAUSTED)
		note_passing(handle, failure.error, report);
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
