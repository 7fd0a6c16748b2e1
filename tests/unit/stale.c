// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs the core on a file whose cache is older than its device, as after another machine has used
 * the pad. The core must send from where that machine stopped, or not at all.
 */
#include <stdio.h>

#include "core/pad/open.h"
#include "core/pad/send.h"

#define LANE 4096
#define FILE_SIZE (MROTP_LANES_AT + 3 * LANE)
#define SENT_ELSEWHERE 1024
#define REQUEST 16

#define CHECK(condition)                                                         \
	do {                                                                     \
		if (!(condition)) {                                              \
			printf("FAILED at line %d: %s\n", __LINE__, #condition); \
			exit(1);                                                 \
		}                                                                \
	} while (0)

static const struct mrotp_identity template = { .format = 1, .size = LANE };
static u8 cache[FILE_SIZE], device[FILE_SIZE];
static bool cache_is_in_use, written;

static int read_cache(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	memcpy(buf, cache + at, size);
	return 0;
}

static int read_device(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	memcpy(buf, device + at, size);
	return 0;
}

static int write_both(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct mrotp_identity identity;
	struct mrotp_send_state state;

	/* A lower figure would make the copy that was written last look like the earlier one. */
	CHECK(!mrotp_identity_decode(&identity, device));
	if (at < MROTP_BURNS_AT(0) && mrotp_send_decode(&identity, &state, buf))
		CHECK(state.limit != SENT_ELSEWHERE || state.overwritten == SENT_ELSEWHERE);
	memcpy(cache + at, buf, size);
	memcpy(device + at, buf, size);
	written = true;
	return 0;
}

static int nothing_to_sync(struct mrotp_storage *storage)
{
	return 0;
}

static void drop_cache(struct mrotp_storage *storage)
{
	if (!cache_is_in_use)
		memcpy(cache, device, FILE_SIZE);
}

static void make_file(u8 *file, u8 id, u64 sent)
{
	struct mrotp_send_state state = { .limit = sent, .overwritten = sent };
	struct mrotp_identity identity = template;

	identity.id[0] = id;
	for (size_t i = MROTP_LANES_AT; i < FILE_SIZE; i++)
		file[i] = i;
	mrotp_identity_encode(&identity, file);
	for (int copy = 0; copy < 2; copy++) {
		mrotp_send_encode(&identity, &state, file + MROTP_SEND_AT(copy));
		mrotp_burns_encode(&identity, &(struct mrotp_burns){}, file + MROTP_BURNS_AT(copy));
	}
}

/* Opens an unused pad, and then puts the pad @id, which has sent, on the device. */
static void fall_behind(struct mrotp_pad *pad, u8 id, bool in_use)
{
	static struct mrotp_storage storage = {
		.read = read_cache,
		.write = write_both,
		.sync = nothing_to_sync,
		.read_device = read_device,
		.drop_cache = drop_cache,
	};

	mrotp_pad_close(pad);
	make_file(cache, 0, 0);
	CHECK(!mrotp_pad_open(pad, &storage));
	make_file(device, id, SENT_ELSEWHERE);
	cache_is_in_use = in_use;
	written = false;
}

int main(void)
{
	struct mrotp_pad pad = {};

	fall_behind(&pad, 0, false);
	CHECK(mrotp_send_begin(&pad, 0, REQUEST) == -EKEYREJECTED);
	CHECK(!mrotp_send_begin(&pad, SENT_ELSEWHERE, REQUEST));

	fall_behind(&pad, 0, true);
	CHECK(mrotp_send_begin(&pad, 0, REQUEST) == -ESTALE && !written);
	cache_is_in_use = false;
	CHECK(mrotp_send_begin(&pad, 0, REQUEST) == -EKEYREJECTED);
	CHECK(!mrotp_send_begin(&pad, SENT_ELSEWHERE, REQUEST));

	fall_behind(&pad, 0, false);
	CHECK(mrotp_send_begin(&pad, 0, REQUEST) == -EKEYREJECTED && !mrotp_pad_settle(&pad));
	CHECK(written && !device[MROTP_LANES_AT + SENT_ELSEWHERE - 1]);

	fall_behind(&pad, 1, false);
	CHECK(mrotp_send_begin(&pad, 0, REQUEST) == -EBADMSG && !written);

	mrotp_pad_close(&pad);
	puts("ok");
	return 0;
}
