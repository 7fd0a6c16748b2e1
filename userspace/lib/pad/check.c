// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads a whole pad for damage. It takes no turn, so that a long check holds up no message; instead
 * what looks like damage is read again under the file's latest state, in case it was only just used.
 */
#include "core/pad/lane.h"
#include "core/pad/open.h"
#include "core/pad/state.h"
#include "handle.h"

/* Between reports of progress. */
#define STEP (4 << 20)
#define MOST_LISTED 10

struct check {
	struct mrotp_handle *handle;
	struct mrotp_pad pad;
	struct mrotp_range damage; /* the latest stretch, which may still grow */
	u64 stretches;
	u64 total[2];
};

static int reopen(struct check *check)
{
	mrotp_pad_close(&check->pad);
	return mrotp_pad_open(&check->pad, &check->handle->link.file.storage) ?:
		       mrotp_state_revalidate(&check->pad);
}

static void list(struct check *check, bool receive, struct mrotp_report *report)
{
	if (check->damage.end && check->stretches++ < MOST_LISTED)
		mrotp_note(report, "the %s lane is damaged from offset %llu to %llu",
			   receive ? "receive" : "send", check->damage.start, check->damage.end);
	check->total[receive] += check->damage.end - check->damage.start;
	check->damage = (struct mrotp_range){};
}

/* A stretch that cannot be read is damage too. */
static int find_damage(struct check *check, bool receive, struct mrotp_range *range)
{
	int err = mrotp_lane_find_damage(&check->pad, receive, range);

	return err == -EIO ? 0 : err;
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

static int check_lane(struct check *check, bool receive, struct mrotp_report *report)
{
	u64 size = check->pad.identity.size, at = 0, trusted = U64_MAX;
	int err = 0;

	while (at < size && !err) {
		u64 end = min_t(u64, at + STEP, size);
		struct mrotp_range found = { at, end };

		err = find_damage(check, receive, &found);
		if (err || found.start == found.end) {
			at = end;
		} else if (found.start == trusted) {
			add(check, receive, found, report);
			at = found.end;
			trusted = at;
		} else {
			err = reopen(check);
			at = found.start;
			trusted = at;
		}
		mrotp_progress(report, receive * size + at, 2 * size);
	}
	list(check, receive, report);
	return err;
}

int mrotp_check(struct mrotp_handle *handle, struct mrotp_report *report)
{
	struct check check = { .handle = handle };
	int err;

	if (handle->link.file.fd < 0)
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "checking needs the pad's file, not its key");
	err = reopen(&check);
	if (!err && !check.pad.copies_good)
		mrotp_note(report,
			   "one copy of the state of %s is damaged; its next use repairs that",
			   handle->name);
	for (int receive = 0; receive < 2 && !err; receive++)
		err = check_lane(&check, receive, report);
	mrotp_pad_close(&check.pad);
	if (err || !check.stretches)
		return mrotp_pad_result(handle, err, report);
	return mrotp_fail(
		report, MROTP_ERR_PAD,
		"%s is damaged: %llu bytes to send with, and %llu to receive with. Damaged pad is never used, so messages that fall on the latter must be sent again; the medium may be failing, so `mrotp move` the pad to another",
		handle->name, check.total[0], check.total[1]);
}
