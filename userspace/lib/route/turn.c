// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The bytes of a pad file that are locked: one for its owner, three for a fair queue, and one for a
 * move.
 */
#include <fcntl.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "turn.h"

/*
 * A process holds the queue byte while it waits for the turn byte. That shows the holder that
 * someone waits, and stops the holder from taking the turn straight back.
 */
#define QUEUE_BYTE (MROTP_OWNER_LOCK_BYTE + 1)
#define TURN_BYTE (MROTP_OWNER_LOCK_BYTE + 2)
#define MOVE_BYTE (MROTP_OWNER_LOCK_BYTE + 3)
/*
 * Those who wait in the kernel hand the queue byte straight on, so one who only tries it now and then
 * would never get it. That one shares this byte meanwhile, and newcomers give way for a while.
 */
#define KNOCK_BYTE (MROTP_OWNER_LOCK_BYTE + 4)
#define POLL_US 2000
#define MOST_GIVING_WAY 100

static int set_lock(int fd, int command, short type, off_t byte)
{
	struct flock lock = { .l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1 };

	while (fcntl(fd, command, &lock)) {
		if (errno != EINTR)
			return errno == EAGAIN || errno == EACCES ? -EBUSY : -errno;
	}
	return 0;
}

/* Nothing ends a wait in the kernel but a signal, so a call that can be cancelled tries again and again. */
static int wait_for_lock(int fd, short type, off_t byte, struct mrotp_report *report)
{
	if (!report->cancelled)
		return set_lock(fd, F_OFD_SETLKW, type, byte);
	for (;;) {
		int err = set_lock(fd, F_OFD_SETLK, type, byte);

		if (err != -EBUSY)
			return err;
		if (mrotp_is_cancelled(report))
			return -ECANCELED;
		usleep(POLL_US);
	}
}

static bool held_by_another(int fd, off_t byte)
{
	struct flock lock = {
		.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1
	};

	return !fcntl(fd, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK;
}

static int join_queue(int fd, short type, struct mrotp_report *report)
{
	int err;

	for (int polls = 0; polls < MOST_GIVING_WAY && held_by_another(fd, KNOCK_BYTE); polls++) {
		if (mrotp_is_cancelled(report))
			return -ECANCELED;
		usleep(POLL_US);
	}
	if (!report->cancelled)
		return wait_for_lock(fd, type, QUEUE_BYTE, report);
	set_lock(fd, F_OFD_SETLK, F_RDLCK, KNOCK_BYTE);
	err = wait_for_lock(fd, type, QUEUE_BYTE, report);
	set_lock(fd, F_OFD_SETLK, F_UNLCK, KNOCK_BYTE);
	return err;
}

int mrotp_turn_take(int fd, bool writable, struct mrotp_report *report)
{
	short type = writable ? F_WRLCK : F_RDLCK;
	int err = join_queue(fd, type, report);

	if (err)
		return err;
	err = wait_for_lock(fd, type, TURN_BYTE, report);
	set_lock(fd, F_OFD_SETLK, F_UNLCK, QUEUE_BYTE);
	return err;
}

void mrotp_turn_leave(int fd)
{
	set_lock(fd, F_OFD_SETLK, F_UNLCK, TURN_BYTE);
}

bool mrotp_turn_taken(int fd)
{
	return held_by_another(fd, TURN_BYTE);
}

bool mrotp_turn_wanted(int fd)
{
	return held_by_another(fd, QUEUE_BYTE);
}

int mrotp_owner_lock_take(int fd, bool writable)
{
	return set_lock(fd, F_OFD_SETLK, writable ? F_WRLCK : F_RDLCK, MROTP_OWNER_LOCK_BYTE);
}

void mrotp_owner_lock_drop(int fd)
{
	set_lock(fd, F_OFD_SETLK, F_UNLCK, MROTP_OWNER_LOCK_BYTE);
}

bool mrotp_owner_lock_held(int fd)
{
	return held_by_another(fd, MROTP_OWNER_LOCK_BYTE);
}

int mrotp_move_lock_take(int fd, struct mrotp_report *report)
{
	return wait_for_lock(fd, F_WRLCK, MOVE_BYTE, report);
}

int mrotp_move_lock_try(int fd)
{
	return set_lock(fd, F_OFD_SETLK, F_WRLCK, MOVE_BYTE);
}

int mrotp_move_lock_share(int fd)
{
	return set_lock(fd, F_OFD_SETLK, F_RDLCK, MOVE_BYTE);
}

void mrotp_move_lock_drop(int fd)
{
	set_lock(fd, F_OFD_SETLK, F_UNLCK, MOVE_BYTE);
}
