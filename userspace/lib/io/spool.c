// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A ring of buffers between the caller, who fills them, and a thread that writes them out.
 */
#include <stdatomic.h>

#include "spool.h"
#include "thread.h"

/* A shorter output is done before a thread would have paid for itself. */
#define DIRECT_BYTES ((u64)1024 * 1024)
/* Enough slack to ride out a sync of the pad, and little enough to stay in the shared cache. */
#define SLOTS 8
#define SLOT_SIZE ((size_t)256 * 1024)

struct mrotp_ring {
	pthread_t thread;
	sem_t full;
	sem_t empty;
	size_t filling; /* the slot that the caller holds */
	size_t sizes[SLOTS]; /* an empty slot is the last */
	atomic_int status;
	struct mrotp_report report;
	u8 slots[SLOTS][SLOT_SIZE];
};

static void *drain(void *context)
{
	struct mrotp_spool *spool = context;
	struct mrotp_ring *ring = spool->ring;
	struct mrotp_sink *sink = &spool->out->sink;
	size_t size = SLOT_SIZE;

	for (size_t n = 0; size; n++) {
		mrotp_wait_for(&ring->full);
		size = ring->sizes[n % SLOTS];
		if (!ring->status)
			ring->status =
				sink->write(sink, ring->slots[n % SLOTS], size, &ring->report);
		sem_post(&ring->empty);
	}
	return NULL;
}

/* If this fails, the output is merely written directly. */
static void start_thread(struct mrotp_spool *spool)
{
	spool->ring = calloc(1, sizeof(*spool->ring));
	if (!spool->ring)
		return;
	sem_init(&spool->ring->full, 0, 0);
	sem_init(&spool->ring->empty, 0, SLOTS - 1);
	if (!mrotp_thread_start(&spool->ring->thread, drain, spool)) {
		free(spool->ring);
		spool->ring = NULL;
	}
}

static int thread_status(const struct mrotp_ring *ring, struct mrotp_report *report)
{
	int status = ring->status;

	if (status)
		memcpy(report->error, ring->report.error, sizeof(report->error));
	return status;
}

static void hand_over(struct mrotp_ring *ring)
{
	if (!ring->sizes[ring->filling])
		return;
	sem_post(&ring->full);
	mrotp_wait_for(&ring->empty);
	ring->filling = (ring->filling + 1) % SLOTS;
	ring->sizes[ring->filling] = 0;
}

static int spool_write(struct mrotp_sink *sink, const void *buf, size_t size,
		       struct mrotp_report *report)
{
	struct mrotp_spool *spool = container_of(sink, struct mrotp_spool, sink);
	struct mrotp_ring *ring = spool->ring;

	if (!ring) {
		bool was_short = spool->direct < DIRECT_BYTES;
		int status = spool->out->sink.write(&spool->out->sink, buf, size, report);

		spool->direct += size;
		if (spool->out->regular && was_short && spool->direct >= DIRECT_BYTES)
			start_thread(spool);
		return status;
	}
	for (size_t done = 0; done < size;) {
		size_t *used = &ring->sizes[ring->filling];
		size_t n = min_t(size_t, size - done, SLOT_SIZE - *used);

		memcpy(ring->slots[ring->filling] + *used, (const u8 *)buf + done, n);
		done += n;
		*used += n;
		if (*used == SLOT_SIZE)
			hand_over(ring);
	}
	return thread_status(ring, report);
}

void mrotp_spool_start(struct mrotp_spool *spool, struct mrotp_fd *out)
{
	*spool = (struct mrotp_spool){ .sink.write = spool_write, .out = out };
}

int mrotp_spool_finish(struct mrotp_spool *spool, int status, struct mrotp_report *report)
{
	struct mrotp_ring *ring = spool->ring;

	if (!ring)
		return status;
	hand_over(ring);
	sem_post(&ring->full);
	pthread_join(ring->thread, NULL);
	status = status ?: thread_status(ring, report);
	sem_destroy(&ring->full);
	sem_destroy(&ring->empty);
	mrotp_free_secret(ring, sizeof(*ring));
	spool->ring = NULL;
	spool->direct = 0;
	return status;
}
