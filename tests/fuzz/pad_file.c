// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opening a pad file, and using what opens. The input is a byte of flags, then the header's five
 * parts without the space between them. Each flag repairs one part's checksum, as the owner of a
 * file could, so that the checks behind the checksums are reached.
 */
#include "core/pad/receive.h"
#include "core/pad/send.h"
#include "fuzz.h"

#define BURNS_PART MROTP_BURNS_SIZE(6)

static const struct {
	u64 at;
	size_t size;
} parts[] = {
	{ 0, MROTP_IDENTITY_SIZE },
	{ MROTP_SEND_AT(0), MROTP_SEND_SIZE },
	{ MROTP_SEND_AT(1), MROTP_SEND_SIZE },
	{ MROTP_BURNS_AT(0), BURNS_PART },
	{ MROTP_BURNS_AT(1), BURNS_PART },
};

static u8 header[MROTP_LANES_AT];
static u64 file_size;
static int writes_left;

static int file_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	require(at + size <= file_size);
	if (at + size <= sizeof(header))
		memcpy(buf, header + at, size);
	else
		memset(buf, 1, size);
	return 0;
}

/* Overwriting a lane of a terabyte would take too long, so the disk fails after a while. */
static int file_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	require(at >= MROTP_SEND_AT(0) && at + size <= file_size);
	if (writes_left-- <= 0)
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

static void lay_out(const u8 *data, size_t size)
{
	u8 repair = *data++;

	size--;
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		size_t n = min_t(size_t, size, parts[i].size), covered = parts[i].size;
		u8 *part = header + parts[i].at;

		memset(part, 0, parts[i].size + MROTP_RANGE_SIZE);
		memcpy(part, data, n);
		data += n;
		size -= n;
		if (covered == BURNS_PART)
			covered = min_t(size_t, mrotp_burns_size(part) ?: covered, covered);
		if (!i && repair & 1)
			put_unaligned_le64(fnv(0xcbf29ce484222325ULL, part, 72), part + 72);
		else if (repair >> i & 1)
			put_unaligned_le64(
				fnv(get_unaligned_le64(header + 72), part + 8, covered - 8), part);
	}
	file_size = MROTP_LANES_AT +
		    2 * (min_t(u64, get_unaligned_le64(header + 32), MROTP_MAX_LANE) + MROTP_RUN);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct mrotp_storage storage = { .read = file_read,
					 .write = file_write,
					 .sync = file_sync };
	struct mrotp_pad_state before, after;
	struct mrotp_pad pad;
	const u8 *bytes;

	if (size < 3)
		return 0;
	lay_out(data, size);
	writes_left = 40;
	if (mrotp_pad_open(&pad, &storage))
		return 0;

	if (!mrotp_send_begin(&pad, pad.cursor, 40))
		mrotp_send_fetch(&pad, 40, &bytes);
	if (!mrotp_receive_begin(&pad, data[size - 1], 40))
		mrotp_receive_fetch(&pad, data[size - 1], 40, &bytes);
	mrotp_receive_burn(&pad, (struct mrotp_range){ data[size - 2], data[size - 1] }, NULL);
	mrotp_pad_get_state(&pad, &before);
	require(before.cursor <= pad.identity.size && before.receive_end <= pad.identity.size);

	if (!mrotp_pad_settle(&pad)) {
		mrotp_pad_close(&pad);
		require(!mrotp_pad_open(&pad, &storage));
		mrotp_pad_get_state(&pad, &after);
		require(before.cursor == after.cursor &&
			before.receive_burned == after.receive_burned &&
			before.receive_end == after.receive_end &&
			before.receive_ranges == after.receive_ranges);
	}
	mrotp_pad_close(&pad);
	return 0;
}
