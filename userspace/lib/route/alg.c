// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The cipher through an AF_ALG socket.
 */
#include <linux/if_alg.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/cipher/cost.h"
#include "keyring.h"
#include "lib/doctor/diagnose.h"

#define IV_MESSAGE_SIZE (sizeof(struct af_alg_iv) + sizeof(struct mrotp_iv))
#define PAGE 4096

static int close_after(int fd, int result)
{
	result = result < 0 ? -errno : result;
	close(fd);
	return result;
}

static int open_cipher(void)
{
	struct sockaddr_alg address = {
		.salg_family = AF_ALG,
		.salg_type = "skcipher",
		.salg_name = MROTP_NAME,
	};
	int fd = socket(AF_ALG, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	return bind(fd, (struct sockaddr *)&address, sizeof(address)) ? close_after(fd, -1) : fd;
}

static int alg_probe(void)
{
	int fd = open_cipher();

	return fd < 0 ? fd : close_after(fd, 0);
}

static size_t buffer_size(int fd, int option)
{
	socklen_t size = sizeof(int);
	int value = 0;

	getsockopt(fd, SOL_SOCKET, option, &value, &size);
	return value;
}

static int alg_bind(struct mrotp_channel *channel)
{
	int fd = open_cipher();
	size_t most;

	if (fd < 0)
		return fd;
	if (setsockopt(fd, SOL_ALG, ALG_SET_KEY, channel->key, channel->key_size))
		return close_after(fd, -1);
	fd = close_after(fd, accept4(fd, NULL, NULL, SOCK_CLOEXEC));
	if (fd < 0)
		return fd;

	/*
	 * A request that fits both buffers reaches the cipher whole. One that the socket splits
	 * could fail half way, and AF_ALG reports that as a short read and drops the error.
	 */
	most = min_t(size_t, buffer_size(fd, SO_SNDBUF), buffer_size(fd, SO_RCVBUF));
	channel->most = max_t(size_t, min_t(size_t, most, 2 * MROTP_CHUNK) / PAGE, 1) * PAGE;
	channel->fd = fd;
	return 0;
}

static void *add_control(struct cmsghdr *header, int type, size_t size)
{
	*header = (struct cmsghdr){
		.cmsg_len = CMSG_LEN(size),
		.cmsg_level = SOL_ALG,
		.cmsg_type = type,
	};
	return CMSG_DATA(header);
}

static int send_request(int fd, const struct mrotp_call *call)
{
	union {
		struct cmsghdr header;
		u8 bytes[CMSG_SPACE(sizeof(u32)) + CMSG_SPACE(IV_MESSAGE_SIZE)];
	} control = { .bytes = {} };
	struct iovec vector = { (void *)call->src, call->size };
	struct msghdr message = {
		.msg_iov = &vector,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	u32 *operation = add_control(&control.header, ALG_SET_OP, sizeof(u32));
	struct af_alg_iv *iv =
		add_control(CMSG_NXTHDR(&message, &control.header), ALG_SET_IV, IV_MESSAGE_SIZE);
	ssize_t n;

	*operation = call->decrypt ? ALG_OP_DECRYPT : ALG_OP_ENCRYPT;
	iv->ivlen = sizeof(struct mrotp_iv);
	put_unaligned_le64(call->offset, iv->iv + offsetof(struct mrotp_iv, offset));
	put_unaligned_le64(call->position, iv->iv + offsetof(struct mrotp_iv, position));

	n = sendmsg(fd, &message, MSG_DONTWAIT);
	return n < 0 ? -errno : (size_t)n < call->size ? -ENOBUFS : 0;
}

static int alg_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
		     struct mrotp_call *call)
{
	int err = send_request(channel->fd, call);
	ssize_t n;

	if (err)
		return err;
	n = recv(channel->fd, call->dst, call->size, MSG_DONTWAIT);
	if (n != (ssize_t)call->size)
		return n < 0 ? -errno : -ENOBUFS;

	/* The socket keeps the advanced IV to itself. */
	call->offset += mrotp_radix_cost(channel->radix, call->position, call->size);
	call->position = mrotp_position_after(channel->radix, call->position, call->size);
	return 0;
}

const struct mrotp_route_ops mrotp_route_alg = {
	.id = MROTP_VIA_ALG,
	.keeper = &mrotp_key_keeper,
	.probe = alg_probe,
	.failed = mrotp_alg_failed,
	.bind = alg_bind,
	.crypt = alg_crypt,
};
