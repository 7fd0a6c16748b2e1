// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the skcipher and the device share: looking up a key and its bases, and running a request on
 * the key's pad.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "binding.h"
#include "core/parse.h"

void mrotp_binding_clear(struct mrotp_binding *binding)
{
	key_put(binding->key);
	if (binding->radix)
		mrotp_radix_free(binding->radix);
	*binding = (struct mrotp_binding){};
}

int mrotp_binding_set(struct mrotp_binding *binding, const u8 *key, size_t size)
{
	struct mrotp_radix *radix;
	struct key *found;
	int serial, err;

	mrotp_binding_clear(binding);
	err = mrotp_parse_key(key, size, &serial, &radix);
	if (err)
		return err;
	found = mrotp_key_lookup(serial);
	if (IS_ERR(found)) {
		mrotp_radix_free(radix);
		return PTR_ERR(found);
	}
	*binding = (struct mrotp_binding){ .key = found, .radix = radix };
	return 0;
}

static int check_not_forked(const struct key *key, bool decrypt)
{
	if (decrypt || !mrotp_owner_is_forked(mrotp_key_owner(key)))
		return 0;
	pr_notice_ratelimited(
		"key %d refuses to encrypt: it was loaded before this virtual machine was forked\n",
		key_serial(key));
	return -EREMCHG;
}

int mrotp_binding_run(const struct mrotp_binding *binding, struct mrotp_request *request)
{
	const bool decrypt = request->decrypt;
	struct mrotp_owner *owner;
	int err = binding->key ? key_validate(binding->key) : -ENOKEY;

	if (err)
		return err;
	owner = mrotp_key_owner(binding->key);
	err = mrotp_owner_lock(owner);
	if (err)
		return err;
	request->radix = binding->radix;
	request->work = owner->work;
	err = check_not_forked(binding->key, decrypt);
	if (!err)
		err = mrotp_request_run(request, &owner->pad);
	/* The state may have been saved in the middle of the request. */
	if (!err)
		err = check_not_forked(binding->key, decrypt);
	mrotp_owner_unlock(owner);
	return err;
}
