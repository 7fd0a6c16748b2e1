// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The cipher through /dev/mrotp.
 */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "keyring.h"
#include "lib/doctor/diagnose.h"

static int open_device(void)
{
	int fd = open("/dev/" MROTP_NAME, O_RDWR | O_CLOEXEC);

	/* The node appears when the module loads, which binding a socket can bring about. */
	if (fd < 0 && errno == ENOENT) {
		mrotp_route_alg.probe();
		fd = open("/dev/" MROTP_NAME, O_RDWR | O_CLOEXEC);
	}
	return fd < 0 ? -errno : fd;
}

static int dev_probe(void)
{
	int fd = open_device();

	return fd < 0 ? fd : close(fd);
}

static int dev_bind(struct mrotp_channel *channel)
{
	struct mrotp_ioc_key arg = { .key = (uintptr_t)channel->key, .size = channel->key_size };
	int fd = open_device();

	if (fd < 0)
		return fd;
	if (ioctl(fd, MROTP_IOC_SET_KEY, &arg)) {
		int err = -errno;

		close(fd);
		return err;
	}
	channel->fd = fd;
	channel->most = MROTP_IOC_MAX_SIZE;
	return 0;
}

static int dev_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
		     struct mrotp_call *call)
{
	struct mrotp_ioc_crypt arg = {
		.src = (uintptr_t)call->src,
		.dst = (uintptr_t)call->dst,
		.offset = call->offset,
		.position = call->position,
		.size = call->size,
	};

	if (ioctl(channel->fd, call->decrypt ? MROTP_IOC_DECRYPT : MROTP_IOC_ENCRYPT, &arg))
		return -errno;
	call->offset = arg.offset;
	call->position = arg.position;
	return 0;
}

const struct mrotp_route_ops mrotp_route_dev = {
	.id = MROTP_VIA_DEV,
	.keeper = &mrotp_key_keeper,
	.probe = dev_probe,
	.failed = mrotp_dev_failed,
	.bind = dev_bind,
	.crypt = dev_crypt,
};
