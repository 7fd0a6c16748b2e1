// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opening a pad file of either format, and using what opens. The input is a byte of flags, the
 * header's five parts without the space between them, and then steps. Each flag repairs one part's
 * checksum, as the owner of a file could, so that the checks behind the checksums are reached.
 */
#include "core/command.h"
#include "core/pad/lane.h"
#include "core/pad/receive.h"
#include "core/pad/send.h"
#include "core/pad/state.h"
#include "fuzz.h"

#define RANGES 6

static u8 header[MROTP_LANES_AT];
static struct mrotp_identity identity;
static const u8 *input, *input_end;
static int operations_left;

static u8 lane_byte(u64 at)
{
	return (at - MROTP_LANES_AT) % MROTP_PAD_PAGE;
}

/* The tables hold the checksums of whole, unused pages; so other pages are damage. */
static u8 table_byte(u64 at)
{
	u64 index = (at - mrotp_sum_at(&identity, 0, 0)) / 8,
	    pages = mrotp_pages_below(identity.size);
	u8 page[MROTP_PAD_PAGE];
	static u64 sum;

	if (at % 8 == 0) {
		for (size_t i = 0; i < sizeof(page); i++)
			page[i] = i;
		sum = mrotp_page_sum(&identity, index / pages, 0, index % pages * MROTP_PAD_PAGE,
				     page, sizeof(page));
	}
	return sum >> at % 8 * 8;
}

/* Going over a lane of a terabyte would take too long, so the disk fails after a while. */
static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	require(at + size <= sizeof(header) || at + size <= mrotp_file_size(&identity));
	if (at + size <= sizeof(header)) {
		memcpy(buf, header + at, size);
		return 0;
	}
	if (operations_left-- <= 0 || (at >= mrotp_lane_at(&identity, 2) && size > 1024))
		return -EIO;
	for (size_t i = 0; i < size; i++)
		((u8 *)buf)[i] =
			at < mrotp_lane_at(&identity, 2) ? lane_byte(at + i) : table_byte(at + i);
	return 0;
}

static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	require(at >= MROTP_SEND_AT(0) && at + size <= mrotp_file_size(&identity));
	if (operations_left-- <= 0)
		return -EIO;
	if (at + size <= sizeof(header))
		memcpy(header + at, buf, size);
	return 0;
}

static int file_sync(struct mrotp_storage *storage)
{
	return 0;
}

static u64 fnv(u64 sum, const u8 *data, size_t size)
{
	while (size--)
		sum = (sum ^ *data++) * 0x100000001b3ULL;
	return sum;
}

/* Zeros, once the input has run out. */
static void take(u8 *to, size_t size)
{
	size_t n = min_t(size_t, size, input_end - input);

	memset(to, 0, size);
	memcpy(to, input, n);
	input += n;
}

static void repair(u8 *state, size_t size)
{
	put_unaligned_le64(fnv(identity.checksum, state + 8, size - 8), state);
}

static bool lay_out(void)
{
	u8 flags;

	take(&flags, 1);
	take(header, MROTP_IDENTITY_SIZE);
	if (flags & 1)
		put_unaligned_le64(fnv(0xcbf29ce484222325ULL, header, 72), header + 72);
	if (mrotp_identity_decode(&identity, header))
		return false;
	for (int copy = 0; copy < 2; copy++) {
		take(header + MROTP_SEND_AT(copy), MROTP_SEND_SIZE(identity.format));
		if (flags & 2 << copy)
			repair(header + MROTP_SEND_AT(copy), MROTP_SEND_SIZE(identity.format));
	}
	for (int copy = 0; copy < 2; copy++) {
		u8 *state = header + MROTP_BURNS_AT(copy);

		memset(state, 0, 2UL * MROTP_PAD_PAGE);
		take(state, identity.format == 1 ? 40 : 80);
		take(state + MROTP_BURNS_HEAD(identity.format), (size_t)RANGES * MROTP_RANGE_SIZE);
		if (flags & 8 << copy && get_unaligned_le64(state + 32) <= RANGES)
			repair(state, mrotp_burns_size(&identity, state));
	}
	return true;
}

static void step(struct mrotp_pad *pad)
{
	struct mrotp_payload command = {};
	u64 cursor = pad->cursor;
	const u8 *bytes;
	u8 words[6];

	take(words, sizeof(words));
	command.kind = words[0] % MROTP_PAYLOAD_KINDS;
	command.first = get_unaligned_le16(words + 1) + (words[5] & 1 ? cursor : 0);
	command.second = get_unaligned_le16(words + 3) ?: 1;
	if (command.kind > MROTP_PAYLOAD_FILE) {
		mrotp_command_run(&command, pad);
	} else if (command.kind == MROTP_PAYLOAD_FILE) {
		if (!mrotp_send_begin(pad, cursor, command.second))
			mrotp_send_fetch(pad, command.second, &bytes);
	} else if (!mrotp_receive_begin(pad, command.first, command.second)) {
		mrotp_receive_fetch(pad, command.first, command.second, &bytes);
	}
	mrotp_lane_fetch_key(pad, words[5] & 2, command.first, &bytes);
	/* The file's owner may also change it under us. */
	if (words[5] & 4)
		take(header + MROTP_SEND_AT(words[5] >> 3 & 1), MROTP_SEND_SIZE(identity.format));
	if (words[5] & 16)
		repair(header + MROTP_SEND_AT(words[5] >> 3 & 1), MROTP_SEND_SIZE(identity.format));
	require(pad->cursor >= cursor && pad->cursor <= identity.size);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct mrotp_storage storage = { .read = file_read,
					 .write = file_write,
					 .sync = file_sync };
	struct mrotp_pad_state before, after;
	struct mrotp_pad pad;

	input = data;
	input_end = data + size;
	operations_left = 100;
	if (!lay_out() || mrotp_pad_open(&pad, &storage))
		return 0;
	for (int i = 0; i < 8 && input < input_end; i++)
		step(&pad);

	if (!mrotp_state_prepare(&pad, MROTP_SEND_PAIR) && !mrotp_pad_settle(&pad)) {
		mrotp_pad_get_state(&pad, &before);
		mrotp_pad_close(&pad);
		operations_left = 1;
		require(!mrotp_pad_open(&pad, &storage));
		mrotp_pad_get_state(&pad, &after);
		require(before.cursor == after.cursor && before.receive_end <= identity.size &&
			before.receive_burned == after.receive_burned &&
			before.receive_end == after.receive_end &&
			before.receive_ranges == after.receive_ranges);
	}
	mrotp_pad_close(&pad);
	return 0;
}
