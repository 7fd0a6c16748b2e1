/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A key and a list of bases: what setting the cipher's key yields, on either route.
 */
#ifndef MROTP_BINDING_H
#define MROTP_BINDING_H

#include "keytype.h"

struct mrotp_binding {
	struct key *key;
	struct mrotp_radix *radix;
};

/* Failure leaves the binding with no key. */
int mrotp_binding_set(struct mrotp_binding *binding, const u8 *key, size_t size);
void mrotp_binding_clear(struct mrotp_binding *binding);

/* Fills in the request's bases, and runs it with the owner locked. Sleeps. */
int mrotp_binding_run(const struct mrotp_binding *binding, struct mrotp_request *request);

#endif
