// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Only one user's pads are ever compared. Pad ids are public, so a wider check would let anyone
 * block a pad by claiming its id; for raw pads it would confirm guesses at another user's bytes.
 *
 * An entry leaves the list before its pad is closed, and the fields read here do not change while
 * it is on it. A bucket's lock is never held across I/O, nor taken by a request.
 */
#include <crypto/algapi.h>
#include <linux/hash.h>
#include <linux/sched/signal.h>

#include "registry.h"

/*
 * The key quota is the usual bound, but a pad exists before its key is charged, and for a moment
 * after the key is gone. These bound that too, and lie above what the default quotas allow.
 */
#define MAX_FILES_PER_USER 256
#define MAX_RAW_PER_USER (64 * 1024 * 1024)

/* Comparing raw pads takes time, so users are spread over many locks. */
#define BUCKET_BITS 8

static struct bucket {
	struct mutex lock; /* guards the list */
	struct list_head entries;
} buckets[1 << BUCKET_BITS];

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

static struct bucket *bucket_of(const struct mrotp_entry *entry)
{
	return &buckets[hash_32(__kuid_val(entry->uid), BUCKET_BITS)];
}

static int find_conflict(const struct list_head *entries, const struct mrotp_entry *entry)
{
	size_t raw_bytes = entry->pad->raw ? entry->pad->identity.size : 0;
	unsigned int files = !entry->pad->raw;
	const struct mrotp_entry *other;

	list_for_each_entry(other, entries, node) {
		if (!uid_eq(other->uid, entry->uid))
			continue;
		if (same_pad(other->pad, entry->pad))
			return -EEXIST;
		if (other->pad->raw)
			raw_bytes += other->pad->identity.size;
		else
			files++;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return files > MAX_FILES_PER_USER || raw_bytes > MAX_RAW_PER_USER ? -EDQUOT : 0;
}

int mrotp_registry_add(struct mrotp_entry *entry)
{
	struct bucket *bucket = bucket_of(entry);
	int err = mutex_lock_killable(&bucket->lock);

	if (err)
		return err;
	err = find_conflict(&bucket->entries, entry);
	if (!err)
		list_add(&entry->node, &bucket->entries);
	mutex_unlock(&bucket->lock);
	return err;
}

void mrotp_registry_remove(struct mrotp_entry *entry)
{
	struct bucket *bucket = bucket_of(entry);

	mutex_lock(&bucket->lock);
	list_del_init(&entry->node);
	mutex_unlock(&bucket->lock);
}

void mrotp_registry_for_each(void (*visit)(struct mrotp_entry *entry))
{
	struct mrotp_entry *entry;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(buckets); i++) {
		mutex_lock(&buckets[i].lock);
		list_for_each_entry(entry, &buckets[i].entries, node)
			visit(entry);
		mutex_unlock(&buckets[i].lock);
	}
}

void __init mrotp_registry_init(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(buckets); i++) {
		mutex_init(&buckets[i].lock);
		INIT_LIST_HEAD(&buckets[i].entries);
	}
}
