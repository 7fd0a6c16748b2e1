// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp: the mixed-radix one-time pad. docs/internals/architecture.md is the map.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <crypto/algapi.h>
#include <linux/fips.h>
#include <linux/module.h>

#include "device.h"
#include "keytype.h"
#include "skcipher.h"
#include "vmfork.h"

static char *path;
module_param(path, charp, 0444);
MODULE_PARM_DESC(path, "portable, avx2, avx512 or neon; by default the fastest that the CPU has");

static int __init mrotp_init(void)
{
	int err;

	/*
	 * In FIPS mode, registering an algorithm from a module without a trusted signature panics,
	 * and an unapproved one could not be used anyway. Boot scripts pass over -ENODEV.
	 */
	if (fips_enabled) {
		pr_notice(
			"not loading: the kernel is in FIPS mode, and this cipher is not approved\n");
		return -ENODEV;
	}

	if (!path) {
		mrotp_transform_init();
	} else if (mrotp_transform_select(path)) {
		pr_err("there is no usable path named %s\n", path);
		return -EINVAL;
	}

	err = mrotp_vmfork_init();
	if (err)
		return err;
	err = mrotp_owner_init();
	if (err)
		goto err_owner;
	err = mrotp_keytype_init();
	if (err)
		goto err_keytype;
	err = mrotp_device_init();
	if (err)
		goto err_device;
	err = mrotp_skcipher_init();
	if (err)
		goto err_skcipher;

	pr_info("loaded, using the %s path\n", mrotp_transform_path());
	return 0;

err_skcipher:
	mrotp_device_exit();
err_device:
	mrotp_keytype_exit();
err_keytype:
	mrotp_owner_exit();
err_owner:
	mrotp_vmfork_exit();
	return err;
}

static void __exit mrotp_exit(void)
{
	mrotp_skcipher_exit();
	mrotp_device_exit();
	mrotp_keytype_exit();
	mrotp_owner_exit();
	mrotp_vmfork_exit();
}

module_init(mrotp_init);
module_exit(mrotp_exit);

MODULE_DESCRIPTION("Mixed-radix one-time pad");
MODULE_LICENSE("Dual MIT/GPL");
MODULE_ALIAS_CRYPTO("mrotp");
