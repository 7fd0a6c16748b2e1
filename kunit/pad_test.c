// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The pad state as the module compiled it, on storage in memory that watches what is done to it.
 */
#include <kunit/test.h>
#include <linux/prandom.h>

#include "core/pad/receive.h"
#include "core/pad/recover.h"
#include "core/request.h"
#include "fixture.h"

#define LANE 4096
#define DISK_SIZE (MROTP_LANES_AT + 2 * LANE + MROTP_PAD_PAGE)

struct disk {
	struct mrotp_storage storage;
	struct mrotp_pad pad;
	struct mrotp_radix *radix;
	struct mrotp_work *work;
	int sync_error;
	bool drops_writes;
	u8 out[LANE];
	u8 cache[DISK_SIZE];
	u8 durable[DISK_SIZE];
};

static int disk_read(struct mrotp_storage *storage, void *buf, size_t size, u64 at)
{
	memcpy(buf, container_of(storage, struct disk, storage)->cache + at, size);
	return 0;
}

static int disk_write(struct mrotp_storage *storage, const void *buf, size_t size, u64 at)
{
	struct disk *disk = container_of(storage, struct disk, storage);

	if (!disk->drops_writes)
		memcpy(disk->cache + at, buf, size);
	return 0;
}

static int disk_sync(struct mrotp_storage *storage)
{
	struct disk *disk = container_of(storage, struct disk, storage);

	if (!disk->sync_error)
		memcpy(disk->durable, disk->cache, DISK_SIZE);
	return disk->sync_error;
}

static int pad_init(struct kunit *test)
{
	struct disk *disk = kunit_kzalloc(test, sizeof(*disk), GFP_KERNEL);
	struct mrotp_identity identity = { .format = 2, .size = LANE };
	struct rnd_state random;
	const u32 base = 256;

	KUNIT_ASSERT_NOT_NULL(test, disk);
	test->priv = disk;
	disk->storage = (struct mrotp_storage){ disk_read, disk_write, disk_sync };
	prandom_seed_state(&random, 1);
	fixture_write_pad(disk->cache, &identity, &random);
	disk_sync(&disk->storage);
	disk->work = mrotp_work_new();
	KUNIT_ASSERT_NOT_NULL(test, disk->work);
	KUNIT_ASSERT_EQ(test, mrotp_radix_new(&disk->radix, &base, 1), 0);
	return mrotp_pad_open(&disk->pad, &disk->storage);
}

static void pad_exit(struct kunit *test)
{
	struct disk *disk = test->priv;

	mrotp_pad_close(&disk->pad);
	mrotp_radix_free(disk->radix);
	mrotp_work_free(disk->work);
}

static int run(struct disk *disk, u64 offset, size_t size, bool decrypt)
{
	struct mrotp_flat_request flat = { { &mrotp_flat_ops, disk->radix, disk->work, offset, 0,
					     size, decrypt },
					   disk->out,
					   disk->out };

	memset(disk->out, 0, sizeof(disk->out));
	return mrotp_request_run(&flat.request, &disk->pad);
}

static void cut_power(struct kunit *test, struct disk *disk)
{
	mrotp_pad_close(&disk->pad);
	memcpy(disk->cache, disk->durable, DISK_SIZE);
	KUNIT_ASSERT_EQ(test, mrotp_pad_open(&disk->pad, &disk->storage), 0);
}

static void the_cursor_is_durable_before_any_output(struct kunit *test)
{
	struct disk *disk = test->priv;

	disk->sync_error = -EIO;
	KUNIT_EXPECT_EQ(test, run(disk, 0, 100, false), -EIO);
	KUNIT_EXPECT_NULL(test, memchr_inv(disk->out, 0, sizeof(disk->out)));
	disk->sync_error = 0;
	KUNIT_EXPECT_EQ(test, run(disk, 0, 100, false), 0);
	cut_power(test, disk);
	KUNIT_EXPECT_EQ(test, run(disk, 99, 1, false), -EKEYREJECTED);
}

static void a_device_that_drops_writes_sends_nothing(struct kunit *test)
{
	struct disk *disk = test->priv;

	disk->drops_writes = true;
	KUNIT_EXPECT_EQ(test, run(disk, 0, 100, false), -ESTALE);
	KUNIT_EXPECT_NULL(test, memchr_inv(disk->out, 0, sizeof(disk->out)));
}

static void failed_burns_do_not_hide_another_machines(struct kunit *test)
{
	struct disk *disk = test->priv;
	struct mrotp_pad other;

	disk->drops_writes = true;
	for (int i = 0; i < 2; i++)
		KUNIT_EXPECT_LT(test,
				mrotp_receive_burn(&disk->pad, (struct mrotp_range){ 0, 9 }, NULL),
				0);
	disk->drops_writes = false;
	KUNIT_ASSERT_EQ(test, mrotp_pad_open(&other, &disk->storage), 0);
	KUNIT_EXPECT_EQ(test, mrotp_receive_burn(&other, (struct mrotp_range){ 100, 600 }, NULL),
			0);
	mrotp_pad_close(&other);
	KUNIT_EXPECT_EQ(test, mrotp_receive_burn(&disk->pad, (struct mrotp_range){ 0, 9 }, NULL),
			0);
	KUNIT_EXPECT_EQ(test, run(disk, 100, 1, true), -EKEYREJECTED);
}

static void used_pad_is_wiped_from_memory_and_disk(struct kunit *test)
{
	struct disk *disk = test->priv;

	KUNIT_EXPECT_EQ(test, run(disk, 0, 1000, false), 0);
	KUNIT_EXPECT_NULL(test, memchr_inv(disk->pad.buffer, 0, 2000));
	KUNIT_EXPECT_EQ(test, mrotp_pad_settle(&disk->pad), 0);
	cut_power(test, disk);
	KUNIT_EXPECT_EQ(test, disk->pad.cursor, 1000);
	KUNIT_EXPECT_NULL(test, memchr_inv(disk->cache + MROTP_LANES_AT, 0, 1000));
}

static void a_burn_survives_a_power_cut(struct kunit *test)
{
	struct disk *disk = test->priv;

	KUNIT_EXPECT_EQ(test,
			mrotp_receive_burn(&disk->pad, (struct mrotp_range){ 100, 200 }, NULL), 0);
	cut_power(test, disk);
	KUNIT_EXPECT_EQ(test, run(disk, 199, 1, true), -EKEYREJECTED);
	KUNIT_EXPECT_EQ(test, run(disk, 0, 100, true), 0);
	KUNIT_EXPECT_EQ(test, run(disk, 200, 100, true), 0);
}

static void a_changed_bit_neither_encrypts_nor_decrypts(struct kunit *test)
{
	struct disk *disk = test->priv;

	KUNIT_EXPECT_EQ(test, run(disk, 0, 100, false), 0);
	KUNIT_EXPECT_EQ(test, mrotp_receive_burn(&disk->pad, (struct mrotp_range){ 0, 100 }, NULL),
			0);
	for (int decrypt = 0; decrypt < 2; decrypt++) {
		u8 *byte = disk->cache + MROTP_LANES_AT + decrypt * LANE + LANE - 1;

		*byte ^= 1;
		KUNIT_EXPECT_EQ(test, run(disk, 100, 10, decrypt), -EUCLEAN);
		KUNIT_EXPECT_NULL(test, memchr_inv(disk->out, 0, sizeof(disk->out)));
		*byte ^= 1;
		KUNIT_EXPECT_EQ(test, run(disk, 100, 10, decrypt), 0);
	}
}

static void the_send_lane_cannot_be_read_by_guessing(struct kunit *test)
{
	struct disk *disk = test->priv;
	const u8 *lane = disk->cache + MROTP_LANES_AT;

	KUNIT_EXPECT_EQ(test,
			mrotp_pad_prove_used(&disk->pad, (struct mrotp_range){ 17, 48 }, lane + 17),
			-EINVAL);
	disk->sync_error = -EIO;
	KUNIT_EXPECT_EQ(test,
			mrotp_pad_prove_used(&disk->pad, (struct mrotp_range){ 16, 48 }, lane + 16),
			-EIO);
	disk->sync_error = 0;
	KUNIT_EXPECT_EQ(test, run(disk, 0, 1, false), -ENOTUNIQ);
	KUNIT_EXPECT_EQ(test, mrotp_pad_pass_damage(&disk->pad, 100), -ENOTUNIQ);
}

static void a_file_that_is_set_back_keeps_no_old_checksum(struct kunit *test)
{
	struct disk *disk = test->priv;
	u8 *backup = kunit_kmalloc(test, DISK_SIZE, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, backup);
	memcpy(backup, disk->cache, DISK_SIZE);
	KUNIT_EXPECT_EQ(test, mrotp_receive_burn(&disk->pad, (struct mrotp_range){ 0, 64 }, NULL),
			0);
	memcpy(disk->cache, backup, DISK_SIZE);
	KUNIT_EXPECT_EQ(test, run(disk, 0, 1, false), 0);
	KUNIT_EXPECT_EQ(test, mrotp_pad_settle(&disk->pad), 0);
	KUNIT_EXPECT_EQ(test, run(disk, 64, 10, true), 0);
}

static void a_run_of_one_value_is_found_at_every_alignment(struct kunit *test)
{
	size_t start, length;
	u8 pad[128];

	for (length = MROTP_RUN - 1; length <= MROTP_RUN; length++) {
		for (start = 0; start + length <= sizeof(pad); start++) {
			for (size_t i = 0; i < sizeof(pad); i++)
				pad[i] = 1 + i;
			memset(pad + start, start % 2 ? 0xff : 0, length);
			KUNIT_EXPECT_EQ(test, mrotp_find_run(pad, sizeof(pad)),
					length < MROTP_RUN ? sizeof(pad) : start);
		}
	}
}

static struct kunit_case pad_cases[] = {
	KUNIT_CASE(the_cursor_is_durable_before_any_output),
	KUNIT_CASE(a_device_that_drops_writes_sends_nothing),
	KUNIT_CASE(failed_burns_do_not_hide_another_machines),
	KUNIT_CASE(used_pad_is_wiped_from_memory_and_disk),
	KUNIT_CASE(a_burn_survives_a_power_cut),
	KUNIT_CASE(a_changed_bit_neither_encrypts_nor_decrypts),
	KUNIT_CASE(the_send_lane_cannot_be_read_by_guessing),
	KUNIT_CASE(a_file_that_is_set_back_keeps_no_old_checksum),
	KUNIT_CASE(a_run_of_one_value_is_found_at_every_alignment),
	{},
};

static struct kunit_suite pad_suite = {
	.name = "mrotp_pad",
	.init = pad_init,
	.exit = pad_exit,
	.test_cases = pad_cases,
};

kunit_test_suite(pad_suite);
