// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cred.h>
#include <linux/err.h>
#include <linux/module.h>

#include "owner.h"
#include "registry.h"

/*
 * A pad that was used settles this much later, as dirty pages are written back. That keeps the
 * reserve in proportion to the last few seconds' use, and makes the overwriting durable.
 */
#define SETTLE_DELAY (5 * HZ)

static struct workqueue_struct *workqueue;

static void settle(struct mrotp_owner *owner, bool for_user)
{
	int err = for_user ? mrotp_pad_settle(&owner->pad) : mrotp_pad_rest(&owner->pad);

	/* There is no caller to tell. The file stays safe: at worst the reserve is skipped. */
	if (err)
		pr_notice_ratelimited("pad %*phN could not be settled: %pe\n", MROTP_PAD_ID_SIZE,
				      owner->pad.identity.id, ERR_PTR(err));
}

static void settle_work(struct work_struct *work)
{
	struct mrotp_owner *owner = container_of(work, struct mrotp_owner, settle.work);

	mutex_lock(&owner->lock);
	if (!owner->released)
		settle(owner, false);
	mutex_unlock(&owner->lock);
}

static void destroy_work(struct work_struct *work)
{
	mrotp_owner_free(container_of(work, struct mrotp_owner, destroy));
}

static struct mrotp_owner *owner_alloc(void)
{
	struct mrotp_owner *owner = kzalloc(sizeof(*owner), GFP_KERNEL_ACCOUNT);

	if (!owner)
		return NULL;
	owner->bounce = mrotp_zalloc(MROTP_BOUNCE_SIZE);
	if (!owner->bounce) {
		kfree(owner);
		return NULL;
	}
	mutex_init(&owner->lock);
	INIT_DELAYED_WORK(&owner->settle, settle_work);
	INIT_WORK(&owner->destroy, destroy_work);
	INIT_LIST_HEAD(&owner->node);
	kref_init(&owner->ref);
	owner->uid = current_fsuid();
	return owner;
}

/* Does not write to the file: a pad that is refused stays as it was. */
static void let_go(struct mrotp_owner *owner)
{
	mrotp_registry_remove(owner);
	mrotp_pad_close(&owner->pad);
	mrotp_file_close(&owner->file);
	mrotp_free(owner->bounce);
	owner->bounce = NULL;
	owner->released = true;
}

static struct mrotp_owner *owner_register(struct mrotp_owner *owner, int err)
{
	err = err ?: mrotp_registry_add(owner);
	if (!err)
		return owner;
	let_go(owner);
	mrotp_owner_free(owner);
	return ERR_PTR(err);
}

struct mrotp_owner *mrotp_owner_from_fd(int fd)
{
	struct mrotp_owner *owner = owner_alloc();
	int err;

	if (!owner)
		return ERR_PTR(-ENOMEM);
	err = mrotp_file_open(&owner->file, fd);
	return owner_register(owner, err ?: mrotp_pad_open(&owner->pad, &owner->file.storage));
}

struct mrotp_owner *mrotp_owner_from_bytes(const void *bytes, size_t size)
{
	struct mrotp_owner *owner = owner_alloc();

	if (!owner)
		return ERR_PTR(-ENOMEM);
	return owner_register(owner, mrotp_pad_open_raw(&owner->pad, bytes, size));
}

int mrotp_owner_lock(struct mrotp_owner *owner)
{
	int err = mutex_lock_killable(&owner->lock);

	if (!err && owner->released) {
		mutex_unlock(&owner->lock);
		err = -EKEYREVOKED;
	}
	return err;
}

void mrotp_owner_unlock(struct mrotp_owner *owner)
{
	/* This leaves a timer that is already running alone, so a busy pad settles too. */
	if (!mrotp_pad_is_resting(&owner->pad))
		queue_delayed_work(workqueue, &owner->settle, SETTLE_DELAY);
	mutex_unlock(&owner->lock);
}

void mrotp_owner_release(struct mrotp_owner *owner, bool for_user)
{
	mutex_lock(&owner->lock);
	if (!owner->released) {
		settle(owner, for_user);
		let_go(owner);
	}
	mutex_unlock(&owner->lock);
}

static void free_memory(struct kref *ref)
{
	kfree(container_of(ref, struct mrotp_owner, ref));
}

void mrotp_owner_free(struct mrotp_owner *owner)
{
	mrotp_owner_release(owner, false);
	cancel_delayed_work_sync(&owner->settle);
	kref_put(&owner->ref, free_memory);
}

void mrotp_owner_free_later(struct mrotp_owner *owner)
{
	queue_work(workqueue, &owner->destroy);
}

/* Root cannot revoke other users' keys, but must get their files back to unmount at shutdown. */
static int release_all(const char *value, const struct kernel_param *param)
{
	struct mrotp_owner *owner;
	bool wanted;
	int err = kstrtobool(value, &wanted);

	/* A parameter can be set before the module's init has run. */
	if (err || !wanted || READ_ONCE(THIS_MODULE->state) != MODULE_STATE_LIVE)
		return err;
	while ((owner = mrotp_registry_get_any())) {
		mrotp_owner_release(owner, false);
		kref_put(&owner->ref, free_memory);
	}
	return 0;
}

static const struct kernel_param_ops release_all_ops = { .set = release_all };
module_param_cb(release_all, &release_all_ops, NULL, 0200);
MODULE_PARM_DESC(release_all, "Write 1 to release every user's pads, as if the keys were revoked");

int __init mrotp_owner_init(void)
{
	mrotp_registry_init();
	/* Freezable, so that no pad is written while the system suspends. */
	workqueue = alloc_workqueue(MROTP_NAME, WQ_UNBOUND | WQ_FREEZABLE, 0);
	return workqueue ? 0 : -ENOMEM;
}

void mrotp_owner_exit(void)
{
	destroy_workqueue(workqueue);
}
