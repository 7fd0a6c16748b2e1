// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Making pads, and looking after them.
 */
#include <unistd.h>

#include "calls.h"
#include "cases.h"
#include "core/pad/padfile.h"
#include "watch.h"

/* Not a whole number of pages. */
#define LANE 30000
/* Enough for both lanes and their keys. */
#define SOURCE ((size_t)3 * LANE)

static void generating_on_two_threads(const void *format)
{
	make_pair(*(const u32 *)format, 1100000);
	CHECK(watch_threads() == 1);
}

/* A lone side takes its id, which is public, from the start of the source. */
static struct bytes key_file(size_t size, bool hex)
{
	struct bytes raw = {}, text = {};

	host_expand(&raw, "\x8f\x01\xe2\x37\xa9\x14\xc5\x76\xdb\x08\x9c\x4d\xf3\x2e\xb0\x61", 1);
	host_expand(&raw, "?", size);
	if (!hex)
		return raw;
	host_expand(&text, "00", raw.size);
	for (size_t i = 0; i < raw.size; i++)
		sprintf((char *)text.data + 2 * i, "%02x", raw.data[i]);
	return text;
}

static int generate_from(u32 format, bool lone, int source)
{
	struct mrotp_recipe recipe = {
		{ "alice", lone ? NULL : "bob" }, LANE, source, .format = format
	};
	int status = call_generate(recipe);

	close(source);
	unlink("alice");
	unlink("bob");
	return status;
}

static void generating_from_a_source(const void *argument)
{
	u32 format = *(const u32 *)argument;

	for (int hex = 0; hex < 2; hex++) {
		struct bytes key = key_file(SOURCE, hex);

		host_store("key", key);
		EXPECT(MROTP_OK, generate_from(format, false, host_open("key")));
		EXPECT(MROTP_OK, generate_from(format, true, host_open("key")));
		EXPECT(MROTP_OK, generate_from(format, true, host_pipe(key, 4000)));
		EXPECT(MROTP_ERR_INPUT,
		       generate_from(format, false, host_pipe(key_file(LANE, hex), 4000)));

		/* A run of one value, which is not hex either. */
		memset(key.data + LANE, '!', 100);
		host_store("key", key);
		EXPECT(MROTP_ERR_INPUT, generate_from(format, false, host_open("key")));
	}
}

static void checking_recovering_and_forgetting(const void *format)
{
	make_pair(*(const u32 *)format, LANE);
	EXPECT(MROTP_OK, call_recover("alice", 5000));
	EXPECT(MROTP_OK, call_forget("alice", 5000));
	EXPECT(MROTP_OK, call_status("alice"));
	EXPECT(MROTP_OK, call_check("alice"));
	EXPECT(MROTP_ERR_USAGE, call_recover("alice", LANE + 1));
}

static void damaged_files(const void *format)
{
	struct bytes pad;

	make_pair(*(const u32 *)format, LANE);
	pad = host_load("alice");
	memset(pad.data + MROTP_LANES_AT + 10000, 0, 100);
	host_store("alice", pad);
	EXPECT(MROTP_ERR_PAD, call_check("alice"));

	pad.size--;
	host_store("alice", pad);
	EXPECT(MROTP_ERR_PAD, call_status("alice"));

	pad.size++;
	pad.data[MROTP_IDENTITY_SIZE - 1] ^= 1;
	host_store("alice", pad);
	EXPECT(MROTP_ERR_PAD, call_status("alice"));
}

static void moving(const void *format)
{
	make_pair(*(const u32 *)format, LANE);
	EXPECT(MROTP_OK, call_move("alice", "moved"));
	EXPECT(MROTP_ERR_SYSTEM, call_move("moved", "bob"));
	EXPECT(MROTP_OK, call_check("moved"));
}

void run_pads(void)
{
	RUN_FORMATS(generating_on_two_threads);
	RUN_FORMATS(generating_from_a_source);
	RUN_FORMATS(checking_recovering_and_forgetting);
	RUN_FORMATS(damaged_files);
	RUN_FORMATS(moving);
}
