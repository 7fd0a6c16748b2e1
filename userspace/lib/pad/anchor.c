// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads and raises an anchor, and decides how far ahead. docs/reference/formats.md has its bytes.
 */
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <time.h>
#include <unistd.h>

#include <xxhash.h>

#include "anchor.h"
#include "core/pad/padfile.h"
#include "lib/io/fd.h"
#include "lib/io/text.h"

#define NAME_PREFIX "mrotp anchor 1 "
#define CHECKED_SIZE 24

/* Most days have only a message or two. These are written exactly, so a reboot then costs no pad. */
#define EXACT_WRITES 2
/* After those, each write sets aside this many times what has been sent since the reboot. */
#define GROWTH 16
#define LEAST_AHEAD 4096
/* The most that stays set aside between messages, and within one long message. */
#define MOST_IDLE ((u64)256 << 10)
#define MOST_AHEAD ((u64)64 << 20)
/* As for the reserve, it is never over an eighth of what is left. */
#define SHARE_SHIFT 3

/* How long writing a tally may take, in milliseconds. One that took longer is as good as lost. */
#define TALLY_SLACK 250

static_assert(sizeof(NAME_PREFIX) + MROTP_PAD_ID_SIZE == MROTP_NV_NAME_SIZE,
	      "the side takes the place of the zero");

/* Other users can write there too. A tally on a disk could be restored, so that is none. */
static int open_tally(const struct mrotp_anchor *anchor, int flags)
{
	int fd = open(anchor->tally_path, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
	struct statfs filesystem;
	struct stat st;

	if (fd < 0)
		return -1;
	if (!fstat(fd, &st) && S_ISREG(st.st_mode) && st.st_uid == geteuid() && st.st_nlink == 1 &&
	    !fstatfs(fd, &filesystem) && filesystem.f_type == TMPFS_MAGIC)
		return fd;
	close(fd);
	return -1;
}

static u64 milliseconds(struct timespec time)
{
	return (u64)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

/* Where none can be kept, the one in this process is still good until another takes a new token. */
static void read_tally(struct mrotp_anchor *anchor)
{
	int fd = open_tally(anchor, O_RDONLY);
	struct mrotp_tally tally;
	struct stat st;

	if (fd >= 0 && mrotp_pread_all(fd, &tally, sizeof(tally), 0) == sizeof(tally) &&
	    !fstat(fd, &st) && milliseconds(st.st_ctim) - tally.time <= TALLY_SLACK) {
		anchor->tally = tally;
		anchor->tally_kept = true;
	} else if (anchor->tally_kept) {
		/* Others may have raised it before it was lost. */
		anchor->tally = (struct mrotp_tally){};
		anchor->tally_kept = false;
	}
	if (fd >= 0)
		close(fd);
}

static bool write_tally(struct mrotp_anchor *anchor)
{
	int fd = open_tally(anchor, O_WRONLY | O_CREAT);
	struct timespec now;
	bool written;

	/* A file's times are never behind this clock. */
	clock_gettime(CLOCK_REALTIME_COARSE, &now);
	anchor->tally.time = milliseconds(now);
	anchor->tally.startups = anchor->nv.startups;
	written = fd >= 0 && !mrotp_pwrite_all(fd, &anchor->tally, sizeof(anchor->tally), 0);
	if (fd >= 0)
		close(fd);
	return written;
}

static bool has_tally(const struct mrotp_anchor *anchor)
{
	return anchor->token && anchor->tally.token == anchor->token &&
	       anchor->tally.startups == anchor->nv.startups;
}

u64 mrotp_anchor_least(const struct mrotp_anchor *anchor)
{
	if (!mrotp_is_anchored(anchor))
		return 0;
	return has_tally(anchor) ? max_t(u64, anchor->tally.sent, anchor->floor) : anchor->floor;
}

u64 mrotp_anchor_most(const struct mrotp_anchor *anchor)
{
	if (!mrotp_is_anchored(anchor))
		return 0;
	return has_tally(anchor) ? mrotp_anchor_least(anchor) : anchor->ceiling;
}

static u64 checksum(const struct mrotp_nv *nv)
{
	return XXH64(nv->data, CHECKED_SIZE, XXH64(nv->name, sizeof(nv->name), 0));
}

int mrotp_anchor_read(struct mrotp_anchor *anchor, const struct mrotp_pad_status *pad,
		      struct mrotp_report *report)
{
	struct mrotp_nv *nv = &anchor->nv;
	int status;

	memcpy(nv->name, NAME_PREFIX, sizeof(NAME_PREFIX));
	nv->name[strlen(NAME_PREFIX)] = '0' + pad->side;
	mrotp_from_hex(nv->name + sizeof(NAME_PREFIX), pad->id, MROTP_PAD_ID_SIZE);
	snprintf(anchor->tally_path, sizeof(anchor->tally_path), "/dev/shm/mrotp-%u-%s-%u",
		 geteuid(), pad->id, pad->side);
	anchor->size = pad->size;

	nv->written = false;
	status = mrotp_nv_read(nv, report);
	if (status)
		nv->index = 0;
	if (!nv->index)
		return status;
	anchor->floor = get_unaligned_le64(nv->data);
	anchor->ceiling = get_unaligned_le64(nv->data + 8);
	anchor->token = get_unaligned_le64(nv->data + 16);
	/* A TPM that loses power in a write may keep a part of it. */
	anchor->sound = nv->written &&
			get_unaligned_le64(nv->data + CHECKED_SIZE) == checksum(nv) &&
			anchor->floor <= anchor->ceiling && anchor->ceiling <= pad->size;
	read_tally(anchor);
	return MROTP_OK;
}

/* The tally goes first. If the TPM's write then fails, the two do not match, which is safe. */
static int write_anchor(struct mrotp_anchor *anchor, u64 sent, u64 ahead,
			struct mrotp_report *report)
{
	struct mrotp_nv *nv = &anchor->nv;
	u64 ceiling = !ahead ? sent : min_t(u64, DIV_ROUND_UP(sent + ahead, 16) * 16, anchor->size);
	int status;

	if (getrandom(&anchor->tally.token, sizeof(anchor->tally.token), 0) < 0)
		return mrotp_call_failed(report, "call", "getrandom");
	anchor->tally.sent = sent;
	anchor->tally_kept = write_tally(anchor);
	put_unaligned_le64(sent, nv->data);
	put_unaligned_le64(ceiling, nv->data + 8);
	put_unaligned_le64(anchor->tally.token, nv->data + 16);
	put_unaligned_le64(checksum(nv), nv->data + CHECKED_SIZE);
	status = mrotp_nv_write(nv, report);
	if (!status && !nv->index)
		status = mrotp_fail(report, MROTP_CAUSE_ANCHOR_LOST,
				    "the TPM has just lost this pad's anchor; try again");
	anchor->sound = !status;
	anchor->floor = sent;
	anchor->ceiling = ceiling;
	anchor->token = anchor->tally.token;
	return status;
}

int mrotp_anchor_create(struct mrotp_anchor *anchor, u64 sent, struct mrotp_report *report)
{
	anchor->tally = (struct mrotp_tally){};
	return mrotp_nv_create(&anchor->nv, report) ?: write_anchor(anchor, sent, 0, report);
}

int mrotp_anchor_remove(struct mrotp_anchor *anchor, struct mrotp_report *report)
{
	int status = mrotp_nv_remove(&anchor->nv, report);

	if (!status)
		unlink(anchor->tally_path);
	return status;
}

static u64 how_far_ahead(const struct mrotp_anchor *anchor, u64 sent)
{
	u64 since_reboot = sent - min_t(u64, anchor->tally.first, sent);
	u64 ahead = min_t(u64, max_t(u64, GROWTH * since_reboot, LEAST_AHEAD), MOST_IDLE);

	if (anchor->tally.writes < EXACT_WRITES)
		return 0;
	if (anchor->in_message > MOST_IDLE)
		ahead = min_t(u64, GROWTH * anchor->in_message, MOST_AHEAD);
	return min_t(u64, ahead, (anchor->size - sent) >> SHARE_SHIFT) / 16 * 16;
}

int mrotp_anchor_raise(struct mrotp_anchor *anchor, u64 sent, struct mrotp_report *report)
{
	u64 ahead;

	if (!mrotp_is_anchored(anchor) || sent <= mrotp_anchor_most(anchor))
		return MROTP_OK;
	if (has_tally(anchor) && sent <= anchor->ceiling) {
		anchor->tally.sent = sent;
		/* A tally that is kept and cannot be raised would mislead, so it must lose its token. */
		if (!anchor->tally_kept || write_tally(anchor))
			return MROTP_OK;
	}
	/* Where two take turns, each with a tally of its own, setting pad aside would only waste it. */
	if (!has_tally(anchor))
		anchor->tally.writes = 0;
	if (!anchor->tally.writes)
		anchor->tally.first = sent;
	ahead = how_far_ahead(anchor, sent);
	anchor->tally.writes++;
	return write_anchor(anchor, sent, ahead, report);
}

bool mrotp_anchor_is_far_ahead(const struct mrotp_anchor *anchor)
{
	return mrotp_is_anchored(anchor) && has_tally(anchor) &&
	       anchor->ceiling > anchor->tally.sent + (anchor->tally_kept ? MOST_IDLE + 16 : 0);
}

int mrotp_anchor_hand_back(struct mrotp_anchor *anchor, struct mrotp_report *report)
{
	return mrotp_anchor_is_far_ahead(anchor) ?
		       write_anchor(anchor, anchor->tally.sent, 0, report) :
		       MROTP_OK;
}
