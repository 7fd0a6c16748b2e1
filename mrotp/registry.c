// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Only one user's pads are ever compared. Pad ids are public, so a wider check would let anyone
 * block a pad by claiming its id; for raw pads it would confirm guesses at another user's bytes.
 *
 * An owner leaves the list before its pad is closed, and the fields read here do not change while
 * it is on it. The lock is never held across I/O, nor taken by a request.
 */
#include <crypto/algapi.h>

#include "registry.h"

/*
 * The key quota is the usual bound. But a destroyed key leaves the quota before its file is
 * released, which a stalled filesystem can put off for ever; this bounds those too.
 */
#define MAX_FILES_PER_USER 256

static DEFINE_MUTEX(registry_lock);
static LIST_HEAD(registry);

/* Whether @inner starts somewhere in @outer. Time depends only on 64-bit coincidences. */
static bool starts_within(const struct mrotp_pad *inner, const struct mrotp_pad *outer)
{
	u64 first = get_unaligned_le64(inner->raw);
	size_t i;

	for (i = 0; i + MROTP_MIN_RAW_PAD <= outer->identity.size; i++) {
		if (unlikely(get_unaligned_le64(outer->raw + i) == first) &&
		    !crypto_memneq(outer->raw + i, inner->raw, MROTP_MIN_RAW_PAD))
			return true;
	}
	return false;
}

static bool same_pad(const struct mrotp_pad *a, const struct mrotp_pad *b)
{
	if (a->raw && b->raw)
		return starts_within(a, b) || starts_within(b, a);
	return !a->raw && !b->raw && a->identity.side == b->identity.side &&
	       !memcmp(a->identity.id, b->identity.id, MROTP_PAD_ID_SIZE);
}

static int find_conflict(const struct mrotp_owner *owner)
{
	const struct mrotp_owner *other;
	unsigned int files = 0;

	list_for_each_entry(other, &registry, node) {
		if (!uid_eq(other->uid, owner->uid))
			continue;
		if (same_pad(&other->pad, &owner->pad))
			return -EEXIST;
		files += !other->pad.raw;
		cond_resched();
	}
	return !owner->pad.raw && files >= MAX_FILES_PER_USER ? -EDQUOT : 0;
}

int mrotp_registry_add(struct mrotp_owner *owner)
{
	int err = mutex_lock_killable(&registry_lock);

	if (err)
		return err;
	err = find_conflict(owner);
	if (!err)
		list_add(&owner->node, &registry);
	mutex_unlock(&registry_lock);
	return err;
}

void mrotp_registry_remove(struct mrotp_owner *owner)
{
	mutex_lock(&registry_lock);
	list_del_init(&owner->node);
	mutex_unlock(&registry_lock);
}

struct mrotp_owner *mrotp_registry_get_any(void)
{
	struct mrotp_owner *owner;

	mutex_lock(&registry_lock);
	owner = list_first_entry_or_null(&registry, struct mrotp_owner, node);
	if (owner)
		kref_get(&owner->ref);
	mutex_unlock(&registry_lock);
	return owner;
}
