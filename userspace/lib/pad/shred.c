// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Checksums go before the pad that they cover. The first page keeps all but its tag keys, so that a
 * file whose overwriting was cut short is still known for what it is.
 */
#include <unistd.h>

#include "lib/io/fd.h"
#include "shred.h"

#define STEP (1 << 20)

/* Never written. As a constant, it would take up room in the program's file. */
static u8 zeros[STEP];

/* A bad sector spares only its own page. */
static int zero_step(int fd, u64 at, u64 end)
{
	int err = mrotp_pwrite_all(fd, zeros, end - at, at);

	while (err && at < end) {
		u64 next = min_t(u64, mrotp_pages_below(at + 1) * MROTP_PAD_PAGE, end);

		mrotp_pwrite_all(fd, zeros, next - at, at);
		at = next;
	}
	return err;
}

int mrotp_shred(int fd, const char *path, const struct mrotp_identity *identity,
		struct mrotp_report *report, u64 done_before)
{
	u64 size = max_t(off_t, lseek(fd, 0, SEEK_END), 0), done = 0;
	const struct mrotp_range parts[] = {
		{ mrotp_lane_at(identity, 2), size },
		{ MROTP_PAD_PAGE, MROTP_LANES_AT },
		{ MROTP_LANES_AT, mrotp_lane_at(identity, 2) },
		{ MROTP_TAG_KEYS_AT, MROTP_IDENTITY_SIZE },
	};
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		u64 end = min_t(u64, parts[i].end, size);

		for (u64 at = parts[i].start; at < end; at += STEP) {
			u64 next = min_t(u64, at + STEP, end);

			err = zero_step(fd, at, next) ?: err;
			done += next - at;
			if (report)
				mrotp_progress(report, done_before + done, done_before + size);
		}
		if (mrotp_fsync(fd))
			err = -errno;
	}
	if (err)
		return err;
	err = mrotp_check_name(fd, path);
	if (err)
		return err == -ENOENT ? 0 : err;
	return unlink(path) ? -errno : 0;
}
