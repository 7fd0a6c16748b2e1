// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A virtual machine that is resumed twice from one saved state has two copies of each key, with one
 * cursor. The hypervisor says so by changing the VM generation id. Without CONFIG_VMGENID these calls
 * do nothing, and the count stays 0.
 *
 * The notice only counts, so that it waits for no pad. Each owner compares the count with its own.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/atomic.h>
#include <linux/init.h>
#include <linux/notifier.h>
#include <linux/printk.h>
#include <linux/random.h>

#include "vmfork.h"

static atomic_t forks;

/* With a device tree, the notice comes in an interrupt, so this must not sleep. */
static int count_fork(struct notifier_block *block, unsigned long action, void *data)
{
	atomic_inc(&forks);
	pr_notice(
		"this virtual machine was forked, so the keys that are loaded will not encrypt\n");
	return NOTIFY_OK;
}

/* It goes first, since another's callback may wait for a lock, as WireGuard's does. */
static struct notifier_block notifier = { .notifier_call = count_fork, .priority = INT_MAX };

unsigned int mrotp_vmfork_count(void)
{
	return atomic_read(&forks);
}

int __init mrotp_vmfork_init(void)
{
	return register_random_vmfork_notifier(&notifier);
}

void mrotp_vmfork_exit(void)
{
	unregister_random_vmfork_notifier(&notifier);
}
