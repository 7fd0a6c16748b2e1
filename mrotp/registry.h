/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The pads that are loaded, kept so that one user cannot load the same pad twice.
 */
#ifndef MROTP_REGISTRY_H
#define MROTP_REGISTRY_H

#include "owner.h"

void mrotp_registry_init(void);

/* -EEXIST: this user holds a copy of the pad. -EDQUOT: this user holds too much. */
int mrotp_registry_add(struct mrotp_owner *owner);
void mrotp_registry_remove(struct mrotp_owner *owner);
/* @visit runs with a bucket locked, and must not wait. */
void mrotp_registry_for_each(void (*visit)(struct mrotp_owner *owner));

#endif
