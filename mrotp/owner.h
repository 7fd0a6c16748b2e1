/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a key owns: a pad, the file under it, and the lock that serialises its use.
 */
#ifndef MROTP_OWNER_H
#define MROTP_OWNER_H

#include <linux/kref.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/uidgid.h>
#include <linux/workqueue.h>

#include "core/request.h"
#include "file.h"

/* Scattered digits are gathered this many bytes at a time: enough blocks to fill vector lanes. */
#define MROTP_BOUNCE_SIZE (32 * MROTP_BLOCK_SIZE)

struct mrotp_owner {
	struct mutex lock; /* guards the next four, and is held for a whole request */
	bool released;
	struct mrotp_pad pad;
	struct mrotp_file file;
	u8 *bounce;

	struct delayed_work settle;
	struct work_struct destroy;

	struct list_head node; /* see registry.c */
	kuid_t uid;
	struct kref ref; /* the key, and briefly release_all */
};

struct mrotp_owner *mrotp_owner_from_fd(int fd);
struct mrotp_owner *mrotp_owner_from_bytes(const void *bytes, size_t size);

/* Fails with -EKEYREVOKED once the pad is released, or with -EINTR if the caller is killed. */
int mrotp_owner_lock(struct mrotp_owner *owner);
void mrotp_owner_unlock(struct mrotp_owner *owner);

/*
 * Hands back the reserve, wipes the pad from memory and lets go of the file; it may be called again.
 * Overwriting that a crash left undone has no bound, so it is done only @for_user: in a task that
 * is charged for it and can be killed.
 */
void mrotp_owner_release(struct mrotp_owner *owner, bool for_user);
void mrotp_owner_free(struct mrotp_owner *owner);
/* For callers that must not wait for a filesystem. */
void mrotp_owner_free_later(struct mrotp_owner *owner);

int mrotp_owner_init(void);
void mrotp_owner_exit(void);

#endif
