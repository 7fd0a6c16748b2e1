// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The life of a pad in the kernel: made from a file or from bytes, locked for each request, settled
 * by a timer, and released. Any use of the file can wait for ever on a frozen filesystem, so
 * nothing here waits for one pad while it holds something that another needs.
 *
 * A worker that waits would stop a suspend, and be reported as hung. So it overwrites no pad, and if
 * the pad is busy or its filesystem is frozen, it comes back later.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cred.h>
#include <linux/err.h>
#include <linux/freezer.h>
#include <linux/memcontrol.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "core/pad/send.h"
#include "owner.h"

/*
 * A pad that was used settles this much later, as dirty pages are written back. That keeps the
 * reserve in proportion to the last few seconds' use, and makes the overwriting durable.
 */
#define SETTLE_DELAY (5 * HZ)
/* How long a worker waits for its turn, and then before it tries again. */
#define WORKER_PATIENCE HZ

static struct workqueue_struct *workqueue;

/* Work to release or destroy an owner that is queued or running. */
static atomic_t releases;
static DECLARE_WAIT_QUEUE_HEAD(releases_done);

/* There is no caller to tell. The file stays safe: at worst the reserve is skipped. */
static void report(const struct mrotp_owner *owner, int err)
{
	if (err && err != -EAGAIN)
		pr_notice_ratelimited("pad %*phN could not be settled: %pe\n", MROTP_PAD_ID_SIZE,
				      owner->pad.identity.id, ERR_PTR(err));
}

/* Does not write to the file. */
static void let_go(struct mrotp_owner *owner)
{
	mrotp_registry_remove(&owner->entry);
	mrotp_pad_close(&owner->pad);
	mrotp_file_close(&owner->file);
	mrotp_work_free(owner->work);
	mrotp_free(owner->bounce);
	WRITE_ONCE(owner->released, true);
}

static void publish_status(struct mrotp_owner *owner)
{
	struct mrotp_pad_state state;

	mrotp_pad_get_state(&owner->pad, &state);
	spin_lock(&owner->status_lock);
	owner->status = state;
	spin_unlock(&owner->status_lock);
}

static int settle_in_turn(struct mrotp_owner *owner, bool release)
{
	int err;

	if (mrotp_file_is_frozen(&owner->file))
		return -EAGAIN;
	err = mrotp_send_settle(&owner->pad, false);
	mrotp_pad_wipe(&owner->pad);
	report(owner, err);
	publish_status(owner);
	if (release && err != -EAGAIN)
		let_go(owner);
	return err;
}

/* Returns false if the worker must come back. */
static bool try_to_settle(struct mrotp_owner *owner, bool release)
{
	struct mem_cgroup *before;
	int err = mrotp_turn_take_within(&owner->turn, WORKER_PATIENCE);

	if (err)
		return false;
	before = set_active_memcg(owner->memcg);
	if (!owner->released)
		err = settle_in_turn(owner, release);
	set_active_memcg(before);
	mrotp_turn_leave(&owner->turn);
	return err != -EAGAIN;
}

static void settle_work(struct work_struct *work)
{
	struct mrotp_owner *owner = container_of(work, struct mrotp_owner, settle.work);

	if (!try_to_settle(owner, false))
		queue_delayed_work(workqueue, &owner->settle, WORKER_PATIENCE);
}

static void end_release(void)
{
	if (atomic_dec_and_test(&releases))
		wake_up_all(&releases_done);
}

static void queue_release(struct delayed_work *work, unsigned long delay)
{
	atomic_inc(&releases);
	if (!queue_delayed_work(workqueue, work, delay))
		end_release();
}

static void release_work(struct work_struct *work)
{
	struct mrotp_owner *owner = container_of(work, struct mrotp_owner, release.work);

	if (!try_to_settle(owner, true))
		queue_release(&owner->release, WORKER_PATIENCE);
	end_release();
}

static void release_later(struct mrotp_entry *entry)
{
	struct mrotp_owner *owner = container_of(entry, struct mrotp_owner, entry);

	WRITE_ONCE(owner->closing, true);
	queue_release(&owner->release, 0);
}

static void destroy_work(struct work_struct *work)
{
	struct mrotp_owner *owner = container_of(work, struct mrotp_owner, destroy.work);

	if (try_to_settle(owner, true))
		mrotp_owner_discard(owner);
	else
		queue_release(&owner->destroy, WORKER_PATIENCE);
	end_release();
}

static struct mrotp_owner *owner_alloc(void)
{
	static struct lock_class_key class;
	struct mrotp_owner *owner = kzalloc(sizeof(*owner), GFP_KERNEL_ACCOUNT);

	if (!owner)
		return NULL;
	owner->forks = mrotp_vmfork_count();
	owner->work = mrotp_work_new();
	owner->bounce = mrotp_zalloc(MROTP_BOUNCE_SIZE);
	owner->memcg = get_mem_cgroup_from_mm(current->mm);
	mrotp_turn_init(&owner->turn, "mrotp_owner", &class);
	INIT_DELAYED_WORK(&owner->settle, settle_work);
	spin_lock_init(&owner->status_lock);
	INIT_DELAYED_WORK(&owner->release, release_work);
	INIT_DELAYED_WORK(&owner->destroy, destroy_work);
	owner->entry = (struct mrotp_entry){ .uid = current_fsuid(), .pad = &owner->pad };
	INIT_LIST_HEAD(&owner->entry.node);
	return owner;
}

static struct mrotp_owner *owner_register(struct mrotp_owner *owner, int err)
{
	if (!err && (!owner->work || !owner->bounce))
		err = -ENOMEM;
	if (!err) {
		publish_status(owner);
		err = mrotp_registry_add(&owner->entry);
	}
	if (!err)
		return owner;
	mrotp_owner_discard(owner);
	return ERR_PTR(err);
}

struct mrotp_owner *mrotp_owner_from_fd(int fd)
{
	struct mrotp_owner *owner = owner_alloc();

	if (!owner)
		return ERR_PTR(-ENOMEM);
	return owner_register(owner, mrotp_file_open(&owner->file, &owner->pad, fd));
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
	int err = mrotp_turn_take(&owner->turn);

	if (!err && (owner->released || READ_ONCE(owner->closing))) {
		mrotp_turn_leave(&owner->turn);
		err = -EKEYREVOKED;
	}
	return err;
}

void mrotp_owner_unlock(struct mrotp_owner *owner)
{
	publish_status(owner);
	/* This leaves a timer that is already running alone, so a busy pad settles too. */
	if (mrotp_send_is_unsettled(&owner->pad, false))
		queue_delayed_work(workqueue, &owner->settle, SETTLE_DELAY);
	mrotp_turn_leave(&owner->turn);
}

int mrotp_owner_get_state(struct mrotp_owner *owner, struct mrotp_pad_state *state)
{
	spin_lock(&owner->status_lock);
	*state = owner->status;
	spin_unlock(&owner->status_lock);
	return READ_ONCE(owner->released) ? -EKEYREVOKED : 0;
}

/* A revoke cannot be restarted, so it is frozen where it stands. */
void mrotp_owner_release(struct mrotp_owner *owner)
{
	int err;

	for (;;) {
		err = mrotp_owner_lock(owner);
		if (err == -EINTR)
			release_later(&owner->entry);
		if (err)
			return;
		err = mrotp_pad_settle(&owner->pad);
		if (err != -EAGAIN || (task_sigpending(current) && !freezing(current)))
			break;
		mrotp_owner_unlock(owner);
		try_to_freeze();
	}
	report(owner, err == -EAGAIN ? -EINTR : err);
	let_go(owner);
	mrotp_turn_leave(&owner->turn);
}

void mrotp_owner_discard(struct mrotp_owner *owner)
{
	/* Once it is out of the registry and has no work queued, nothing else can reach it. */
	mrotp_registry_remove(&owner->entry);
	cancel_delayed_work_sync(&owner->settle);
	if (cancel_delayed_work_sync(&owner->release))
		end_release();
	if (!owner->released)
		let_go(owner);
	mem_cgroup_put(owner->memcg);
	kfree(owner);
}

void mrotp_owner_free_later(struct mrotp_owner *owner)
{
	queue_release(&owner->destroy, 0);
}

/*
 * Root cannot revoke other users' keys, but must get their files back to unmount at shutdown. Each
 * pad has its own work item, so one that is stuck holds up only the return from here.
 */
static int release_all(const char *value, const struct kernel_param *param)
{
	bool wanted;
	int err = kstrtobool(value, &wanted);

	/* A parameter can be set before the module's init has run, and after its exit. */
	if (err || !wanted || READ_ONCE(THIS_MODULE->state) != MODULE_STATE_LIVE ||
	    !try_module_get(THIS_MODULE))
		return err;
	mrotp_registry_for_each(release_later);
	/* Another reader or writer of our parameters would wait for this lock beyond killing. */
	kernel_param_unlock(THIS_MODULE);
	err = wait_event_interruptible(releases_done, !atomic_read(&releases));
	kernel_param_lock(THIS_MODULE);
	module_put(THIS_MODULE);
	return err;
}

static const struct kernel_param_ops release_all_ops = { .set = release_all };
module_param_cb(release_all, &release_all_ops, NULL, 0200);
MODULE_PARM_DESC(release_all, "Write 1 to release every user's pads, as if the keys were revoked");

int __init mrotp_owner_init(void)
{
	mrotp_registry_init();
	/* Freezable, so that no pad is written while the system suspends. */
	workqueue = alloc_workqueue(MROTP_NAME, WQ_UNBOUND | WQ_FREEZABLE, WQ_MAX_ACTIVE);
	return workqueue ? 0 : -ENOMEM;
}

void mrotp_owner_exit(void)
{
	const unsigned int state = TASK_IDLE | TASK_FREEZABLE;

	/* A frozen filesystem keeps an owner, and its timers, until the thaw. */
	wait_event_state(releases_done, !atomic_read(&releases), state);
	destroy_workqueue(workqueue);
}
