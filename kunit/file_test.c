// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A pad file on a filesystem that watches how the module calls it, and fails on demand. It is a
 * tmpfs file whose operations are wrapped.
 */
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/module.h>
#include <linux/sched/task_stack.h>
#include <linux/shmem_fs.h>
#include <linux/uio.h>

#include "core/request.h"
#include "fixture.h"

#define LANE 65536
#define MESSAGE 3000

enum call {
	CALL_READ,
	CALL_WRITE,
	CALL_SYNC,
	CALLS
};

static struct watch {
	const struct file_operations *real;
	struct file *file;
	int error[CALLS];
	unsigned int calls[CALLS], bad_buffers, bad_credentials;
} watch;

/* Filled in from the real ones. */
static struct file_operations watched_operations;

static bool is_from_the_heap(const void *buf)
{
	return !object_is_on_stack(buf) && (is_vmalloc_addr(buf) || virt_addr_valid(buf));
}

static int observe(enum call call, const struct file *file, const struct iov_iter *iter)
{
	watch.calls[call]++;
	watch.bad_credentials += current_cred() != file->f_cred;
	if (iter && iov_iter_is_kvec(iter))
		watch.bad_buffers += !is_from_the_heap(iter->kvec->iov_base);
	return watch.error[call];
}

static ssize_t watched_read(struct kiocb *kiocb, struct iov_iter *iter)
{
	return observe(CALL_READ, kiocb->ki_filp, iter) ?: watch.real->read_iter(kiocb, iter);
}

static ssize_t watched_write(struct kiocb *kiocb, struct iov_iter *iter)
{
	return observe(CALL_WRITE, kiocb->ki_filp, iter) ?: watch.real->write_iter(kiocb, iter);
}

static int watched_sync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return observe(CALL_SYNC, file, NULL);
}

static void make_file(struct kunit *test)
{
	struct mrotp_identity identity = { .format = 2, .size = LANE };
	size_t size = mrotp_file_size(&identity);
	struct fixture *f = test->priv;
	u8 *image = kunit_kmalloc(test, size, GFP_KERNEL);
	loff_t at = 0;

	KUNIT_ASSERT_NOT_NULL(test, image);
	fixture_write_pad(image, &identity, &f->random);
	watch = (struct watch){ .file = shmem_file_setup("memfd:kunit", 0, 0) };
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, watch.file);
	KUNIT_ASSERT_EQ(test, kernel_write(watch.file, image, size, &at), size);

	watch.real = watch.file->f_op;
	watched_operations = *watch.real;
	watched_operations.read_iter = watched_read;
	watched_operations.write_iter = watched_write;
	watched_operations.fsync = watched_sync;
	file_inode(watch.file)->i_fop = &watched_operations;
}

static int file_init(struct kunit *test)
{
	char payload[MROTP_MIN_RAW_PAD];
	int fd;

	fixture_init(test);
	make_file(test);
	fd = get_unused_fd_flags(0);
	KUNIT_ASSERT_GE(test, fd, 0);
	fd_install(fd, watch.file);
	fixture_add_key(test, payload, scnprintf(payload, sizeof(payload), "fd=%d", fd));
	close_fd(fd);
	return fixture_set_bases(test, NULL, 0);
}

static int encrypt(struct kunit *test, size_t size)
{
	struct fixture *f = test->priv;
	struct scatterlist sg;

	sg_init_one(&sg, f->pad, size);
	return fixture_crypt(test, &sg, &sg, size, false);
}

static int overwrite_some(struct kunit *test)
{
	struct fixture *f = test->priv;

	return key_update(make_key_ref(f->key, true), "burn=0+2000", strlen("burn=0+2000"));
}

static void use_every_call(struct kunit *test)
{
	struct fixture *f = test->priv;
	enum call call;

	KUNIT_EXPECT_EQ(test, encrypt(test, MESSAGE), 0);
	KUNIT_EXPECT_EQ(test, overwrite_some(test), 0);
	key_revoke(f->key);
	for (call = 0; call < CALLS; call++)
		KUNIT_EXPECT_GT(test, watch.calls[call], 0);
}

static void every_buffer_is_from_the_heap(struct kunit *test)
{
	use_every_call(test);
	KUNIT_EXPECT_EQ(test, watch.bad_buffers, 0);
}

static void every_call_has_the_files_credentials(struct kunit *test)
{
	use_every_call(test);
	KUNIT_EXPECT_EQ(test, watch.bad_credentials, 0);
}

static int expected_for(int error)
{
	if (error == ENOSPC || error == EDQUOT || error == EFBIG)
		return -EFBIG;
	if (error == EINTR || error == ENOMEM || error == EROFS || error == ESTALE)
		return -error;
	return -EIO;
}

static void no_error_of_the_filesystem_passes_for_another(struct kunit *test)
{
	enum call call;
	int error;

	for (call = 0; call < CALLS; call++) {
		for (error = 1; error <= EHWPOISON; error++) {
			watch.error[call] = -error;
			KUNIT_EXPECT_EQ(test, encrypt(test, MESSAGE), expected_for(error));
			KUNIT_EXPECT_EQ(test, overwrite_some(test), expected_for(error));
		}
		watch.error[call] = 0;
	}
	KUNIT_EXPECT_EQ(test, encrypt(test, MESSAGE), 0);
}

static struct kunit_case file_cases[] = {
	KUNIT_CASE(every_buffer_is_from_the_heap),
	KUNIT_CASE(every_call_has_the_files_credentials),
	KUNIT_CASE(no_error_of_the_filesystem_passes_for_another),
	{},
};

static struct kunit_suite file_suite = {
	.name = "mrotp_file",
	.init = file_init,
	.exit = fixture_exit,
	.test_cases = file_cases,
};

kunit_test_suite(file_suite);
