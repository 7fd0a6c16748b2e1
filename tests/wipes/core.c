// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The core as the module uses it: a pad stays open between requests, and nothing wipes the stack.
 */
#include "calls.h"
#include "cases.h"
#include "core/cipher/cost.h"
#include "core/cipher/tables.h"
#include "core/cipher/transform.h"
#include "core/command.h"
#include "core/pad/open.h"
#include "core/pad/send.h"
#include "core/pad/state.h"
#include "core/request.h"
#include "heap.h"
#include "lib/message/tag.h"
#include "lib/route/file.h"
#include "watch.h"

#define PAGES 256
#define LANE ((size_t)PAGES * MROTP_PAD_PAGE)
/* Enough blocks for a vector path, and a part of one. */
#define DIGITS 10000
#define BASES 8

#define WATCH(function) watch_heap(#function, function)

static struct mrotp_pad_file file;
static struct mrotp_pad pad;
static struct mrotp_work *work;
static struct mrotp_radix *radix;
static struct mrotp_flat_request flat;
static struct mrotp_payload command;
static u8 key[4 + 4 * BASES], digits[LANE / 4];

/* An open pad needs its checksums and its burns. It needs nothing that it fetched. */
static int open_pad(void)
{
	int err = mrotp_pad_open(&pad, &file.storage);

	heap_allow(pad.buffer, HEAP_NOTHING);
	return err;
}

static int open_raw(void)
{
	return mrotp_pad_open_raw(&pad, digits, sizeof(digits));
}

static int parse_key(void)
{
	int serial;

	return mrotp_parse_key(key, sizeof(key), &serial, &radix);
}

static int run_request(void)
{
	return mrotp_request_run(&flat.request, &pad);
}

static int run_command(void)
{
	return mrotp_command_run(&command, &pad);
}

static int settle(void)
{
	return mrotp_pad_settle(&pad);
}

static int close_all(void)
{
	mrotp_pad_close(&pad);
	mrotp_work_free(work);
	mrotp_radix_free(radix);
	return 0;
}

/* Secret bases: 2^32 - 1 minus 16 bits of pad. */
static void start(void)
{
	mrotp_transform_init();
	work = mrotp_work_new();
	memset(key, 0xff, sizeof(key));
	put_unaligned_le32(1, key);
	for (size_t i = 1; i <= BASES; i++)
		host_fill_secret(key + 4 * i, 2);
	heap_new_leave = HEAP_UNTIL_FREED;
	CHECK(work && !WATCH(parse_key));
}

static void start_with_file(u32 format)
{
	make_pair(format, LANE);
	start();
	CHECK(!mrotp_pad_file_open(&file, "alice") && !WATCH(open_pad));
}

static void request_at(u64 offset, bool decrypt, size_t size)
{
	memset(digits, 0, size);
	flat = (struct mrotp_flat_request){
		.request = { &mrotp_flat_ops, radix, work, offset, 0, size, decrypt },
		.src = digits,
		.dst = digits,
	};
	CHECK(!WATCH(run_request));
}

static void request(bool decrypt, size_t size)
{
	request_at(decrypt ? 0 : pad.cursor, decrypt, size);
}

static void between_requests(const void *format)
{
	start_with_file(*(const u32 *)format);
	request(false, DIGITS);
	CHECK(!WATCH(settle));
	request(true, DIGITS);
	command = (struct mrotp_payload){ MROTP_PAYLOAD_BURN, 100, .second = DIGITS };
	CHECK(!WATCH(run_command));
	CHECK(!WATCH(settle));

	/* As when another machine has used the file. */
	pad.stale = true;
	request(false, DIGITS);
	WATCH(close_all);
}

/* What a request has used goes at once, and the rest when the pad settles or is closed. */
static void taken_pad(const void *unused)
{
	static const u8 zeros[DIGITS];

	start_with_file(2);
	for (int round = 0; round < 2; round++) {
		u64 offset = pad.cursor;

		command = (struct mrotp_payload){ MROTP_PAYLOAD_TAKE, offset,
						  .second = 2ULL * DIGITS };
		CHECK(!WATCH(run_command) && pad.taken.bytes);
		request_at(offset, false, DIGITS);
		CHECK(pad.taken.next > offset &&
		      !memcmp(pad.taken.bytes, zeros, min_t(u64, pad.taken.next - offset, DIGITS)));
		CHECK(round || (!WATCH(settle) && !pad.taken.bytes));
	}
	WATCH(close_all);
}

static void a_raw_pad(const void *unused)
{
	start();
	host_fill_secret(digits, sizeof(digits));
	CHECK(!WATCH(open_raw));
	request(false, DIGITS);
	WATCH(close_all);
}

/* With one of them, whoever reads the memory could test a guess at a message that was sent. */
static void checksums_of_spent_pages(const void *unused)
{
	static const size_t runs[] = { 1, 20, 1, 1, 3, 1, 12, 1, 2, 1, 1, 1, 1, 1, 1, 1 };
	const u8 *table;

	start_with_file(2);
	table = host_load("alice").data + mrotp_sum_at(&pad.identity, 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(runs); i++) {
		for (size_t n = 0; n < runs[i]; n++)
			request(false, DIGITS);
		CHECK(!WATCH(settle));
		for (size_t page = 0; page < mrotp_pages_below(pad.cursor); page++) {
			CONTEXT("page %zu, after run %zu", page, i);
			CHECK(!memmem(pad.sums, (size_t)PAGES * MROTP_SUM_SIZE,
				      table + page * MROTP_SUM_SIZE, MROTP_SUM_SIZE));
		}
	}
	WATCH(close_all);
}

static int settle_send_lane(void)
{
	int err = mrotp_send_settle(&pad, false);

	mrotp_pad_wipe(&pad);
	return err;
}

static int load_state(void)
{
	int err = mrotp_state_load(&pad);

	mrotp_pad_wipe(&pad);
	return err;
}

/* A compiler may spill the checksum alone, but with the field before it, it is the structure's. */
static bool stack_has_send_state(void)
{
	struct mrotp_send_state state;

	CHECK(mrotp_send_decode(&pad.identity, &state, host_load("alice").data + MROTP_SEND_AT(0)));
	CHECK(state.front_sum && &state.overwritten + 1 == &state.front_sum);
	return watch_stack_has(&state.overwritten, 2 * sizeof(u64));
}

/* The send state has the checksum of the pad that is next to be spent. */
static void the_send_state(const void *unused)
{
	start_with_file(2);
	request(false, DIGITS);
	CHECK(!WATCH(settle_send_lane) && !stack_has_send_state());
	CHECK(!WATCH(load_state) && !stack_has_send_state());
}

static int measure_block(void)
{
	return !mrotp_block_measure(radix, 0, BASES).cost;
}

/* A compiler may spill any one limb, but two in a row come from the product itself. */
static void the_product_of_secret_bases(const void *unused)
{
	u64 limbs[BASES / 2 + 1];

	start();
	mrotp_block_product(radix, 0, BASES, 1, limbs, ARRAY_SIZE(limbs));
	CHECK(!WATCH(measure_block));
	for (size_t i = 1; i + 1 < ARRAY_SIZE(limbs); i++)
		CHECK(!watch_stack_has(limbs + i, 2 * sizeof(*limbs)));
}

static struct mrotp_tagger *tagger;

static int tag_and_clear(void)
{
	static struct mrotp_report report;
	const struct mrotp_header header = { .version = 1 };
	const struct mrotp_record record = {};
	u8 tag[MROTP_TAG_SIZE];
	int status = mrotp_tag(tagger, key, &header, &record, digits, digits, tag, &report);

	mrotp_tagger_clear(tagger);
	return status;
}

/* Wherever its owner keeps it. */
static void a_cleared_tagger(const void *unused)
{
	tagger = calloc(1, sizeof(*tagger));
	CHECK(tagger);
	host_fill_secret(tagger->key, MROTP_TAG_KEY_SIZE);
	host_fill_secret(key, MROTP_TAG_SIZE);
	CHECK(!WATCH(tag_and_clear));
}

void run_core(void)
{
	RUN_FORMATS(between_requests);
	RUN_CASE(taken_pad);
	RUN_CASE(a_raw_pad);
	RUN_CASE(checksums_of_spent_pages);
	RUN_CASE(the_send_state);
	RUN_CASE(the_product_of_secret_bases);
	RUN_CASE(a_cleared_tagger);
}
