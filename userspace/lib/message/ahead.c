// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A ring of pieces between a thread that scans them and the caller, who encrypts them.
 */
#include <stdatomic.h>

#include "ahead.h"
#include "lib/io/thread.h"

/* Slots are handed back half at a time, since waking the scanner costs as much as a short piece. */
#define SLOTS 8
/* A message has fewer kinds of note than this, and gives each once. */
#define NOTES 8

struct slot {
	struct mrotp_piece piece;
	u8 *data; /* its digits, then its metadata */
	size_t used; /* the most that was ever there */
	int status;
	u64 done, total;
	size_t note_count; /* up to this piece */
};

struct mrotp_ahead {
	struct mrotp_encoder *encoder;
	unsigned int width;
	pthread_t thread;
	sem_t full, empty;
	atomic_bool stopped;
	struct slot slots[SLOTS];
	size_t taken, notes_given;

	/* The thread's, until a slot says that they are there. */
	struct mrotp_report report;
	char notes[NOTES][sizeof(((struct mrotp_report *)0)->error)];
	size_t note_count;
	u64 done, total;
};

static void keep_note(void *context, const char *text)
{
	struct mrotp_ahead *ahead = context;

	if (ahead->note_count < NOTES)
		memcpy(ahead->notes[ahead->note_count++], text, strlen(text) + 1);
}

static void keep_progress(void *context, uint64_t done, uint64_t total)
{
	struct mrotp_ahead *ahead = context;

	ahead->done = done;
	ahead->total = total;
}

/* Returns whether more pieces follow. */
static bool fill(struct mrotp_ahead *ahead, struct slot *slot)
{
	struct mrotp_piece *piece = &slot->piece;
	size_t size;

	slot->status = mrotp_encoder_next(ahead->encoder, piece, &ahead->report);
	slot->done = ahead->done;
	slot->total = ahead->total;
	slot->note_count = ahead->note_count;
	if (slot->status)
		return false;
	size = piece->count * ahead->width;
	slot->used = max_t(size_t, slot->used, size + piece->meta_size);
	piece->digits = memcpy(slot->data, piece->digits, size);
	piece->meta = memcpy(slot->data + size, piece->meta, piece->meta_size);
	return !piece->last;
}

static void *scan(void *context)
{
	struct mrotp_ahead *ahead = context;
	bool more = true;

	for (size_t n = 0; more && !ahead->stopped; n++) {
		if (n % (SLOTS / 2) == 0)
			mrotp_wait_for(&ahead->empty);
		more = !ahead->stopped && fill(ahead, &ahead->slots[n % SLOTS]);
		sem_post(&ahead->full);
	}
	return NULL;
}

static void release(struct mrotp_ahead *ahead)
{
	sem_destroy(&ahead->full);
	sem_destroy(&ahead->empty);
	for (size_t i = 0; i < SLOTS; i++)
		mrotp_free_secret(ahead->slots[i].data, ahead->slots[i].used);
	mrotp_free_secret(ahead, sizeof(*ahead));
}

struct mrotp_ahead *mrotp_ahead_start(struct mrotp_encoder *encoder, unsigned int width)
{
	struct mrotp_ahead *ahead = calloc(1, sizeof(*ahead));
	bool ready = true;

	if (!ahead)
		return NULL;
	ahead->encoder = encoder;
	ahead->width = width;
	ahead->report.note = keep_note;
	ahead->report.progress = keep_progress;
	ahead->report.context = ahead;
	sem_init(&ahead->full, 0, 0);
	sem_init(&ahead->empty, 0, 2);
	for (size_t i = 0; i < SLOTS; i++) {
		ahead->slots[i].data = malloc(MROTP_PIECE_SIZE + MROTP_RECORD_MAX);
		ready = ready && ahead->slots[i].data;
	}
	if (ready && mrotp_thread_start(&ahead->thread, scan, ahead))
		return ahead;
	release(ahead);
	return NULL;
}

int mrotp_ahead_next(struct mrotp_ahead *ahead, struct mrotp_piece *piece,
		     struct mrotp_report *report)
{
	const struct slot *slot = &ahead->slots[ahead->taken % SLOTS];

	if (ahead->taken && ahead->taken % (SLOTS / 2) == 0)
		sem_post(&ahead->empty);
	ahead->taken++;
	mrotp_wait_for(&ahead->full);
	while (ahead->notes_given < slot->note_count)
		mrotp_note(report, "%s", ahead->notes[ahead->notes_given++]);
	if (slot->done)
		mrotp_progress(report, slot->done, slot->total);
	if (slot->status)
		return mrotp_fail(report, slot->status, "%s", ahead->report.error);
	*piece = slot->piece;
	return MROTP_OK;
}

void mrotp_ahead_stop(struct mrotp_ahead *ahead)
{
	if (!ahead)
		return;
	ahead->stopped = true;
	sem_post(&ahead->empty);
	pthread_join(ahead->thread, NULL);
	release(ahead);
}
