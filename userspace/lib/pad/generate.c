// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes a pair of pad files. The source gives lane 0, lane 1, then the two tag keys.
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "lib/io/fd.h"
#include "lib/io/staged.h"
#include "randomness.h"

#define BUFFER_SIZE ((size_t)256 * 1024)
static_assert(sizeof(u8[BUFFER_SIZE]) >= MROTP_BURNS_AT(1) - MROTP_BURNS_AT(0), "it holds a table");

struct generator {
	struct mrotp_staged files[2];
	struct mrotp_identity identity;
	struct mrotp_fd source;
	struct mrotp_randomness *check; /* NULL for getrandom */
	u64 needed;
	u64 drawn;
	u8 buffer[BUFFER_SIZE];
};

static int too_short(const struct generator *gen, u64 size, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_ERR_INPUT,
		"the source is too short: it has %llu bytes, and this pair needs %llu (twice the size, plus %d)",
		size, gen->needed, MROTP_TAG_KEYS_SIZE);
}

static int system_random(u8 *buf, size_t size, struct mrotp_report *report)
{
	while (size) {
		ssize_t n = getrandom(buf, size, 0);

		if (n < 0 && errno != EINTR)
			return mrotp_fail(report, MROTP_ERR_SYSTEM,
					  "getrandom failed (%s); give another source",
					  strerror(errno));
		buf += max_t(ssize_t, n, 0);
		size -= max_t(ssize_t, n, 0);
	}
	return MROTP_OK;
}

static int draw(struct generator *gen, size_t size, struct mrotp_report *report)
{
	const char *flaw;
	bool whole;
	int status;

	gen->drawn += size;
	mrotp_progress(report, gen->drawn, gen->needed);
	if (!gen->check)
		return system_random(gen->buffer, size, report);

	status = mrotp_read_exact(&gen->source.source, gen->buffer, size, &whole, report);
	if (status)
		return status;
	if (!whole)
		return too_short(gen, gen->source.done, report);
	flaw = mrotp_randomness_feed(gen->check, gen->buffer, size);
	if (flaw)
		return mrotp_fail(report, MROTP_ERR_INPUT,
				  "the source is not random: %s; a pad needs raw, unbiased bytes",
				  flaw);
	return MROTP_OK;
}

static int put(struct generator *gen, int side, size_t size, u64 at, struct mrotp_report *report)
{
	int err = mrotp_pwrite_all(gen->files[side].fd, gen->buffer, size, at);

	errno = -err;
	return err ? mrotp_call_failed(report, "write", gen->files[side].path) : MROTP_OK;
}

static int put_both(struct generator *gen, size_t size, u64 at, struct mrotp_report *report)
{
	return put(gen, 0, size, at, report) ?: put(gen, 1, size, at, report);
}

static int write_lane(struct generator *gen, int lane, struct mrotp_report *report)
{
	u64 at = mrotp_lane_at(&gen->identity, lane), end = at + gen->identity.size;
	int status = MROTP_OK;

	while (at < end && !status) {
		size_t size = min_t(u64, end - at, BUFFER_SIZE);

		status = draw(gen, size, report) ?: put_both(gen, size, at, report);
		at += size;
	}
	memset(gen->buffer, 0xff, MROTP_ZERO_RUN);
	return status ?: put_both(gen, MROTP_ZERO_RUN, end, report);
}

/* Every page is written, so that updating the state later needs no new disk space. */
static int write_head(struct generator *gen, int side, struct mrotp_report *report)
{
	const struct mrotp_send_state send = {};
	const struct mrotp_burns burns = {};
	int status;

	memset(gen->buffer, 0, BUFFER_SIZE);
	mrotp_identity_encode(&gen->identity, gen->buffer);
	mrotp_send_encode(&gen->identity, &send, gen->buffer + MROTP_SEND_AT(0));
	mrotp_send_encode(&gen->identity, &send, gen->buffer + MROTP_SEND_AT(1));
	status = put(gen, side, MROTP_BURNS_AT(0), 0, report);

	memset(gen->buffer, 0, MROTP_BURNS_AT(0));
	mrotp_burns_encode(&gen->identity, &burns, gen->buffer);
	for (int copy = 0; copy < 2 && !status; copy++)
		status = put(gen, side, MROTP_BURNS_AT(1) - MROTP_BURNS_AT(0), MROTP_BURNS_AT(copy),
			     report);
	return status;
}

static int write_pair(struct generator *gen, struct mrotp_report *report)
{
	struct mrotp_identity *identity = &gen->identity;
	u8 keys[2][MROTP_TAG_KEY_SIZE];
	int status;

	status = system_random(identity->id, sizeof(identity->id), report);
	if (!status)
		status = write_lane(gen, 0, report) ?: write_lane(gen, 1, report);
	status = status ?: draw(gen, sizeof(keys), report);
	memcpy(keys, gen->buffer, sizeof(keys));

	for (int side = 0; side < 2 && !status; side++) {
		identity->side = side;
		memcpy(identity->tag_keys, keys[side], MROTP_TAG_KEY_SIZE);
		memcpy(identity->tag_keys + MROTP_TAG_KEY_SIZE, keys[!side], MROTP_TAG_KEY_SIZE);
		status = write_head(gen, side, report);
		status = status ?: mrotp_staged_sync(&gen->files[side], report);
	}
	memzero_explicit(keys, sizeof(keys));
	return status;
}

static int stage(struct generator *gen, int side, const char *path, struct mrotp_report *report)
{
	struct mrotp_staged *file = &gen->files[side];
	int status = mrotp_staged_open(file, path, report);
	struct stat st;

	if (status)
		return status;
	if (!fstatat(file->directory, file->name, &st, AT_SYMLINK_NOFOLLOW))
		return mrotp_fail(
			report, MROTP_ERR_SYSTEM,
			"%s already exists, and is never overwritten; choose another name", path);
	/* Finds a full disk now, not after minutes of writing. */
	if (fallocate(file->fd, 0, 0, (off_t)mrotp_lane_at(&gen->identity, 2)) &&
	    errno != EOPNOTSUPP && errno != EINTR)
		return mrotp_call_failed(report, "write", path);
	return MROTP_OK;
}

static int publish_pair(struct generator *gen, struct mrotp_report *report)
{
	sigset_t all, before;
	int status;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	status = mrotp_staged_publish(&gen->files[0], false, report);
	if (!status) {
		status = mrotp_staged_publish(&gen->files[1], false, report);
		if (status)
			mrotp_staged_unpublish(&gen->files[0]);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return status;
}

static int open_source(struct generator *gen, int fd, struct mrotp_report *report)
{
	mrotp_fd_init(&gen->source, fd, "the source", NULL);
	if (gen->source.regular && gen->source.size < gen->needed)
		return too_short(gen, gen->source.size, report);
	gen->check = mrotp_randomness_new();
	return gen->check ? MROTP_OK : mrotp_no_memory(report);
}

int mrotp_generate(const char *first, const char *second, uint64_t size, int source,
		   struct mrotp_report *report)
{
	struct generator *gen;
	int status;

	if (!size || size > MROTP_MAX_LANE)
		return mrotp_fail(report, MROTP_ERR_USAGE, "a pad's size is from 1 byte to 1 TiB");
	if (!strcmp(first, second))
		return mrotp_fail(report, MROTP_ERR_USAGE, "the two pads need different names");
	gen = calloc(1, sizeof(*gen));
	if (!gen)
		return mrotp_no_memory(report);
	gen->identity.size = size;
	gen->needed = 2 * size + MROTP_TAG_KEYS_SIZE;
	for (int side = 0; side < 2; side++)
		gen->files[side] = (struct mrotp_staged){ .fd = -1, .directory = -1 };

	status = source >= 0 ? open_source(gen, source, report) : MROTP_OK;
	if (!status)
		status = stage(gen, 0, first, report) ?: stage(gen, 1, second, report);
	if (!status)
		status = write_pair(gen, report) ?: publish_pair(gen, report);

	for (int side = 0; side < 2; side++)
		mrotp_staged_close(&gen->files[side]);
	mrotp_randomness_free(gen->check);
	mrotp_free_secret(gen, sizeof(*gen));
	return status;
}
