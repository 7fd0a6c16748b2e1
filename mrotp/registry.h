/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The pads that are loaded, kept so that one user cannot load the same pad twice.
 */
#ifndef MROTP_REGISTRY_H
#define MROTP_REGISTRY_H

#include <linux/list.h>
#include <linux/uidgid.h>

#include "core/pad/pad.h"

struct mrotp_entry {
	struct list_head node;
	kuid_t uid;
	const struct mrotp_pad *pad;
};

void mrotp_registry_init(void);

/* -EEXIST: this user holds a copy of the pad. -EDQUOT: this user holds too much. */
int mrotp_registry_add(struct mrotp_entry *entry);
void mrotp_registry_remove(struct mrotp_entry *entry);
/* @visit runs with a bucket locked, and must not wait. */
void mrotp_registry_for_each(void (*visit)(struct mrotp_entry *entry));

#endif
