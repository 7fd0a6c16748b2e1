// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads a whole pad for damage. It does so without a turn, so that a long check holds up no message.
 * Pad that was only just used then looks like damage, so a step that looks wrong is read again in a
 * turn, under the file's latest state. A client of the key takes no turns, so even then damage counts
 * only if it is found twice.
 */
#include "core/pad/lane.h"
#include "core/pad/open.h"
#include "core/pad/state.h"
#include "hold.h"
#include "lib/io/entry.h"
#include "lib/route/turn.h"

/* Between reports of progress. */
#define STEP (4 << 20)
#define MOST_LISTED 10
/* To read the state between two updates by such a client. */
#define TRIES 20

struct check {
	struct mrotp_handle *handle;
	struct mrotp_pad pad;
	struct mrotp_range damage; /* the latest stretch, which may still grow */
	u64 stretches;
	u64 total[2];
	bool has_turn;
};

static int load(struct check *check)
{
	int err;

	mrotp_pad_close(&check->pad);
	err = mrotp_pad_open(&check->pad, &check->handle->link.file.storage);
	if (err)
		return err;
	return mrotp_state_revalidate(&check->pad);
}

/* Leaves the turn taken. On a filesystem without locks no one can be using the pad. */
static int reload(struct check *check, struct mrotp_report *report)
{
	int err, tries = 0;

	if (!check->has_turn && mrotp_wait_for_turn(check->handle, check->handle->link.file.fd,
						    false, report) == -ECANCELED)
		return -ECANCELED;
	check->has_turn = true;
	do {
		err = load(check);
	} while ((err || !check->pad.copies_good) && ++tries < TRIES &&
		 mrotp_owner_lock_held(check->handle->link.file.fd));
	return err;
}

static void leave_turn(struct check *check)
{
	if (check->has_turn)
		mrotp_turn_leave(check->handle->link.file.fd);
	check->has_turn = false;
}

static void list(struct check *check, bool receive, struct mrotp_report *report)
{
	if (check->damage.end && check->stretches++ < MOST_LISTED)
		mrotp_note(report, "the %s lane is damaged from offset %llu to %llu",
			   receive ? "receive" : "send", check->damage.start, check->damage.end);
	check->total[receive] += check->damage.end - check->damage.start;
	check->damage = (struct mrotp_range){};
}

static void add(struct check *check, bool receive, struct mrotp_range found,
		struct mrotp_report *report)
{
	if (found.start != check->damage.end) {
		list(check, receive, report);
		check->damage.start = found.start;
	}
	check->damage.end = found.end;
}

static int check_step(struct check *check, bool receive, struct mrotp_range step,
		      struct mrotp_report *report)
{
	u64 trusted = U64_MAX;
	int err = 0;

	while (step.start < step.end && !err) {
		struct mrotp_range found = step;

		err = mrotp_lane_find_damage(&check->pad, receive, &found);
		if (err || found.start == found.end)
			break;
		if (found.start == trusted) {
			add(check, receive, found, report);
			step.start = found.end;
		} else {
			err = reload(check, report);
			step.start = found.start;
		}
		trusted = step.start;
	}
	leave_turn(check);
	return err;
}

static int check_lane(struct check *check, bool receive, struct mrotp_report *report)
{
	u64 size = check->pad.identity.size, at = 0;
	int err = 0;

	while (at < size && !err) {
		u64 end = min_t(u64, at + STEP, size);

		err = check_step(check, receive, (struct mrotp_range){ at, end }, report);
		/* A run of one value may reach past the step. */
		at = max_t(u64, end, check->damage.end);
		mrotp_progress(report, receive * size + at, 2 * size);
		if (!err && mrotp_is_cancelled(report))
			err = -ECANCELED;
	}
	list(check, receive, report);
	return err;
}

static int check_pad(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct check check = { .handle = handle };
	int err;

	if (handle->folder)
		return mrotp_check_one_pad(handle, report);
	if (handle->link.file.fd < 0)
		return mrotp_fail(report, MROTP_CAUSE_USAGE,
				  "checking needs the pad's file, not its key");
	err = load(&check);
	if (err || !check.pad.copies_good)
		err = reload(&check, report);
	leave_turn(&check);
	if (!err && !check.pad.copies_good)
		mrotp_note(
			report,
			"one copy of the state of %s is damaged; its next use writes that again. If that fails, move the file to a sound disk",
			handle->name);
	for (int receive = 0; receive < 2 && !err; receive++)
		err = check_lane(&check, receive, report);
	mrotp_pad_close(&check.pad);
	if (err || !check.stretches)
		return mrotp_pad_result(handle, err, report);
	return mrotp_fail(
		report, MROTP_CAUSE_DAMAGED,
		"%s is damaged: %llu bytes to send with, and %llu to receive with. Damaged pad is never used, so a message that arrives on it must be sent again. The medium may be failing, so `mrotp move` the pad to another",
		handle->name, check.total[0], check.total[1]);
}

int mrotp_check(struct mrotp_handle *handle, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), check_pad, handle);
}
