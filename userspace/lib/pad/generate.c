// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes pad files, a batch of pages at a time. Without a source, each core takes its own batches.
 *
 * When both sides are made here, every byte is getrandom's, plus the source's if there is one: the
 * pad is then as good as the better of the two. One side alone must match a file that another site
 * makes from the same source, so it takes the source as it is. Even bytes go to lane 0 and odd ones
 * to lane 1, so that the two sites never send with the same byte, whatever sizes they choose.
 */
#include <fcntl.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/pad/padfile.h"
#include "lib/io/staged.h"
#include "lib/io/thread.h"
#include "lib/route/file.h"
#include "source.h"

/* Pages of each lane that are written at once. */
#define BATCH 64
#define BATCH_SIZE ((size_t)BATCH * MROTP_PAD_PAGE)
/* Each takes half a MiB, and more would only wait for the files. */
#define MOST_WORKERS 16
/* What a lone side draws before its lanes: the pad's id, and the tag keys of format 1. */
#define PREAMBLE (MROTP_PAD_ID_SIZE + MROTP_TAG_KEYS_SIZE)

struct generator {
	struct mrotp_staged files[2]; /* by side; the fd is -1 for one that is not made here */
	struct mrotp_identity identity;
	struct mrotp_key_source *source; /* or null */
	bool lone;
	u64 drawn;
	/* Added to every page key of a mixed pad, whose source has no bytes to spare for them. */
	u8 source_keys[2][MROTP_TAG_KEY_SIZE];
	u8 tag_keys[2][MROTP_TAG_KEY_SIZE];
	atomic_size_t next_batch;
	atomic_bool failed;
	u8 buffer[MROTP_LANES_AT];
};

struct worker {
	struct generator *gen;
	pthread_t thread;
	struct mrotp_report report;
	int status;
	u8 lanes[2][BATCH_SIZE];
	u8 sums[2][BATCH * MROTP_SUM_SIZE];
	u8 keys[2][BATCH * MROTP_PAGE_KEY_SIZE];
};

static u64 source_needed(const struct generator *gen, u64 size)
{
	u64 keys = gen->identity.format > 1 ? mrotp_pages_below(size) * MROTP_TAG_KEY_SIZE : 0;

	return gen->lone ? PREAMBLE + 2 * (size + keys) : MROTP_TAG_KEYS_SIZE + 2 * size;
}

static int too_short(const struct generator *gen, u64 size, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_ERR_INPUT,
		"the source is too short: it has %llu bytes, and this size needs %llu (twice the size, and tag keys)",
		size, source_needed(gen, gen->identity.size));
}

static int system_random(u8 *buf, size_t size, struct mrotp_report *report)
{
	while (size) {
		ssize_t n = getrandom(buf, size, 0);

		if (n < 0 && errno != EINTR)
			return mrotp_fail(report, MROTP_ERR_SYSTEM,
					  "getrandom failed (%s); allow that call",
					  strerror(errno));
		buf += max_t(ssize_t, n, 0);
		size -= max_t(ssize_t, n, 0);
	}
	return MROTP_OK;
}

/* Adds the source's next 2 * @size bytes to @parts, one for each lane. */
static int add_source(struct generator *gen, u8 *const parts[2], size_t size,
		      struct mrotp_report *report)
{
	size_t got;
	int status = mrotp_key_source_read(gen->source, gen->buffer, 2 * size, &got, report);

	gen->drawn += got;
	if (status || got < 2 * size)
		return status ?: too_short(gen, gen->drawn, report);
	for (size_t i = 0; i < size; i++) {
		parts[0][i] ^= gen->buffer[2 * i];
		parts[1][i] ^= gen->buffer[2 * i + 1];
	}
	return MROTP_OK;
}

static int prefill(const struct generator *gen, u8 *buf, size_t size, struct mrotp_report *report)
{
	if (!gen->lone)
		return system_random(buf, size, report);
	memset(buf, 0, size);
	return MROTP_OK;
}

/* Adds the source's share to a tag key for each lane. Only a lone side draws these from it. */
static int add_to_keys(struct generator *gen, u8 *const keys[2], struct mrotp_report *report)
{
	for (size_t i = 0; i < 2 * MROTP_TAG_KEY_SIZE; i++)
		keys[i % 2][i / 2] ^= gen->source_keys[i % 2][i / 2];
	return gen->lone ? add_source(gen, keys, MROTP_TAG_KEY_SIZE, report) : MROTP_OK;
}

static int put(struct generator *gen, int side, const u8 *bytes, size_t size, u64 at,
	       struct mrotp_report *report)
{
	int err = gen->files[side].fd < 0 ? 0 :
					    mrotp_pwrite_all(gen->files[side].fd, bytes, size, at);

	errno = -err;
	return err ? mrotp_call_failed(report, "write", gen->files[side].path) : MROTP_OK;
}

static int put_both(struct generator *gen, const u8 *bytes, size_t size, u64 at,
		    struct mrotp_report *report)
{
	return put(gen, 0, bytes, size, at, report) ?: put(gen, 1, bytes, size, at, report);
}

/* Finishes page @i of the batch, which starts at @offset. */
static int make_page(struct worker *w, size_t i, u64 offset)
{
	const struct mrotp_identity *identity = &w->gen->identity;
	size_t size = min_t(u64, identity->size - offset, MROTP_PAD_PAGE);
	size_t at = i * MROTP_PAD_PAGE, key_at = i * MROTP_PAGE_KEY_SIZE;
	u8 *const pages[] = { w->lanes[0] + at, w->lanes[1] + at };
	u8 *const keys[] = { w->keys[0] + key_at, w->keys[1] + key_at };
	int status = identity->format > 1 ? add_to_keys(w->gen, keys, &w->report) : MROTP_OK;

	if (!status && w->gen->source)
		status = add_source(w->gen, pages, size, &w->report);
	for (int lane = 0; lane < 2 && identity->format > 1; lane++) {
		put_unaligned_le64(mrotp_page_sum(identity, lane, 0, offset, pages[lane], size),
				   w->sums[lane] + i * MROTP_SUM_SIZE);
		put_unaligned_le64(
			mrotp_page_key_sum(identity, lane, offset / MROTP_PAD_PAGE, keys[lane]),
			keys[lane] + MROTP_TAG_KEY_SIZE);
	}
	return status;
}

static int write_batch(struct worker *w, u64 offset)
{
	struct generator *gen = w->gen;
	struct mrotp_report *report = &w->report;
	const struct mrotp_identity *identity = &gen->identity;
	size_t size = min_t(u64, identity->size - offset, BATCH_SIZE);
	size_t pages = mrotp_pages_below(size);
	u64 page = offset / MROTP_PAD_PAGE;
	int status = MROTP_OK;

	for (int lane = 0; lane < 2 && !status; lane++)
		status = prefill(gen, w->lanes[lane], size, report) ?:
				 prefill(gen, w->keys[lane], pages * MROTP_PAGE_KEY_SIZE, report);
	for (size_t i = 0; i < pages && !status; i++)
		status = make_page(w, i, offset + i * MROTP_PAD_PAGE);
	for (int lane = 0; lane < 2 && !status; lane++) {
		status = put_both(gen, w->lanes[lane], size, mrotp_lane_at(identity, lane) + offset,
				  report);
		if (!status && identity->format > 1)
			status = put_both(gen, w->sums[lane], pages * MROTP_SUM_SIZE,
					  mrotp_sum_at(identity, lane, page), report);
		if (!status && identity->format > 1)
			status = put_both(gen, w->keys[lane], pages * MROTP_PAGE_KEY_SIZE,
					  mrotp_page_key_at(identity, lane, page), report);
	}
	mrotp_progress(report, offset + size, identity->size);
	return status;
}

static void *work(void *context)
{
	struct worker *w = context;

	while (!w->gen->failed) {
		u64 offset = (u64)w->gen->next_batch++ * BATCH_SIZE;

		if (offset >= w->gen->identity.size)
			break;
		w->status = write_batch(w, offset);
		if (w->status)
			w->gen->failed = true;
	}
	return NULL;
}

/* A source is read in order. A small pad is done before a thread would have paid for itself. */
static size_t count_workers(const struct generator *gen)
{
	cpu_set_t cores;

	if (gen->source || gen->identity.size <= 4 * BATCH_SIZE ||
	    sched_getaffinity(0, sizeof(cores), &cores))
		return 1;
	return min_t(size_t, CPU_COUNT(&cores), MOST_WORKERS);
}

/* The first worker is the caller, and alone calls back. */
static int write_batches(struct generator *gen, struct mrotp_report *report)
{
	size_t count = count_workers(gen), started = 1;
	struct worker *workers = calloc(count, sizeof(*workers));
	int status = MROTP_OK;

	if (!workers)
		return mrotp_no_memory(report);
	for (size_t i = 0; i < count; i++)
		workers[i].gen = gen;
	workers->report = *report;
	while (started < count &&
	       mrotp_thread_start(&workers[started].thread, work, &workers[started]))
		started++;
	work(workers);
	for (size_t i = 0; i < started; i++) {
		if (i)
			pthread_join(workers[i].thread, NULL);
		if (workers[i].status && !status)
			status = mrotp_fail(report, workers[i].status, "%s",
					    workers[i].report.error);
	}
	if (!status && started > 1)
		mrotp_progress(report, gen->identity.size, gen->identity.size);
	mrotp_free_secret(workers, count * sizeof(*workers));
	return status;
}

static int write_lanes(struct generator *gen, struct mrotp_report *report)
{
	const struct mrotp_identity *identity = &gen->identity;
	int status = write_batches(gen, report);

	/* What follows a lane: format 1's filler, or the rest of a page. */
	memset(gen->buffer, 0xff, MROTP_PAD_PAGE);
	for (int lane = 0; lane < 2 && !status; lane++) {
		u64 end = mrotp_lane_at(identity, lane) + identity->size;

		status = put_both(gen, gen->buffer, mrotp_lane_at(identity, lane + 1) - end, end,
				  report);
	}
	return status;
}

/* Every page is written, so that updating the state later needs no new disk space. */
static int write_header(struct generator *gen, int side, struct mrotp_report *report)
{
	struct mrotp_identity *identity = &gen->identity;
	struct mrotp_send_state send = {};

	identity->side = side;
	memcpy(identity->tag_keys, gen->tag_keys[side], MROTP_TAG_KEY_SIZE);
	memcpy(identity->tag_keys + MROTP_TAG_KEY_SIZE, gen->tag_keys[!side], MROTP_TAG_KEY_SIZE);
	if (identity->pinned)
		send.knows.home = mrotp_home_of_fd(gen->files[side].fd);

	memset(gen->buffer, 0, sizeof(gen->buffer));
	mrotp_identity_encode(identity, gen->buffer);
	for (int copy = 0; copy < 2; copy++) {
		mrotp_send_encode(identity, &send, gen->buffer + MROTP_SEND_AT(copy));
		mrotp_burns_encode(identity, &(struct mrotp_burns){},
				   gen->buffer + MROTP_BURNS_AT(copy));
	}
	return put(gen, side, gen->buffer, MROTP_LANES_AT, 0, report) ?:
		       mrotp_staged_sync(&gen->files[side], report);
}

/* Compressed data passes for random, and a lone side has nothing to mix it with. */
static int check_not_an_archive(const u8 *start, struct mrotp_report *report)
{
	static const char *const magics[] = { "\3757zXZ", "\x1f\x8b\x08", "\x28\xb5\x2f\xfd",
					      "BZh",	  "PK\x03\x04",	  "7z\xbc\xaf",
					      "\x89PNG",  "\xff\xd8\xff", "%PDF",
					      "MROTP" };

	for (size_t i = 0; i < ARRAY_SIZE(magics); i++) {
		if (!memcmp(start, magics[i], strlen(magics[i])))
			return mrotp_fail(
				report, MROTP_ERR_INPUT,
				"the source is not random: it is an archive, an image, a document or a pad; one side alone needs a secret key file");
	}
	return MROTP_OK;
}

static int draw_preamble(struct generator *gen, struct mrotp_report *report)
{
	u8 *id = gen->identity.id, *const keys[] = { gen->tag_keys[0], gen->tag_keys[1] };
	int status = prefill(gen, id, MROTP_PAD_ID_SIZE, report) ?:
			     prefill(gen, (u8 *)gen->tag_keys, sizeof(gen->tag_keys), report);

	if (!status && gen->lone)
		status =
			add_source(gen, (u8 *const[]){ id, id + MROTP_PAD_ID_SIZE / 2 }, MROTP_PAD_ID_SIZE / 2, report) ?:
				check_not_an_archive(gen->buffer, report);
	else if (!status && gen->source)
		status = add_source(gen, (u8 *const[]){ gen->source_keys[0], gen->source_keys[1] },
				    MROTP_TAG_KEY_SIZE, report);
	return status ?: add_to_keys(gen, keys, report);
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
	if (fallocate(file->fd, 0, 0, (off_t)mrotp_file_size(&gen->identity)) &&
	    errno != EOPNOTSUPP && errno != EINTR)
		return mrotp_call_failed(report, "write", path);
	return MROTP_OK;
}

static int publish(struct generator *gen, struct mrotp_report *report)
{
	struct mrotp_staged *files = gen->files;
	sigset_t all, before;
	int status;

	if (gen->lone)
		return mrotp_staged_publish(&files[files[0].fd < 0], false, report);
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	status = mrotp_staged_publish(&files[0], false, report);
	if (!status) {
		status = mrotp_staged_publish(&files[1], false, report);
		if (status)
			mrotp_staged_unpublish(&files[0]);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return status;
}

/* Opens the source, and settles the size: the largest that it can serve, if none was given. */
static int open_source(struct generator *gen, int fd, struct mrotp_report *report)
{
	int status = mrotp_key_source_open(&gen->source, fd, report);
	u64 *size = &gen->identity.size, have;

	if (status)
		return status;
	have = mrotp_key_source_size(gen->source);
	if (!*size && have == U64_MAX)
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"the source is not a regular file, so its length is not known; give --size");
	if (!*size) {
		for (u64 step = MROTP_MAX_LANE; step; step /= 2) {
			if (*size + step <= MROTP_MAX_LANE &&
			    source_needed(gen, *size + step) <= have)
				*size += step;
		}
		*size = *size ?: 1;
	}
	return source_needed(gen, *size) > have ? too_short(gen, have, report) : MROTP_OK;
}

static int generate(struct generator *gen, const struct mrotp_recipe *recipe,
		    struct mrotp_report *report)
{
	int status = recipe->source >= 0 ? open_source(gen, recipe->source, report) : MROTP_OK;

	for (int side = 0; side < 2 && !status; side++)
		status = recipe->paths[side] ? stage(gen, side, recipe->paths[side], report) :
					       MROTP_OK;
	if (!status)
		status = draw_preamble(gen, report) ?: write_lanes(gen, report);
	for (int side = 0; side < 2 && !status; side++)
		status = recipe->paths[side] ? write_header(gen, side, report) : MROTP_OK;
	return status ?: publish(gen, report);
}

static const char *fault_in(const struct mrotp_recipe *recipe)
{
	const char *const *paths = recipe->paths;

	if (recipe->size > MROTP_MAX_LANE || (!recipe->size && recipe->source < 0))
		return "a pad's size is from 1 byte to 1 TiB";
	if (recipe->format > MROTP_NEWEST_FORMAT)
		return "a pad's format is 1 or 2";
	if (recipe->flags & ~MROTP_PIN || (!paths[0] && !paths[1]))
		return "the recipe has an unknown flag, or no path";
	if (recipe->flags & MROTP_PIN && recipe->format == 1)
		return "a pad of format 1 cannot be pinned";
	if (!paths[0] || !paths[1])
		return recipe->source < 0 ?
			       "one side alone is made from a key file that both sites have; give --from" :
			       NULL;
	return strcmp(paths[0], paths[1]) ? NULL : "the two pads need different names";
}

int mrotp_generate_from(struct mrotp_recipe *recipe, struct mrotp_report *report)
{
	struct generator *gen;
	int status;

	if (fault_in(recipe))
		return mrotp_fail(report, MROTP_ERR_USAGE, "%s", fault_in(recipe));
	gen = calloc(1, sizeof(*gen));
	if (!gen)
		return mrotp_no_memory(report);
	gen->identity.format = recipe->format ?: MROTP_NEWEST_FORMAT;
	gen->identity.size = recipe->size;
	gen->identity.pinned = recipe->flags & MROTP_PIN;
	gen->lone = !recipe->paths[0] || !recipe->paths[1];
	for (int side = 0; side < 2; side++)
		gen->files[side] = (struct mrotp_staged){ .fd = -1, .directory = -1 };

	status = generate(gen, recipe, report);
	recipe->size = gen->identity.size;

	for (int side = 0; side < 2; side++)
		mrotp_staged_close(&gen->files[side]);
	mrotp_key_source_close(gen->source);
	mrotp_free_secret(gen, sizeof(*gen));
	return status;
}

int mrotp_generate(const char *first, const char *second, uint64_t size, int source,
		   struct mrotp_report *report)
{
	struct mrotp_recipe recipe = { { first, second }, size ?: U64_MAX, .source = source };

	return mrotp_generate_from(&recipe, report);
}
