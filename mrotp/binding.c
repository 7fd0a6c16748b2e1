// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the skcipher and the device share: looking up a key and its bases, and running a request on
 * the key's pad.
 */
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

int mrotp_binding_run(const struct mrotp_binding *binding, struct mrotp_request *request)
{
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
	err = mrotp_request_run(request, &owner->pad);
	mrotp_owner_unlock(owner);
	return err;
}
