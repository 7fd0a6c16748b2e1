// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Moves a pad to a new file: copy, sync, read back, retire the old file, let the new one in, then
 * overwrite and remove the old. Whatever step is cut short, running it again finishes the move.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include <xxhash.h>

#include "copies.h"
#include "transit.h"

/* The whole header fits. */
#define BUFFER_SIZE (1 << 20)
/* Of the identity, what comes before this is public. */
#define TAG_KEYS_AT 40

struct move {
	char from[PATH_MAX], to[PATH_MAX];
	int old, new;
	struct mrotp_transit page; /* the old file's */
	struct mrotp_identity identity;
	struct mrotp_report *report;
	u8 buffer[BUFFER_SIZE];
};

static int failed(struct move *move, int err, const char *verb, const char *path)
{
	errno = -err;
	return err ? mrotp_call_failed(move->report, verb, path) : MROTP_OK;
}

static int sync_file(int fd)
{
	return mrotp_fsync(fd) ? -errno : 0;
}

static int read_whole(int fd, u8 *buf, size_t size, u64 at)
{
	ssize_t n = mrotp_pread_all(fd, buf, size, at);

	return n < 0 ? (int)n : (size_t)n < size ? -EIO : 0;
}

/* Turns the old file's header, in the buffer, into the new one's. */
static void adapt_header(struct move *move)
{
	struct mrotp_transit *page = (void *)move->buffer;

	memcpy(page->identity, MROTP_ARRIVING, MROTP_PAD_MAGIC_SIZE);
	memcpy(page->token, move->page.token, sizeof(page->token));
	memcpy(page->other, move->from, sizeof(page->other));
	for (int copy = 0; copy < 2 && move->identity.format > 1; copy++) {
		u8 *bytes = move->buffer + MROTP_SEND_AT(copy);
		struct mrotp_send_state state;

		if (!mrotp_send_decode(&move->identity, &state, bytes))
			continue;
		state.knows.home = mrotp_home_of_fd(move->new);
		mrotp_send_encode(&move->identity, &state, bytes);
	}
}

static int copy(struct move *move, u64 *sum)
{
	u64 size = mrotp_file_size(&move->identity);

	for (u64 at = 0; at < size; at += BUFFER_SIZE) {
		size_t n = min_t(u64, size - at, BUFFER_SIZE);
		int err = read_whole(move->old, move->buffer, n, at);

		if (err)
			return failed(move, err, "read", move->from);
		if (!at) {
			/* The first page is durable first, so that a second attempt knows the file. */
			adapt_header(move);
			err = mrotp_pwrite_all(move->new, move->buffer, MROTP_PAD_PAGE, 0) ?:
				      sync_file(move->new);
		}
		err = err ?: mrotp_pwrite_all(move->new, move->buffer, n, at);
		if (err)
			return failed(move, err, "write", move->to);
		*sum = XXH64(move->buffer, n, *sum);
		mrotp_progress(move->report, at + n, 3 * size);
	}
	return failed(move, sync_file(move->new) ?: mrotp_sync_parent(move->to), "write", move->to);
}

static int read_back(struct move *move, u64 expected)
{
	u64 size = mrotp_file_size(&move->identity), sum = 0;

	posix_fadvise(move->new, 0, 0, POSIX_FADV_DONTNEED);
	for (u64 at = 0; at < size; at += BUFFER_SIZE) {
		size_t n = min_t(u64, size - at, BUFFER_SIZE);
		int err = read_whole(move->new, move->buffer, n, at);

		if (err)
			return failed(move, err, "read back", move->to);
		sum = XXH64(move->buffer, n, sum);
		mrotp_progress(move->report, size + at + n, 3 * size);
	}
	if (sum == expected)
		return MROTP_OK;
	return mrotp_fail(
		move->report, MROTP_ERR_SYSTEM,
		"%s does not read back as it was written: its medium is failing, or smaller than it claims. The pad was not moved",
		move->to);
}

static int zero(struct move *move, int fd, u64 at, u64 end)
{
	int err = 0;

	memset(move->buffer, 0, BUFFER_SIZE);
	for (; at < end && !err; at += BUFFER_SIZE) {
		err = mrotp_pwrite_all(fd, move->buffer, min_t(u64, end - at, BUFFER_SIZE), at);
		mrotp_progress(move->report, 2 * end + at, 3 * end);
	}
	return err ?: sync_file(fd);
}

/* Checksums go before the pad that they cover, and the page that marks the file goes last. */
static int destroy(struct move *move, int fd, const char *path)
{
	u64 size = max_t(off_t, lseek(fd, 0, SEEK_END), 0),
	    tables = min_t(u64, mrotp_lane_at(&move->identity, 2), size);
	int err = zero(move, fd, tables, size);

	if (!err)
		err = zero(move, fd, MROTP_PAD_PAGE, min_t(u64, size, MROTP_LANES_AT));
	if (!err)
		err = zero(move, fd, MROTP_LANES_AT, tables);
	if (!err)
		err = zero(move, fd, TAG_KEYS_AT, min_t(u64, size, MROTP_IDENTITY_SIZE));
	if (err || unlink(path))
		return err ?: -errno;
	return mrotp_sync_parent(path);
}

/* Whether the new file is empty, or is what an earlier attempt at this move left. */
static bool is_leftover(struct move *move)
{
	struct mrotp_transit *left = (void *)move->buffer;
	const size_t magic = MROTP_PAD_MAGIC_SIZE;
	struct stat st;

	if (fstat(move->new, &st) || !S_ISREG(st.st_mode))
		return false;
	mrotp_transit_read(move->new, left);
	return !st.st_size ||
	       (mrotp_transit_is(left, MROTP_ARRIVING) &&
		!memcmp(left->identity + magic, move->page.identity + magic, TAG_KEYS_AT - magic));
}

static int open_new(struct move *move)
{
	const int flags = O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY;

	move->new = open(move->to, flags);
	if (move->new >= 0) {
		if (is_leftover(move))
			destroy(move, move->new, move->to);
		close(move->new);
	}
	move->new = open(move->to, flags | O_CREAT | O_EXCL, 0600);
	if (move->new < 0 && errno == EEXIST)
		return mrotp_fail(
			move->report, MROTP_ERR_SYSTEM,
			"%s already exists, and is never overwritten; choose another name",
			move->to);
	return move->new < 0 ? mrotp_call_failed(move->report, "create", move->to) : MROTP_OK;
}

/* Everything up to the commit, with the pad held. */
static int hand_over(struct move *move, struct mrotp_handle *handle)
{
	const size_t note = offsetof(struct mrotp_transit, token);
	u64 sum = 0;
	int status, err;

	move->identity = handle->link.pad.identity;
	err = mrotp_update_status(handle) ?:
		      handle->link.file.storage.check(&handle->link.file.storage);
	status = mrotp_pad_result(handle, err ?: mrotp_pad_settle(&handle->link.pad), move->report);
	if (!status)
		status = mrotp_check_current(handle, move->report) ?: open_new(move);
	if (status)
		return status;

	status = getrandom(move->page.token, sizeof(move->page.token), 0) < 0 ?
			 failed(move, -errno, "call getrandom for", move->to) :
			 MROTP_OK;
	if (!status)
		status = copy(move, &sum) ?: read_back(move, sum);
	memcpy(move->page.other, move->to, sizeof(move->page.other));
	if (!status)
		status = failed(
			move,
			mrotp_pwrite_all(move->old, (u8 *)&move->page + note, sizeof(move->page) - note, note) ?:
				sync_file(move->old),
			"write", move->from);
	if (status) {
		destroy(move, move->new, move->to);
		return status;
	}
	return failed(move, mrotp_transit_set(move->old, MROTP_RETIRED), "retire", move->from);
}

static int begin(struct move *move, const char *from)
{
	struct mrotp_handle *handle;
	int status = mrotp_open_file(&handle, from, MROTP_VIA_LOCAL, move->report);

	if (status)
		return status;
	status = mrotp_hold_file(handle, move->report);
	mrotp_transit_read(move->old, &move->page);
	if (!status)
		status = hand_over(move, handle);
	mrotp_release(handle, move->report);
	mrotp_close(handle);
	return status;
}

/* The old file is retired. This checks that it was for this new one, and lets that in. */
static int complete_move(struct move *move)
{
	struct mrotp_transit *page = (void *)move->buffer;
	int err;

	if (move->new < 0)
		move->new = open(move->to, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	mrotp_transit_read(move->new, page);
	if (mrotp_transit_is(page, MROTP_ARRIVING))
		memcpy(page->identity, MROTP_PAD_MAGIC, MROTP_PAD_MAGIC_SIZE);
	if (memcmp(page->token, move->page.token, sizeof(page->token)) != 0 ||
	    mrotp_identity_decode(&move->identity, page->identity))
		return mrotp_fail(
			move->report, MROTP_ERR_PAD,
			"%s was moved to %s; name that file, wherever it is now, to finish the move",
			move->from, move->page.other);
	err = sync_file(move->old) ?: mrotp_transit_set(move->new, MROTP_PAD_MAGIC);
	if (err)
		return failed(move, err, "write", move->to);
	return failed(move, destroy(move, move->old, move->from), "overwrite and remove",
		      move->from);
}

/* Both become absolute, since each file names the other. A directory takes the old file's name. */
static int find_paths(struct move *move, const char *from, const char *to)
{
	char parent[PATH_MAX], *copy = (char *)move->buffer;
	const char *name = strrchr(from, '/') ? strrchr(from, '/') + 1 : from;
	struct stat st;

	if (!realpath(from, move->from))
		return mrotp_call_failed(move->report, "open the pad", from);
	snprintf(copy, PATH_MAX, "%s", to);
	if (stat(to, &st) || !S_ISDIR(st.st_mode)) {
		name = strrchr(to, '/') ? strrchr(to, '/') + 1 : to;
		copy = *name ? dirname(copy) : copy;
	}
	if (!realpath(copy, parent))
		return mrotp_call_failed(move->report, "create", to);
	if (snprintf(move->to, PATH_MAX, "%s/%s", parent, name) >= (int)sizeof(move->page.other) ||
	    strlen(move->from) >= sizeof(move->page.other))
		return mrotp_fail(move->report, MROTP_ERR_USAGE,
				  "a move takes paths of at most %zu bytes",
				  sizeof(move->page.other) - 1);
	return MROTP_OK;
}

static int run(struct move *move, const char *from, const char *to)
{
	int status = find_paths(move, from, to);

	if (status)
		return status;
	move->old = open(move->from, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (move->old < 0)
		return mrotp_call_failed(move->report, "write", from);
	mrotp_transit_read(move->old, &move->page);
	if (!mrotp_transit_is(&move->page, MROTP_RETIRED))
		status = begin(move, from);
	return status ?: complete_move(move);
}

int mrotp_move(const char *from, const char *to, struct mrotp_report *report)
{
	struct move *move = calloc(1, sizeof(*move));
	int status;

	if (!move)
		return mrotp_no_memory(report);
	move->old = -1;
	move->new = -1;
	move->report = report;
	status = run(move, from, to);
	if (move->old >= 0)
		close(move->old);
	if (move->new >= 0)
		close(move->new);
	mrotp_free_secret(move, sizeof(*move));
	return status;
}
