// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The mixed-radix one-time pad as a synchronous skcipher. Its "key" only names a keyring key and
 * lists the bases, and its IV is a place in the pad: all that makes pad one-time lives in the
 * keyring key, where no second socket and no second setkey can reset it.
 */
#include <crypto/internal/skcipher.h>
#include <linux/module.h>

#include "binding.h"
#include "scatter.h"
#include "skcipher.h"

static int mrotp_setkey(struct crypto_skcipher *tfm, const u8 *key, unsigned int size)
{
	return mrotp_binding_set(crypto_skcipher_ctx(tfm), key, size);
}

static int mrotp_crypt(struct skcipher_request *req, bool decrypt)
{
	const struct mrotp_binding *binding = crypto_skcipher_ctx(crypto_skcipher_reqtfm(req));
	u8 *offset = req->iv + offsetof(struct mrotp_iv, offset);
	u8 *position = req->iv + offsetof(struct mrotp_iv, position);
	struct mrotp_sg_request sg = {
		.request.ops = &mrotp_sg_ops,
		.request.offset = get_unaligned_le64(offset),
		.request.position = get_unaligned_le64(position),
		.request.size = req->cryptlen,
		.request.decrypt = decrypt,
		.src.sg = req->src,
		.dst.sg = req->dst,
	};
	int err;

	/*
	 * A request takes the pad's mutex, and may read, write and sync its file. In a worker, as
	 * under cryptd, that would be charged to no user, and could hold up memory reclaim.
	 */
	if (!(req->base.flags & CRYPTO_TFM_REQ_MAY_SLEEP) || (current->flags & PF_WQ_WORKER))
		return -EOPNOTSUPP;
	if (!binding->key)
		return -ENOKEY;

	sg.owner = mrotp_key_owner(binding->key);
	err = mrotp_binding_run(binding, &sg.request);
	if (err)
		return err;
	put_unaligned_le64(sg.request.offset, offset);
	put_unaligned_le64(sg.request.position, position);
	return 0;
}

static int mrotp_encrypt(struct skcipher_request *req)
{
	return mrotp_crypt(req, false);
}

static int mrotp_decrypt(struct skcipher_request *req)
{
	return mrotp_crypt(req, true);
}

static void mrotp_exit_tfm(struct crypto_skcipher *tfm)
{
	mrotp_binding_clear(crypto_skcipher_ctx(tfm));
}

/*
 * The driver has the algorithm's own name, so that no one can put a cryptd instance of higher
 * priority in front of it. No flags: from Linux 7.2, ASYNC or ALLOCATES_MEMORY would hide it from
 * AF_ALG.
 */
static struct skcipher_alg mrotp_alg = {
	.base.cra_name = MROTP_NAME,
	.base.cra_driver_name = MROTP_NAME,
	.base.cra_priority = 100,
	.base.cra_blocksize = 1,
	.base.cra_ctxsize = sizeof(struct mrotp_binding),
	.base.cra_module = THIS_MODULE,
	.min_keysize = MROTP_MIN_KEY_SIZE,
	.max_keysize = MROTP_MAX_KEY_SIZE,
	.ivsize = sizeof(struct mrotp_iv),
	.chunksize = MROTP_BLOCK_SIZE,
	.setkey = mrotp_setkey,
	.encrypt = mrotp_encrypt,
	.decrypt = mrotp_decrypt,
	.exit = mrotp_exit_tfm,
};

int __init mrotp_skcipher_init(void)
{
	return crypto_register_skcipher(&mrotp_alg);
}

void mrotp_skcipher_exit(void)
{
	crypto_unregister_skcipher(&mrotp_alg);
}
