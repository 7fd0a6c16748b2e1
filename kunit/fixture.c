// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the suites share: a keyring, a key in it, and a cipher on that key.
 */
#include <linux/cred.h>
#include <linux/module.h>

#include "fixture.h"

#define RIGHTS (KEY_POS_ALL | KEY_USR_ALL)

static void drop_key(struct fixture *f)
{
	if (f->key) {
		key_revoke(f->key);
		key_put(f->key);
	}
	f->key = NULL;
}

void fixture_add_key(struct kunit *test, const void *payload, size_t size)
{
	struct fixture *f = test->priv;
	key_ref_t ref;

	drop_key(f);
	ref = key_create_or_update(make_key_ref(f->keyring, true), MROTP_NAME, "kunit", payload,
				   size, RIGHTS, KEY_ALLOC_NOT_IN_QUOTA);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, ref);
	f->key = key_ref_to_ptr(ref);
	f->offset = 0;
}

void fixture_load(struct kunit *test, size_t size)
{
	struct fixture *f = test->priv;

	fixture_add_key(test, f->pad, size);
}

void fixture_write_pad(u8 *image, struct mrotp_identity *identity, struct rnd_state *random)
{
	int copy;

	prandom_bytes_state(random, image, mrotp_file_size(identity));
	mrotp_identity_encode(identity, image);
	for (u32 i = 0; i < 2 * mrotp_pages_below(identity->size); i++) {
		u32 lane = i % 2, page = i / 2, offset = page * MROTP_PAD_PAGE;
		u8 *key = image + mrotp_page_key_at(identity, lane, page);

		put_unaligned_le64(mrotp_page_sum(identity, lane, 0, offset,
						  image + mrotp_lane_at(identity, lane) + offset,
						  MROTP_PAD_PAGE),
				   image + mrotp_sum_at(identity, lane, page));
		put_unaligned_le64(mrotp_page_key_sum(identity, lane, page, key),
				   key + MROTP_TAG_KEY_SIZE);
	}
	for (copy = 0; copy < 2; copy++) {
		mrotp_send_encode(identity, &(struct mrotp_send_state){},
				  image + MROTP_SEND_AT(copy));
		mrotp_burns_encode(identity, &(struct mrotp_burns){}, image + MROTP_BURNS_AT(copy));
	}
}

int fixture_set_bases(struct kunit *test, const u32 *bases, size_t count)
{
	struct fixture *f = test->priv;
	u8 *key = kunit_kmalloc(test, 4 + 4 * count, GFP_KERNEL);
	size_t i;

	KUNIT_ASSERT_NOT_NULL(test, key);
	put_unaligned_le32(key_serial(f->key), key);
	for (i = 0; i < count; i++)
		put_unaligned_le32(bases[i], key + 4 + 4 * i);
	return crypto_skcipher_setkey(f->tfm, key, 4 + 4 * count);
}

int fixture_crypt(struct kunit *test, struct scatterlist *src, struct scatterlist *dst, size_t size,
		  bool decrypt)
{
	struct fixture *f = test->priv;
	struct skcipher_request *req = skcipher_request_alloc(f->tfm, GFP_KERNEL);
	u8 space[sizeof(struct mrotp_iv) + 1], *iv = space + 1;
	int err;

	KUNIT_ASSERT_NOT_NULL(test, req);
	put_unaligned_le64(f->offset, iv);
	put_unaligned_le64(f->position, iv + 8);
	skcipher_request_set_callback(req, f->flags, NULL, NULL);
	skcipher_request_set_crypt(req, src, dst, size, iv);
	err = decrypt ? crypto_skcipher_decrypt(req) : crypto_skcipher_encrypt(req);
	skcipher_request_free(req);
	f->offset = get_unaligned_le64(iv);
	f->position = get_unaligned_le64(iv + 8);
	return err;
}

int fixture_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, f);
	test->priv = f;
	f->flags = CRYPTO_TFM_REQ_MAY_SLEEP;
	f->pad = kunit_kmalloc(test, FIXTURE_PAD_SIZE, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, f->pad);
	prandom_seed_state(&f->random, 1);
	prandom_bytes_state(&f->random, f->pad, FIXTURE_PAD_SIZE);

	f->keyring = keyring_alloc("mrotp-kunit", GLOBAL_ROOT_UID, GLOBAL_ROOT_GID, current_cred(),
				   RIGHTS, KEY_ALLOC_NOT_IN_QUOTA, NULL, NULL);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, f->keyring);
	f->tfm = crypto_alloc_skcipher(MROTP_NAME, 0, 0);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, f->tfm);
	KUNIT_ASSERT_STREQ(test, crypto_skcipher_driver_name(f->tfm), MROTP_NAME);
	fixture_load(test, FIXTURE_PAD_SIZE);
	return 0;
}

void fixture_exit(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (!f)
		return;
	if (!IS_ERR_OR_NULL(f->tfm))
		crypto_free_skcipher(f->tfm);
	drop_key(f);
	if (!IS_ERR(f->keyring))
		key_put(f->keyring);
}

MODULE_DESCRIPTION("KUnit suites for the mixed-radix one-time pad");
MODULE_LICENSE("Dual MIT/GPL");
