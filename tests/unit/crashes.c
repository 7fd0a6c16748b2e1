// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs the core on a simulated disk that drops, reorders and tears unsynced writes, cutting the
 * power at every write and sync of a seeded workload. The workload also meets killed owners and
 * failing writes, and goes on after each cut into further ones. With every other seed, long work is
 * done in steps as in the module, and other calls come between them.
 *
 * crashes FORMAT [--no-sync]. With the latter the disk ignores syncs, which the checks must notice.
 */
#include <stdio.h>

#include "core/pad/lane.h"
#include "core/pad/receive.h"
#include "core/pad/send.h"
#include "core/request.h"

#define LANE (96 * 1024)
#define DISK_SIZE (MROTP_LANES_AT + 2 * LANE + MROTP_PAD_PAGE)
#define LARGEST 9000
#define INBOX 24
#define STEPS 40
#define SEEDS 16
#define MAX_PENDING 1024

struct write {
	u64 at;
	size_t size;
	u8 *data;
};

struct world {
	struct mrotp_storage storage;
	u8 cache[DISK_SIZE];
	u8 durable[DISK_SIZE];
	struct write pending[MAX_PENDING];
	size_t pending_count;
	long fuse; /* operations until the power fails */
	long hiccup; /* operations until one fails alone */

	struct mrotp_pad pad;
	u64 delivered; /* ciphertext has left for all pad below this */
	u64 claimed; /* the end of the last request that was tried */
	u64 seen; /* the pad has acknowledged this */
	u64 memo; /* and this as a memo, which one torn write may lose */
	bool unused[DISK_SIZE]; /* pad that was taken, and that no request has got */
	u64 run_start; /* the cursor when the pad was opened */
	enum {
		UNREAD,
		STORED,
		BURNED
	} inbox[INBOX];
};

static u8 fresh[DISK_SIZE];
static struct mrotp_identity identity = { .size = LANE };
static struct mrotp_radix *bytes;
static struct mrotp_work *scratch;
static struct world world;
static bool ignore_syncs;
static u64 random_state;
static long cuts, pauses, takes, unsynced_opens;

#define CHECK(condition, text)                                         \
	do {                                                           \
		if (!(condition)) {                                    \
			printf("FAILED at cut %ld: %s\n", cuts, text); \
			exit(1);                                       \
		}                                                      \
	} while (0)

/* Every checksum that the core has worked out, by its value: the pad that it is a function of. */
static struct cover {
	u64 sum, before, at;
	size_t size;
} covers[1 << 16];

static struct cover *cover_of(u64 sum)
{
	size_t slot = sum >> 48;

	while (covers[slot].sum && covers[slot].sum != sum)
		slot = (slot + 1) % ARRAY_SIZE(covers);
	return &covers[slot];
}

/* The linker sends the core's calls here. */
typeof(mrotp_page_sum) real_page_sum __asm__("__real_mrotp_page_sum");
typeof(mrotp_page_sum) noted_page_sum __asm__("__wrap_mrotp_page_sum");

u64 noted_page_sum(const struct mrotp_identity *of, unsigned int lane, u64 before, u64 offset,
		   const u8 *data, size_t size)
{
	u64 sum = real_page_sum(of, lane, before, offset, data, size);

	*cover_of(sum) = (struct cover){ sum, before, mrotp_lane_at(of, lane) + offset, size };
	return sum;
}

static bool is_intact(const u8 *image, u64 at, size_t size)
{
	if (!memcmp(image + at, fresh + at, size))
		return true;
	while (size &&
	       (image[at + size - 1] == fresh[at + size - 1] || world.unused[at + size - 1]))
		size--;
	return !size;
}

/* Pad that is in no ciphertext, and never will be, has no secret to keep. */
static void check_sum_at(const u8 *image, u64 at)
{
	for (u64 sum = get_unaligned_le64(image + at); sum && cover_of(sum)->sum;
	     sum = cover_of(sum)->before)
		CHECK(is_intact(image, cover_of(sum)->at, cover_of(sum)->size),
		      "a checksum outlives a byte that it covers");
}

/* Looks at the tables, and at every word of the four states, good or torn. */
static void check_sums(const u8 *image)
{
	if (identity.format == 1)
		return;
	for (u64 at = mrotp_sum_at(&identity, 0, 0); at < mrotp_sum_at(&identity, 2, 0); at += 8)
		check_sum_at(image, at);
	for (u64 word = 0; word < 20; word++) {
		check_sum_at(image, MROTP_SEND_AT(word % 2) + word / 2 * 8);
		check_sum_at(image, MROTP_BURNS_AT(word % 2) + word / 2 * 8);
	}
}

static u32 below(u32 limit)
{
	random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (u32)(random_state >> 33) % limit;
}

static bool operation_fails(void)
{
	world.fuse -= world.fuse > 0;
	return !world.fuse || !--world.hiccup;
}

/* Each pending write, in any order, is lost, lands, lands in part, or leaves rubbish. */
static void land_by_chance(void)
{
	while (world.pending_count) {
		struct write *pick = &world.pending[below(world.pending_count)], write = *pick;
		u8 *place = world.durable + write.at;
		u32 fate = below(4), part = below(write.size);

		*pick = world.pending[--world.pending_count];
		if (fate == 1 || fate == 2)
			memcpy(place, write.data, fate == 1 ? write.size : part);
		else if (fate == 3)
			memset(place + part, 0x5a, write.size - part);
		free(write.data);
	}
}

static int disk_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	CHECK(at + size <= DISK_SIZE, "a read past the end");
	memcpy(buf, world.cache + at, size);
	return 0;
}

/* A write that fails may still have begun. */
static int disk_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct write write = { at, size, NULL };

	if (!world.fuse)
		return -EIO;
	write.data = malloc(size);
	CHECK(write.data && at + size <= DISK_SIZE && world.pending_count < MAX_PENDING, "a write");
	memcpy(write.data, buf, size);
	memcpy(world.cache + at, buf, size);
	world.pending[world.pending_count++] = write;
	return operation_fails() ? -EIO : 0;
}

static u64 seen_on_disk(void)
{
	struct mrotp_send_state state;
	u64 seen = 0;

	for (int copy = 0; copy < 2; copy++) {
		if (mrotp_send_decode(&identity, &state, world.durable + MROTP_SEND_AT(copy)))
			seen = max_t(u64, seen, state.knows.seen);
	}
	return seen;
}

static int disk_sync(struct mrotp_storage *storage)
{
	if (operation_fails())
		return -EIO;
	if (ignore_syncs && world.pending_count < MAX_PENDING / 2)
		return 0;
	for (size_t i = 0; i < world.pending_count; i++) {
		memcpy(world.durable + world.pending[i].at, world.pending[i].data,
		       world.pending[i].size);
		free(world.pending[i].data);
	}
	world.pending_count = 0;
	CHECK(seen_on_disk() >= world.memo, "a sync did not keep a memo");
	return 0;
}

static void open_pad(void)
{
	mrotp_pad_close(&world.pad);
	CHECK(!mrotp_pad_open(&world.pad, &world.storage), "the pad does not open");
	CHECK(world.pad.cursor >= world.delivered, "pad would be reused");
	CHECK(world.pad.knows.seen >= world.seen, "what was seen is forgotten");
	unsynced_opens += world.pending_count && !(world.pad.in_doubt[MROTP_SEND_PAIR] &&
						   world.pad.in_doubt[MROTP_BURNS_PAIR]);
	check_sums(world.cache);
	for (int receive = 0; receive < 2; receive++) {
		struct mrotp_range damage = { 0, LANE };

		CHECK(!mrotp_lane_find_damage(&world.pad, receive, &damage) &&
			      damage.start == damage.end,
		      "sound pad looks damaged");
	}
	CHECK(world.pad.cursor <= world.claimed + max_t(u64, world.claimed - world.run_start, 512),
	      "more was skipped than recent use allows");
	world.run_start = world.pad.cursor;
	world.claimed = max_t(u64, world.claimed, world.pad.cursor);
}

/* Runs zeros through the cipher, and checks the result against the lane as it was made. */
static int use_lane(u64 offset, size_t size, bool decrypt)
{
	static const u8 zeros[LARGEST];
	u8 out[LARGEST];
	struct mrotp_flat_request flat = {
		{ &mrotp_flat_ops, bytes, scratch, offset, 0, size, decrypt }, zeros, out
	};
	const u8 *lane = fresh + mrotp_lane_at(&identity, decrypt) + offset;
	int err = mrotp_request_run(&flat.request, &world.pad);

	for (size_t i = 0; i < size && !err; i++)
		CHECK(out[i] == (u8)(decrypt ? -lane[i] : lane[i]), "the pad has changed");
	return err;
}

static bool is_zero(const u8 *image, u64 at, u64 size)
{
	while (size && !image[at + size - 1])
		size--;
	return !size;
}

static bool has_paused(int err)
{
	pauses += err == -EAGAIN;
	return err == -EAGAIN;
}

static bool send_at(u64 offset, size_t size)
{
	int err = use_lane(offset, size, false);

	CHECK(!err || err == -EIO, "sending is refused");
	CHECK(offset >= world.delivered, "pad was reused");
	if (err)
		return false;
	world.delivered = offset + size;
	memset(world.unused + mrotp_lane_at(&identity, 0) + offset, false, size);
	CHECK(is_zero(world.cache, mrotp_lane_at(&identity, 0) + offset, size),
	      "ciphertext left before its pad was overwritten");
	check_sums(world.cache);
	return true;
}

/* Returns whether the pad was taken, or may still be asked for in the usual way. */
static bool take(u64 offset, size_t size)
{
	u64 at = mrotp_lane_at(&identity, 0) + offset;
	int err = mrotp_send_take(&world.pad, offset, size);

	CHECK(!err || err == -EIO, "taking is refused");
	if (world.pad.cursor == offset)
		return !err;
	memset(world.unused + at, true, size);
	takes += !err;
	CHECK(err || ignore_syncs || is_zero(world.durable, at, size), "taken pad is on the disk");
	CHECK(!err || use_lane(offset, size, false) == -EKEYREJECTED,
	      "pad was given after a failure");
	return !err;
}

static void send_one(void)
{
	u64 offset = world.pad.cursor;
	size_t size = 1 + below(below(2) ? 40 : LARGEST), part = below(size);

	if (offset + size > LANE)
		return;
	world.claimed = max_t(u64, world.claimed, offset + size);
	if (below(2)) {
		send_at(offset, size);
		return;
	}
	if (!take(offset, size) || (part && !send_at(offset, part)))
		return;
	CHECK(!part || use_lane(offset, 1, false) == -EKEYREJECTED, "taken pad was used twice");
	if (below(8) && send_at(offset + part, size - part) && below(4))
		has_paused(mrotp_pad_settle(&world.pad));
}

static struct mrotp_range message_range(u64 index)
{
	u64 start = index * 1500;

	return (struct mrotp_range){ start, start + (index == INBOX - 1 ? LARGEST :
						     index % 3		? 1500 :
									  17) };
}

static int read_message(int index)
{
	struct mrotp_range range = message_range(index);

	return use_lane(range.start, range.end - range.start, true);
}

static void receive_one(void)
{
	int index = below(4) ? (int)below(INBOX) : INBOX - 1;
	struct mrotp_range range = message_range(index);
	int err;

	if (world.inbox[index] != UNREAD)
		return;
	CHECK(!read_message(index), "a message was lost");
	world.inbox[index] = STORED;
	do {
		err = mrotp_receive_burn(&world.pad, range, NULL);
		if (err == -EAGAIN && below(2))
			send_one();
	} while (has_paused(err) && below(4));
	if (err)
		return;
	world.inbox[index] = BURNED;
	CHECK(ignore_syncs || is_zero(world.durable, mrotp_lane_at(&identity, 1) + range.start,
				      range.end - range.start),
	      "a burn ended before its pad was overwritten");
}

static void learn_one(void)
{
	struct mrotp_knowledge news = { .seen = world.pad.knows.seen + 16 };
	bool durably = !below(3);

	if (!mrotp_send_learn(&world.pad, &news, durably))
		*(durably ? &world.seen : &world.memo) = news.seen;
}

static void work(void)
{
	for (int step = 0; step < STEPS && world.fuse; step++) {
		u32 choice = below(17);

		if (choice < 8)
			send_one();
		else if (choice < 12)
			receive_one();
		else if (choice < 13)
			has_paused(below(2) ? mrotp_pad_settle(&world.pad) :
					      mrotp_send_settle(&world.pad, false));
		else if (choice == 16)
			learn_one();
		else if (choice < 14)
			world.hiccup = 1 + below(8);
		else
			open_pad(); /* the owner was killed */
	}
}

static void cut_power(void)
{
	cuts++;
	world.memo = 0;
	land_by_chance();
	memcpy(world.cache, world.durable, DISK_SIZE);
	world.fuse = -1;
	world.hiccup = -1;
	open_pad();
	for (int i = 0; i < INBOX; i++) {
		int err = read_message(i);

		CHECK(!err || (err == -EKEYREJECTED && world.inbox[i] != UNREAD),
		      "a message was lost");
		CHECK(err || world.inbox[i] != BURNED, "a burn was forgotten");
	}
}

static void check_clean_release(void)
{
	u64 cursor;
	int err;

	send_one();
	cursor = world.pad.cursor;
	do {
		err = mrotp_pad_settle(&world.pad);
	} while (has_paused(err));
	CHECK(!err, "the pad does not settle");
	cut_power();
	CHECK(world.pad.cursor == cursor, "a clean release skipped pad");
	CHECK(is_zero(world.durable, mrotp_lane_at(&identity, 0), cursor), "sent pad survives");
	CHECK(identity.format == 1 || is_zero(world.durable, mrotp_page_key_at(&identity, 0, 0),
					      cursor / MROTP_PAD_PAGE * MROTP_PAGE_KEY_SIZE),
	      "a used page's tag key survives");
	for (int i = 0; i < INBOX; i++) {
		struct mrotp_range range = message_range(i);

		CHECK(!read_message(i) ||
			      is_zero(world.durable, mrotp_lane_at(&identity, 1) + range.start,
				      range.end - range.start),
		      "burned pad survives");
	}
}

/* Returns false if the workload ended before the fuse did. */
static bool run(u64 seed, long fuse)
{
	bool blown;

	mrotp_pad_close(&world.pad);
	memset(&world, 0, sizeof(world));
	world.storage =
		(struct mrotp_storage){ .read = disk_read, .write = disk_write, .sync = disk_sync };
	world.storage.step = seed % 2 ? MROTP_PAD_PAGE : 0;
	memcpy(world.cache, fresh, DISK_SIZE);
	memcpy(world.durable, fresh, DISK_SIZE);
	random_state = seed;
	open_pad();

	world.fuse = fuse;
	work();
	blown = !world.fuse;
	random_state += fuse;
	cut_power();
	for (int again = 0; again < 2; again++) {
		world.fuse = 1 + below(again ? 60 : 10);
		work();
		cut_power();
	}
	check_clean_release();
	return blown;
}

static void make_pad(void)
{
	for (size_t i = MROTP_LANES_AT; i < DISK_SIZE; i++)
		fresh[i] = below(256);
	mrotp_identity_encode(&identity, fresh);
	for (u64 i = 0; identity.format > 1 && i < 2 * LANE / MROTP_PAD_PAGE; i++) {
		unsigned int lane = i % 2;
		u64 page = i / 2, offset = page * MROTP_PAD_PAGE;
		u8 *key = fresh + mrotp_page_key_at(&identity, lane, page);

		put_unaligned_le64(mrotp_page_sum(&identity, lane, 0, offset,
						  fresh + mrotp_lane_at(&identity, lane) + offset,
						  MROTP_PAD_PAGE),
				   fresh + mrotp_sum_at(&identity, lane, page));
		put_unaligned_le64(mrotp_page_key_sum(&identity, lane, page, key),
				   key + MROTP_TAG_KEY_SIZE);
	}
	for (int copy = 0; copy < 2; copy++) {
		mrotp_send_encode(&identity, &(struct mrotp_send_state){},
				  fresh + MROTP_SEND_AT(copy));
		mrotp_burns_encode(&identity, &(struct mrotp_burns){},
				   fresh + MROTP_BURNS_AT(copy));
	}
}

int main(int argc, char **argv)
{
	const u32 base = 256;

	CHECK(argc > 1, "no format was given");
	identity.format = strtoul(argv[1], NULL, 10);
	ignore_syncs = argc > 2 && !strcmp(argv[2], "--no-sync");
	scratch = mrotp_work_new();
	CHECK(scratch && !mrotp_radix_new(&bytes, &base, 1), "no memory");
	for (u64 seed = 1; seed <= SEEDS; seed++) {
		memset(covers, 0, sizeof(covers));
		make_pad();
		for (long fuse = 1; run(seed, fuse); fuse++)
			continue;
	}
	printf("%ld power cuts survived, with %ld pauses, %ld takes and %ld opens on a memo\n",
	       cuts, pauses, takes, unsynced_opens);
	return 0;
}
