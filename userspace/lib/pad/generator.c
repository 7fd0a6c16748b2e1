// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes pad files, a batch of pages at a time. Without a source, each core takes its own batches.
 *
 * When both sides are made here, every byte is getrandom's, plus the source's if there is one: the
 * pad is then as good as the better of the two. One side alone must match a file that another site
 * makes from the same source, so it takes the source as it is. Even bytes go to lane 0 and odd ones
 * to lane 1, so that the two sites never send with the same byte, whatever sizes they choose.
 */
#include <sys/random.h>
#include <time.h>

#include "generator.h"
#include "lib/io/thread.h"
#include "lib/route/file.h"
#include "transit.h"

/* Pages of each lane that are written at once. */
#define BATCH 64
#define BATCH_SIZE ((size_t)BATCH * MROTP_PAD_PAGE)
/* Each takes half a MiB, and more would only wait for the files. */
#define MOST_WORKERS 16
/* What a lone side draws before its lanes: the pad's id, and the tag keys of format 1. */
#define PREAMBLE (MROTP_PAD_ID_SIZE + MROTP_TAG_KEYS_SIZE)

struct worker {
	struct mrotp_generator *gen;
	struct mrotp_thread thread;
	struct mrotp_report report;
	int status;
	u8 lanes[2][BATCH_SIZE];
	u8 sums[2][BATCH * MROTP_SUM_SIZE];
	u8 keys[2][BATCH * MROTP_PAGE_KEY_SIZE];
};

static u64 source_needed(const struct mrotp_generator *gen, u64 size)
{
	u64 keys = gen->identity.format > 1 ? mrotp_pages_below(size) * MROTP_TAG_KEY_SIZE : 0;

	return gen->lone ? PREAMBLE + 2 * (size + keys) : MROTP_TAG_KEYS_SIZE + 2 * size;
}

static int too_short(const struct mrotp_generator *gen, u64 size, struct mrotp_report *report)
{
	return mrotp_fail(
		report, MROTP_CAUSE_SHORT_SOURCE,
		"the source is too short: it has %llu bytes, and this size needs %llu (twice the size, and tag keys)",
		size, source_needed(gen, gen->identity.size));
}

int mrotp_system_random(u8 *buf, size_t size, struct mrotp_report *report)
{
	while (size) {
		ssize_t n = getrandom(buf, size, 0);

		if (n < 0 && errno != EINTR)
			return mrotp_fail(report, MROTP_CAUSE_SYSTEM,
					  "getrandom failed (%s); allow that call",
					  strerror(errno));
		buf += max_t(ssize_t, n, 0);
		size -= max_t(ssize_t, n, 0);
	}
	return MROTP_OK;
}

/* Adds the source's next 2 * @size bytes to @parts, one for each lane. */
static int add_source(struct mrotp_generator *gen, u8 *const parts[2], size_t size,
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

static int prefill(const struct mrotp_generator *gen, u8 *buf, size_t size,
		   struct mrotp_report *report)
{
	if (!gen->lone)
		return mrotp_system_random(buf, size, report);
	memset(buf, 0, size);
	return MROTP_OK;
}

/* Adds the source's share to a tag key for each lane. Only a lone side draws these from it. */
static int add_to_keys(struct mrotp_generator *gen, u8 *const keys[2], struct mrotp_report *report)
{
	for (size_t i = 0; i < 2 * MROTP_TAG_KEY_SIZE; i++)
		keys[i % 2][i / 2] ^= gen->source_keys[i % 2][i / 2];
	return gen->lone ? add_source(gen, keys, MROTP_TAG_KEY_SIZE, report) : MROTP_OK;
}

static int put(struct mrotp_generator *gen, int side, const u8 *bytes, size_t size, u64 at,
	       struct mrotp_report *report)
{
	int err = gen->files[side].fd < 0 ? 0 :
					    mrotp_pwrite_all(gen->files[side].fd, bytes, size, at);

	return mrotp_failed(report, err, "write", gen->files[side].path);
}

static int put_both(struct mrotp_generator *gen, const u8 *bytes, size_t size, u64 at,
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
	struct mrotp_generator *gen = w->gen;
	struct mrotp_report *report = &w->report;
	const struct mrotp_identity *identity = &gen->identity;
	size_t size = min_t(u64, identity->size - offset, BATCH_SIZE);
	size_t pages = mrotp_pages_below(size);
	u64 page = offset / MROTP_PAD_PAGE;
	int status = mrotp_check_cancelled(report);

	for (int lane = 0; lane < 2 && !status; lane++) {
		status = prefill(gen, w->lanes[lane], size, report);
		if (!status)
			status = prefill(gen, w->keys[lane], pages * MROTP_PAGE_KEY_SIZE, report);
	}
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
static size_t count_workers(const struct mrotp_generator *gen)
{
	if (gen->source || gen->identity.size <= 4 * BATCH_SIZE)
		return 1;
	return min_t(size_t, mrotp_cores(), MOST_WORKERS);
}

/* The first worker is the caller, and alone calls back. */
static int write_batches(struct mrotp_generator *gen, struct mrotp_report *report)
{
	size_t count = count_workers(gen), started = 1;
	struct worker *workers = calloc(count, sizeof(*workers));
	int status = MROTP_OK;

	if (!workers)
		return mrotp_no_memory(report);
	workers->gen = gen;
	for (size_t i = 1; i < count; i++)
		workers[i].gen = gen;
	workers->report = *report;
	while (started < count &&
	       mrotp_thread_start(&workers[started].thread, work, &workers[started]))
		started++;
	work(workers);
	for (size_t i = 0; i < started; i++) {
		if (i)
			mrotp_thread_join(&workers[i].thread);
		if (workers[i].status && !status)
			status = mrotp_fail_as(report, &workers[i].report);
	}
	if (!status && started > 1)
		mrotp_progress(report, gen->identity.size, gen->identity.size);
	mrotp_free_secret(workers, count * sizeof(*workers));
	return status;
}

static int write_lanes(struct mrotp_generator *gen, struct mrotp_report *report)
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
static int write_header(struct mrotp_generator *gen, int side, struct mrotp_report *report)
{
	struct mrotp_identity *identity = &gen->identity;
	struct mrotp_send_state send = {};
	int status;

	identity->side = side;
	memcpy(identity->tag_keys, gen->tag_keys[side], MROTP_TAG_KEY_SIZE);
	memcpy(identity->tag_keys + MROTP_TAG_KEY_SIZE, gen->tag_keys[!side], MROTP_TAG_KEY_SIZE);
	if (identity->pinned)
		send.knows.home = mrotp_home_of_fd(gen->files[side].fd);

	memset(gen->buffer, 0, sizeof(gen->buffer));
	mrotp_identity_encode(identity, gen->buffer);
	gen->buffer[offsetof(struct mrotp_transit, flags)] =
		gen->given_id ? MROTP_MADE_FOR_PEER : 0;
	put_unaligned_le64(gen->made, gen->buffer + offsetof(struct mrotp_transit, made));
	for (int copy = 0; copy < 2; copy++) {
		mrotp_send_encode(identity, &send, gen->buffer + MROTP_SEND_AT(copy));
		mrotp_burns_encode(identity, &(struct mrotp_burns){},
				   gen->buffer + MROTP_BURNS_AT(copy));
	}
	status = put(gen, side, gen->buffer, MROTP_LANES_AT, 0, report);
	if (status)
		return status;
	return mrotp_staged_sync(&gen->files[side], report);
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
				report, MROTP_CAUSE_BAD_SOURCE,
				"the source is not random: it is an archive, an image, a document or a pad; one side alone needs a secret key file");
	}
	return MROTP_OK;
}

static int draw_id_from_source(struct mrotp_generator *gen, struct mrotp_report *report)
{
	u8 *const halves[] = { gen->identity.id, gen->identity.id + MROTP_PAD_ID_SIZE / 2 };
	int status = add_source(gen, halves, MROTP_PAD_ID_SIZE / 2, report);

	if (status)
		return status;
	return check_not_an_archive(gen->buffer, report);
}

static int draw_preamble(struct mrotp_generator *gen, struct mrotp_report *report)
{
	u8 *id = gen->identity.id, *const keys[] = { gen->tag_keys[0], gen->tag_keys[1] };
	int status = prefill(gen, id, MROTP_PAD_ID_SIZE, report);

	if (!status)
		status = prefill(gen, (u8 *)gen->tag_keys, sizeof(gen->tag_keys), report);
	if (gen->given_id)
		memcpy(id, gen->given_id, MROTP_PAD_ID_SIZE);
	if (!status && gen->lone)
		status = draw_id_from_source(gen, report);
	else if (!status && gen->source)
		status = add_source(gen, (u8 *const[]){ gen->source_keys[0], gen->source_keys[1] },
				    MROTP_TAG_KEY_SIZE, report);
	return status ?: add_to_keys(gen, keys, report);
}

int mrotp_generator_open_source(struct mrotp_generator *gen, int fd, struct mrotp_report *report)
{
	int status = mrotp_key_source_open(&gen->source, fd, report);
	u64 *size = &gen->identity.size, have;

	if (status)
		return status;
	have = mrotp_key_source_size(gen->source);
	if (!*size && have == U64_MAX)
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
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

int mrotp_generator_fill(struct mrotp_generator *gen, struct mrotp_report *report)
{
	int status = draw_preamble(gen, report) ?: write_lanes(gen, report);
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	gen->made = (u64)now.tv_sec * 1000000000 + now.tv_nsec;
	for (int side = 0; side < 2 && !status; side++)
		status = gen->files[side].fd < 0 ? MROTP_OK : write_header(gen, side, report);
	return status;
}
