// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Calls on a pad's file run with the credentials that it was opened with, whoever makes the
 * request: security modules and network filesystems check them each time.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cred.h>
#include <linux/file.h>
#include <linux/sched/signal.h>

#include "core/pad/storage.h"
#include "opener.h"

/* Each retry needs a new signal, unless the filesystem keeps finding the old one. */
#define MAX_RETRIES 100

/* Some filesystems give up at any signal, which would fail a request after its pad is spent. */
struct mrotp_caller mrotp_enter(const struct file *file)
{
	struct mrotp_caller caller = { .cred = override_creds(file->f_cred) };
	sigset_t harmless;

	siginitsetinv(&harmless, sigmask(SIGKILL));
	sigprocmask(SIG_BLOCK, &harmless, &caller.blocked);
	return caller;
}

/*
 * A mask does not hold off a stop that another thread has begun, nor a suspend, nor the notice that
 * io_uring gives of a completion. So if one of those made a call return @ret, it is put off until
 * mrotp_leave(), and the call should be made again.
 */
bool mrotp_should_retry(struct mrotp_caller *caller, long ret)
{
	bool signalled, notified;

	if ((ret != -EINTR && ret != -ERESTARTSYS) || caller->retries++ == MAX_RETRIES)
		return false;
	signalled = test_and_clear_thread_flag(TIF_SIGPENDING);
	notified = test_and_clear_thread_flag(TIF_NOTIFY_SIGNAL);
	caller->signalled |= signalled;
	caller->notified |= notified;
	/* Only after clearing the flag, or a kill could come in between and be missed. */
	return (signalled || notified) && !__fatal_signal_pending(current);
}

void mrotp_leave(struct mrotp_caller *caller)
{
	sigprocmask(SIG_SETMASK, &caller->blocked, NULL);
	if (caller->signalled)
		set_thread_flag(TIF_SIGPENDING);
	if (caller->notified)
		set_thread_flag(TIF_NOTIFY_SIGNAL);
	revert_creds(caller->cred);
}

/* In a worker, fput() would be deferred past the moment when a waiter goes on to unmount. */
void mrotp_put_file(struct file *file)
{
	if (current->flags & PF_KTHREAD)
		__fput_sync(file);
	else
		fput(file);
}

/* The caller gets one of a few errors, so the log keeps the real one. */
int mrotp_file_error(int err)
{
	int ours = mrotp_storage_error(err == -ERESTARTSYS ? -EINTR : err);

	if (ours != err)
		pr_notice_ratelimited("a pad's filesystem reports %pe\n", ERR_PTR(err));
	return ours;
}

int mrotp_transfer(struct file *file, void *buf, size_t size, loff_t at, bool write)
{
	while (size) {
		ssize_t n = mrotp_as_opener(file, write ? kernel_write(file, buf, size, &at) :
							  kernel_read(file, buf, size, &at));

		if (n < 0)
			return mrotp_file_error(n);
		if (!n)
			return write ? -EIO : -ENODATA;
		buf += n;
		size -= n;
	}
	return 0;
}

/* Asks the server, if there is one: the name may have gone on another machine. */
int mrotp_get_stat(struct file *file, struct kstat *stat, u32 wanted)
{
	int err = mrotp_as_opener(file,
				  vfs_getattr(&file->f_path, stat, wanted, AT_STATX_FORCE_SYNC));

	return err == -ENOENT ? -ESTALE : mrotp_file_error(err);
}
