/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The "mrotp" key type.
 */
#ifndef MROTP_KEYTYPE_H
#define MROTP_KEYTYPE_H

#include <linux/key.h>

#include "owner.h"

/* A reference to the caller's key of this type, which needs search permission; or an error. */
struct key *mrotp_key_lookup(key_serial_t serial);

/* Set once, and valid for as long as a reference to the key is held. */
static inline struct mrotp_owner *mrotp_key_owner(const struct key *key)
{
	return key->payload.data[0];
}

int mrotp_keytype_init(void);
void mrotp_keytype_exit(void);

#endif
