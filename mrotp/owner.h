/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a key owns: a pad, the file under it, and the lock that serialises its use.
 */
#ifndef MROTP_OWNER_H
#define MROTP_OWNER_H

#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "core/request.h"
#include "file.h"
#include "registry.h"
#include "turn.h"
#include "vmfork.h"

/* Scattered digits are gathered this many bytes at a time: enough blocks to fill vector lanes. */
#define MROTP_BOUNCE_SIZE (32 * MROTP_BLOCK_SIZE)

struct mrotp_owner {
	struct mrotp_turn turn; /* guards the next five, for a whole request or one step */
	bool released;
	struct mrotp_pad pad;
	struct mrotp_file file;
	struct mrotp_work *work;
	u8 *bounce;

	spinlock_t status_lock; /* guards the next */
	struct mrotp_pad_state status; /* as it was when @turn was last left */

	struct delayed_work settle;
	struct delayed_work release;
	struct delayed_work destroy;
	struct mem_cgroup *memcg; /* of whoever added the key; it pays for what those three do */

	unsigned int forks; /* of the machine, before the pad was read */
	bool closing; /* a worker is to release it, and users must not keep that from its turn */

	struct mrotp_entry entry;
};

/* These only read the file, and only through the cache. */
struct mrotp_owner *mrotp_owner_from_fd(int fd);
struct mrotp_owner *mrotp_owner_from_bytes(const void *bytes, size_t size);

/* Fails with -EKEYREVOKED once the pad is released, or with -EINTR if the caller is killed. */
int mrotp_owner_lock(struct mrotp_owner *owner);
void mrotp_owner_unlock(struct mrotp_owner *owner);

/* Whether another machine may have this very key. It then never encrypts again. */
static inline bool mrotp_owner_is_forked(const struct mrotp_owner *owner)
{
	return owner->forks != mrotp_vmfork_count();
}

/* Waits neither for a request nor for the file, which may be frozen. */
int mrotp_owner_get_state(struct mrotp_owner *owner, struct mrotp_pad_state *state);

/*
 * Hands back the reserve, wipes the pad from memory and lets go of the file; it may be called again.
 * It first finishes any overwriting that was left undone. After a signal, what is more than one
 * step of that stays for the pad's next owner.
 */
void mrotp_owner_release(struct mrotp_owner *owner);
/* Frees an owner and leaves its file as it is. */
void mrotp_owner_discard(struct mrotp_owner *owner);
/* Releases and frees it in a worker, for callers that must not wait for a filesystem. */
void mrotp_owner_free_later(struct mrotp_owner *owner);

int mrotp_owner_init(void);
void mrotp_owner_exit(void);

#endif
