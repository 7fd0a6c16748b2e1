// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The skcipher against the big-integer model, on every kind of scatterlist.
 */
#include "core/cipher/cost.h"
#include "fixture.h"
#include "keytype.h"
#include "model.h"

#define SEGMENTS 8
#define GAP 7
#define UNTOUCHED 0xee
#define AREA_SIZE (FIXTURE_MAX_SIZE + SEGMENTS * GAP)

struct area {
	u8 *memory;
	struct scatterlist sg[SEGMENTS];
};

struct trial {
	u32 bases[9];
	size_t count;
	unsigned int width;
	u8 *plain, *expected, *got;
	struct area src, dst;
};

static u32 below(struct kunit *test, u32 limit)
{
	return prandom_u32_state(&((struct fixture *)test->priv)->random) % limit;
}

static struct mrotp_owner *owner_of(struct kunit *test)
{
	return mrotp_key_owner(((struct fixture *)test->priv)->key);
}

/* @limit is the largest base, and so sets the width. A limit of 0 is plain bytes. */
static struct trial *new_trial(struct kunit *test, u32 limit)
{
	struct trial *t = kunit_kzalloc(test, sizeof(*t), GFP_KERNEL);
	u8 *memory = kunit_kzalloc(test, 5 * AREA_SIZE, GFP_KERNEL);
	size_t i;

	KUNIT_ASSERT_TRUE(test, t && memory);
	t->plain = memory;
	t->expected = memory + AREA_SIZE;
	t->got = memory + 2 * AREA_SIZE;
	t->src.memory = memory + 3 * AREA_SIZE;
	t->dst.memory = memory + 4 * AREA_SIZE;
	t->count = limit ? 1 + below(test, ARRAY_SIZE(t->bases)) : 1;
	t->bases[0] = limit ?: 256;
	for (i = 1; i < t->count; i++)
		t->bases[i] = 2 + below(test, limit - 1);
	t->width = limit > 65536 ? 4 : limit > 256 ? 2 : 1;
	KUNIT_ASSERT_EQ(test, fixture_set_bases(test, t->bases, t->count), 0);
	return t;
}

static void fill_digits(struct kunit *test, struct trial *t, u32 position, size_t size)
{
	size_t i;

	for (i = 0; i < size / t->width; i++)
		put_unaligned_le32(below(test, t->bases[(position + i) % t->count]),
				   t->plain + i * t->width);
}

/* Cuts anywhere, also inside a digit, at odd addresses, and now and then leaves a segment empty. */
static void scatter(struct kunit *test, struct area *area, size_t size)
{
	unsigned int i, count = 1 + below(test, SEGMENTS);
	u8 *at = area->memory;

	memset(at, UNTOUCHED, size + SEGMENTS * GAP);
	sg_init_table(area->sg, count);
	for (i = 0; i < count; i++) {
		size_t length = i + 1 < count ? below(test, size + 1) : size;

		at += 1 + below(test, GAP);
		sg_set_buf(&area->sg[i], at, length);
		at += length;
		size -= length;
	}
}

static void gather(struct trial *t, struct area *area)
{
	struct scatterlist *sg;
	u8 *at = t->got;

	for (sg = area->sg; sg; at += sg->length, sg = sg_next(sg))
		memcpy(at, sg_virt(sg), sg->length);
}

static void place(struct kunit *test, struct trial *t, const u8 *data, size_t size)
{
	struct scatterlist *sg;

	scatter(test, &t->src, size);
	scatter(test, &t->dst, size);
	for (sg = t->src.sg; sg; data += sg->length, sg = sg_next(sg))
		memcpy(sg_virt(sg), data, sg->length);
}

static void check_one_way(struct kunit *test, struct trial *t, const u8 *in, const u8 *out,
			  size_t size, bool decrypt)
{
	struct area *dst = below(test, 2) ? &t->src : &t->dst;

	place(test, t, in, size);
	KUNIT_ASSERT_EQ(test, fixture_crypt(test, t->src.sg, dst->sg, size, decrypt), 0);
	gather(t, dst);
	KUNIT_ASSERT_EQ_MSG(test, memcmp(t->got, out, size), 0, "%zu bytes", size);
}

static void check_round_trip(struct kunit *test, struct trial *t, size_t size)
{
	struct fixture *f = test->priv;
	u64 offset = f->offset;
	u32 position = below(test, 1000);
	size_t spent;

	fill_digits(test, t, position, size);
	KUNIT_ASSERT_EQ(test,
			model_crypt(t->bases, t->count, position, f->pad + offset, &spent, t->plain,
				    t->expected, size, false),
			0);
	f->position = position;
	check_one_way(test, t, t->plain, t->expected, size, false);
	KUNIT_ASSERT_EQ(test, f->offset, offset + spent);
	KUNIT_ASSERT_EQ(test, f->position, position + size / t->width);
	KUNIT_ASSERT_EQ(test, owner_of(test)->pad.cursor, offset + spent);

	f->offset = offset;
	f->position = position;
	check_one_way(test, t, t->expected, t->plain, size, true);
}

static const u32 limits[] = { 0, 200, 65536, U32_MAX };

static void describe_limit(const u32 *limit, char *text)
{
	sprintf(text, "bases up to %u", *limit ?: 256);
}

KUNIT_ARRAY_PARAM(limit, limits, describe_limit);

static void every_length_equals_the_model(struct kunit *test)
{
	struct trial *t = new_trial(test, *(const u32 *)test->param_value);
	size_t size;

	for (size = 0; size <= 1100; size += t->width)
		check_round_trip(test, t, size);
}

static void requests_past_a_chunk_equal_the_model(struct kunit *test)
{
	check_round_trip(test, new_trial(test, *(const u32 *)test->param_value), FIXTURE_MAX_SIZE);
}

static void expect_refused(struct kunit *test, struct trial *t, size_t size, int err)
{
	struct fixture *f = test->priv;
	u64 offset = f->offset, cursor = owner_of(test)->pad.cursor;

	place(test, t, t->plain, size);
	KUNIT_EXPECT_EQ(test, fixture_crypt(test, t->src.sg, t->dst.sg, size, false), err);
	KUNIT_EXPECT_NULL(test, memchr_inv(t->dst.memory, UNTOUCHED, size + SEGMENTS * GAP));
	KUNIT_EXPECT_EQ(test, f->offset, offset);
	KUNIT_EXPECT_EQ(test, owner_of(test)->pad.cursor, cursor);
}

static void a_refusal_writes_and_spends_nothing(struct kunit *test)
{
	struct trial *t = new_trial(test, 1000);
	struct fixture *f = test->priv;

	check_round_trip(test, t, 10);
	memset(t->plain, 0, FIXTURE_MAX_SIZE);
	expect_refused(test, t, 11, -EINVAL);
	f->offset--;
	expect_refused(test, t, 10, -EKEYREJECTED);
	f->offset += 2;
	expect_refused(test, t, 10, -EINVAL);
	f->offset--;

	t->plain[FIXTURE_MAX_SIZE - 1] = 0xff;
	expect_refused(test, t, FIXTURE_MAX_SIZE, -EDOM);

	f->flags = 0;
	expect_refused(test, t, 10, -EOPNOTSUPP);
	f->flags = CRYPTO_TFM_REQ_MAY_SLEEP;

	fixture_load(test, MROTP_MIN_RAW_PAD);
	KUNIT_ASSERT_EQ(test, fixture_set_bases(test, t->bases, t->count), 0);
	expect_refused(test, t, 1000, -ENOSPC);
	key_revoke(f->key);
	expect_refused(test, t, 2, -EKEYREVOKED);
}

static void a_rejected_block_spends_the_request_and_shows_no_pad(struct kunit *test)
{
	struct trial *t = new_trial(test, 200);
	struct fixture *f = test->priv;
	size_t cost;

	/* Zero times anything is below every threshold. */
	memset(f->pad, 0, MROTP_MAX_BLOCK_COST);
	fixture_load(test, FIXTURE_PAD_SIZE);
	KUNIT_ASSERT_EQ(test, fixture_set_bases(test, t->bases, t->count), 0);
	model_crypt(t->bases, t->count, 0, NULL, &cost, t->plain, t->got, FIXTURE_MAX_SIZE, false);

	place(test, t, t->plain, FIXTURE_MAX_SIZE);
	KUNIT_EXPECT_EQ(test, fixture_crypt(test, t->src.sg, t->dst.sg, FIXTURE_MAX_SIZE, false),
			-ERANGE);
	KUNIT_EXPECT_EQ(test, owner_of(test)->pad.cursor, cost);
	KUNIT_EXPECT_NULL(test, memchr_inv(t->dst.memory, UNTOUCHED, AREA_SIZE));
}

static void secrets_are_wiped_after_use(struct kunit *test)
{
	struct trial *t = new_trial(test, *(const u32 *)test->param_value);
	struct mrotp_owner *owner = owner_of(test);

	check_round_trip(test, t, 20000);
	KUNIT_EXPECT_NULL(test, memchr_inv(owner->bounce, 0, MROTP_BOUNCE_SIZE));
	KUNIT_EXPECT_TRUE(test, mrotp_work_is_wiped(owner->work));
	key_revoke(((struct fixture *)test->priv)->key);
	KUNIT_EXPECT_NULL(test, memchr_inv(&owner->pad, 0, sizeof(owner->pad)));
}

static struct kunit_case skcipher_cases[] = {
	KUNIT_CASE_PARAM(every_length_equals_the_model, limit_gen_params),
	KUNIT_CASE_PARAM(requests_past_a_chunk_equal_the_model, limit_gen_params),
	KUNIT_CASE(a_refusal_writes_and_spends_nothing),
	KUNIT_CASE(a_rejected_block_spends_the_request_and_shows_no_pad),
	KUNIT_CASE_PARAM(secrets_are_wiped_after_use, limit_gen_params),
	{},
};

static struct kunit_suite skcipher_suite = {
	.name = "mrotp_skcipher",
	.init = fixture_init,
	.exit = fixture_exit,
	.test_cases = skcipher_cases,
};

kunit_test_suite(skcipher_suite);
