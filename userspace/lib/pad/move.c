// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Moves a pad to a new file: copy, sync, read back, retire the old file, let the new one in, then
 * overwrite and remove the old. Whatever step is cut short, running it again finishes the move.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include <xxhash.h>

#include "anchoring.h"
#include "anchors.h"
#include "copies.h"
#include "core/pad/salvage.h"
#include "lib/io/entry.h"
#include "lib/io/undo.h"
#include "lib/route/turn.h"
#include "shred.h"
#include "transit.h"

/* The whole header fits. */
#define BUFFER_SIZE (1 << 20)
#define OPEN_FLAGS (O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY)

struct move {
	char from[PATH_MAX], to[PATH_MAX];
	int old, new;
	struct mrotp_handle *handle; /* the old file, while it is held */
	struct mrotp_transit page; /* the old file's */
	struct mrotp_identity identity;
	struct mrotp_undo undo;
	atomic_flag decided; /* the copy is either to be committed, or to be taken back */
	bool salvaged; /* some of the old file could not be read */
	struct mrotp_report *report;
	u8 buffer[BUFFER_SIZE];
};

static int failed(struct move *move, int err, const char *verb, const char *path)
{
	return mrotp_failed(move->report, err, verb, path);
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
	page->unfinished = true;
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

/* Whether the header in the buffer has a good copy of each half of the state. */
static bool has_state(struct move *move)
{
	bool sends = false, burns = false;

	for (int copy = 0; copy < 2; copy++) {
		struct mrotp_send_state state;
		struct mrotp_burns table;

		sends |= mrotp_send_decode(&move->identity, &state,
					   move->buffer + MROTP_SEND_AT(copy));
		burns |= mrotp_burns_decode(&move->identity, &table,
					    move->buffer + MROTP_BURNS_AT(copy));
	}
	return sends && burns;
}

static int copy(struct move *move, u64 *sum)
{
	u64 size = mrotp_file_size(&move->identity);

	for (u64 at = 0; at < size; at += BUFFER_SIZE) {
		size_t n = min_t(u64, size - at, BUFFER_SIZE);
		struct mrotp_range lost;
		int err =
			mrotp_salvage(&move->handle->link.file.storage, move->buffer, n, at, &lost);

		if (!err && lost.end && !at && (!lost.start || !has_state(move)))
			err = -EIO;
		if (err)
			return failed(move, err, "read", move->from);
		move->salvaged |= !!lost.end;
		if (!at) {
			/* The first page is durable first, so that a second attempt knows the file. */
			adapt_header(move);
			err = mrotp_pwrite_all(move->new, move->buffer, MROTP_PAD_PAGE, 0);
			if (!err)
				err = sync_file(move->new);
		}
		err = err ?: mrotp_pwrite_all(move->new, move->buffer, n, at);
		if (err)
			return failed(move, err, "write", move->to);
		*sum = XXH64(move->buffer, n, *sum);
		mrotp_progress(move->report, at + n, 3 * size);
		if (mrotp_is_cancelled(move->report))
			return failed(move, -ECANCELED, "write", move->to);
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
		if (mrotp_is_cancelled(move->report))
			return failed(move, -ECANCELED, "read back", move->to);
	}
	if (sum == expected)
		return MROTP_OK;
	return mrotp_fail(
		move->report, MROTP_CAUSE_IO_ERROR,
		"%s does not read back as it was written: its medium is failing, or smaller than it claims. The pad was not moved",
		move->to);
}

/* Format 1 knows damage only by a run of zeros, and would send with fewer than make one. */
static int check_edges(struct move *move)
{
	const struct mrotp_pad *pad = &move->handle->link.pad;
	u64 lane = mrotp_lane_at(&move->identity, move->identity.side);
	u64 start = lane + pad->cursor, end = lane + move->identity.size;
	const struct mrotp_range edges[] = {
		{ start, min_t(u64, mrotp_pages_below(start) * MROTP_PAD_PAGE, end) },
		{ max_t(u64, end - end % MROTP_PAD_PAGE, start), end },
	};

	for (size_t i = 0; i < ARRAY_SIZE(edges) && move->identity.format == 1; i++) {
		size_t size = edges[i].end - edges[i].start;

		if (size < MROTP_RUN && read_whole(move->old, move->buffer, size, edges[i].start))
			return mrotp_fail(
				move->report, MROTP_CAUSE_DAMAGED,
				"%s cannot be read where format 1 could not mark the damage; `mrotp recover -p %s --to %llu` gives up the pad to send with as far as there, and it can then be moved",
				move->from, mrotp_shell_word(move->from).text, edges[i].end - lane);
	}
	return MROTP_OK;
}

/* Whether the new file is empty, or is what an earlier attempt at this move left. */
static bool is_leftover(struct move *move)
{
	struct mrotp_transit left;
	struct stat st;

	if (mrotp_move_lock_try(move->new) || fstat(move->new, &st) || !S_ISREG(st.st_mode))
		return false;
	mrotp_transit_read(move->new, &left);
	return !st.st_size || (mrotp_transit_is(&left, MROTP_ARRIVING) &&
			       mrotp_transit_same_pad(&left, &move->page));
}

static int open_new(struct move *move)
{
	int err = 0;

	move->new = open(move->to, OPEN_FLAGS | O_NOFOLLOW);
	if (move->new >= 0) {
		if (is_leftover(move))
			err = mrotp_shred(move->new, move->to, &move->identity, NULL, 0);
		close(move->new);
		move->new = -1;
	}
	if (err)
		return failed(move, err, "overwrite the unfinished copy", move->to);
	move->new = open(move->to, OPEN_FLAGS | O_CREAT | O_EXCL, 0600);
	if (move->new < 0 && errno == EEXIST)
		return mrotp_fail(
			move->report, MROTP_CAUSE_EXISTS,
			"%s already exists, and is never overwritten; choose another name",
			move->to);
	return move->new < 0 ? mrotp_call_failed(move->report, "create", move->to) : MROTP_OK;
}

/* The old file names the new one before that gets any pad. */
static int announce(struct move *move)
{
	int err = mrotp_move_lock_take(move->new, move->report);

	if (err)
		return failed(move, err, "lock", move->to);
	if (getrandom(move->page.token, sizeof(move->page.token), 0) < 0)
		return failed(move, -errno, "call getrandom for", move->to);
	move->page.unfinished = true;
	memcpy(move->page.other, move->to, sizeof(move->page.other));
	return failed(move, mrotp_transit_announce(move->old, &move->page), "write", move->from);
}

static int take_back(struct move *move)
{
	int err = mrotp_shred(move->new, move->to, &move->identity, NULL, 0);

	if (!err)
		mrotp_transit_finish(move->old);
	return err;
}

static void abandon(struct mrotp_undo *undo)
{
	struct move *move = container_of(undo, struct move, undo);

	if (!atomic_flag_test_and_set(&move->decided))
		take_back(move);
}

/* Leaves either a whole copy under its name, or none. */
static int make_copy(struct move *move)
{
	u64 sum = 0;
	int status, err;

	move->undo.run = abandon;
	mrotp_undo_add(&move->undo);
	status = announce(move);
	if (!status)
		status = copy(move, &sum);
	if (!status)
		status = read_back(move, sum);
	if (!status)
		status = failed(move, mrotp_check_name(move->new, move->to), "find", move->to);
	if (!status && atomic_flag_test_and_set(&move->decided))
		status = failed(move, -EINTR, "write", move->to);
	err = status ? take_back(move) : 0;
	mrotp_undo_remove(&move->undo);
	if (err)
		mrotp_add_to_error(
			move->report,
			"%s may hold a copy of the pad, and could not be overwritten and removed (%s)",
			move->to, strerror(-err));
	return status;
}

/* A pad whose TPM is elsewhere may be moved, and takes its flag along. */
static int check_current(struct move *move)
{
	struct mrotp_report quiet = {};

	mrotp_consult_anchor(move->handle, &quiet);
	if (mrotp_is_anchored(&move->handle->anchor) &&
	    mrotp_say_anchored(move->handle, true, move->report))
		return MROTP_ERR_SYSTEM;
	return mrotp_check_current(move->handle, move->report);
}

static int check_old(struct move *move)
{
	struct mrotp_handle *handle = move->handle;
	struct mrotp_storage *storage = &handle->link.file.storage;
	int err = mrotp_update_status(handle) ?: storage->check(storage);
	int status = mrotp_pad_result(handle, err, move->report) ?: check_current(move);

	if (status)
		return status;
	err = mrotp_pad_settle(&handle->link.pad);
	/* What a bad sector keeps from being overwritten here is overwritten in the new file. */
	return mrotp_pad_result(handle, err == -EIO ? 0 : err, move->report) ?: check_edges(move);
}

/* Everything up to the commit, with the pad held. */
static int hand_over(struct move *move)
{
	int status = failed(move, mrotp_transit_read(move->old, &move->page), "read", move->from);

	move->identity = move->handle->link.pad.identity;
	if (!status)
		status = check_old(move);
	if (!status)
		status = mrotp_transit_shred_other(move->old, move->from, &move->page,
						   &move->identity, move->report);
	if (status)
		return status;
	status = open_new(move) ?: make_copy(move);
	if (status)
		return status;
	status = failed(move, mrotp_transit_set(move->old, MROTP_RETIRED), "retire", move->from);
	if (status)
		mrotp_add_to_error(move->report, "%s holds a whole copy; run the move again",
				   move->to);
	else if (move->salvaged)
		mrotp_note(
			move->report,
			"warning: some of %s could not be read, and counts as damage in the new file; `mrotp check -p %s` shows how much",
			move->from, mrotp_shell_word(move->to).text);
	return status;
}

static int begin(struct move *move, const char *from)
{
	int status = mrotp_open_file(&move->handle, from, MROTP_VIA_LOCAL, move->report);

	if (status)
		return status;
	status = mrotp_hold_file(move->handle, move->report);
	if (!status && !mrotp_same_file(move->old, move->handle->link.file.fd))
		status = mrotp_pad_result(move->handle, -ESTALE, move->report);
	if (!status)
		status = hand_over(move);
	mrotp_release(move->handle, move->report);
	mrotp_close(move->handle);
	return status;
}

/* Makes sure that the old file was retired for this new one. */
static int check_new(struct move *move)
{
	struct mrotp_transit *page = (void *)move->buffer;
	ssize_t n = 0;

	memset(page, 0, sizeof(*page));
	if (move->new >= 0)
		n = mrotp_pread_all(move->new, page, sizeof(*page), 0);
	if (n < 0)
		return failed(move, (int)n, "read", move->to);
	if (mrotp_transit_is(page, MROTP_ARRIVING))
		memcpy(page->identity, MROTP_PAD_MAGIC, MROTP_PAD_MAGIC_SIZE);
	if (!memcmp(page->token, move->page.token, sizeof(page->token)) &&
	    !mrotp_identity_decode(&move->identity, page->identity))
		return MROTP_OK;
	return mrotp_fail(
		move->report, MROTP_CAUSE_MOVED,
		"%s was moved to %s; name that file, wherever it is now, to finish the move. If the pad has been moved on, and works there, destroy this file with shred(1)",
		move->from, move->page.other);
}

/* Takes up a move that stopped after its commit. Only the right file is waited for. */
static int resume(struct move *move)
{
	int status =
		failed(move, mrotp_transit_confirm(move->old, MROTP_RETIRED), "retire", move->from);

	if (status)
		return status;
	move->new = open(move->to, OPEN_FLAGS);
	if (move->new < 0 && errno != ENOENT)
		return mrotp_call_failed(move->report, "open", move->to);
	status = check_new(move);
	if (!status)
		status = failed(move, mrotp_move_lock_take(move->new, move->report), "lock",
				move->to);
	return status ?: check_new(move);
}

/* All that follows the commit. */
static int complete_move(struct move *move)
{
	int err = mrotp_transit_set(move->new, MROTP_PAD_MAGIC);
	int status = failed(move, err, "write", move->to);

	if (status) {
		mrotp_add_to_error(move->report,
				   "The move is half done: keep both %s and %s, and run it again",
				   move->from, move->to);
		return status;
	}
	err = mrotp_shred(move->old, move->from, &move->identity, move->report,
			  2 * mrotp_file_size(&move->identity));
	status = failed(move, err, "overwrite and remove", move->from);
	if (status) {
		mrotp_add_to_error(
			move->report,
			"The pad is now in %s, but %s may still hold it too; run the move again",
			move->to, move->from);
		return status;
	}
	/* If this fails, the worst that follows is one needless warning. */
	mrotp_transit_finish(move->new);
	return failed(move, mrotp_sync_parent(move->from), "sync the directory of", move->from);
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
		return mrotp_fail(move->report, MROTP_CAUSE_USAGE,
				  "a move takes paths of at most %zu bytes",
				  sizeof(move->page.other) - 1);
	return MROTP_OK;
}

static int run(struct move *move, const char *from, const char *to)
{
	int status = find_paths(move, from, to), err;

	if (status)
		return status;
	move->old = open(move->from, OPEN_FLAGS);
	if (move->old < 0)
		return mrotp_call_failed(move->report, "write", from);
	err = mrotp_move_lock_take(move->old, move->report);
	if (err)
		return failed(move, err, "lock", from);
	mrotp_transit_read(move->old, &move->page);
	if (mrotp_transit_is(&move->page, MROTP_RETIRED) && *move->page.other)
		status = resume(move);
	else
		status = mrotp_transit_let_in(move->old, from, move->report) ?: begin(move, from);
	return status ?: complete_move(move);
}

static int move_pad(const char *from, const char *to, struct mrotp_report *report)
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
	if (!status)
		mrotp_tell_of_anchor(move->to, report);
	mrotp_free_secret(move, sizeof(*move));
	return status;
}

int mrotp_move(const char *from, const char *to, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(from, to), move_pad, from, to);
}
