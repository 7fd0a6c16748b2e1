// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * routes SENDER.pad RECEIVER.pad
 *
 * Times requests through AF_ALG and the device, beside the kernel's null cipher and ctr(aes) through
 * the same AF_ALG calls, and a pipe. Prints a JSON object a line, and leaves out what the kernel
 * does not offer.
 */
#include <fcntl.h>
#include <linux/if_alg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "lib/route/channel.h"
#include "lib/route/keyring.h"

#define BULK 65536
#define ROUNDS 7
/* Requests in one timing. Together they fill the largest raw key. */
#define BULK_REQUESTS 15
#define SMALL_REQUESTS 300
#define RAW_SIZE (BULK_REQUESTS * BULK)

static u8 plain[BULK], cipher[BULK], back[BULK], raw[RAW_SIZE];
static struct mrotp_report report;

static void check(bool good, const char *what)
{
	if (!good) {
		fprintf(stderr, "routes: %s failed: %s\n", what, strerror(errno));
		exit(1);
	}
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void peer_crypt(int fd, size_t iv_size, const u8 *src, u8 *dst, size_t size)
{
	union {
		struct cmsghdr header;
		u8 bytes[CMSG_SPACE(4) + CMSG_SPACE(20)];
	} control = { .bytes = {} };
	struct cmsghdr *iv = (void *)(control.bytes + CMSG_SPACE(4));
	struct iovec vector = { (void *)src, size };
	struct msghdr message = {
		.msg_iov = &vector,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = CMSG_SPACE(4) + CMSG_SPACE(4 + iv_size),
	};

	control.header = (struct cmsghdr){ CMSG_LEN(4), SOL_ALG, ALG_SET_OP };
	*(u32 *)CMSG_DATA(&control.header) = ALG_OP_ENCRYPT;
	*iv = (struct cmsghdr){ CMSG_LEN(4 + iv_size), SOL_ALG, ALG_SET_IV };
	*(u32 *)CMSG_DATA(iv) = iv_size;
	check(sendmsg(fd, &message, 0) == (ssize_t)size && read(fd, dst, size) == (ssize_t)size,
	      "a peer's request");
}

/* Both peers are their own inverse. */
static double time_peer(const char *name, size_t key_size, size_t size, int requests)
{
	struct sockaddr_alg address = { .salg_family = AF_ALG, .salg_type = "skcipher" };
	int tfm = socket(AF_ALG, SOCK_SEQPACKET, 0), fd;
	double start, seconds;

	memcpy(address.salg_name, name, strlen(name));
	if (bind(tfm, (struct sockaddr *)&address, sizeof(address))) {
		close(tfm);
		return 0;
	}
	check(!setsockopt(tfm, SOL_ALG, ALG_SET_KEY, raw, key_size), "a peer's key");
	fd = accept(tfm, NULL, NULL);
	start = now();
	for (int i = 0; i < requests; i++)
		peer_crypt(fd, key_size / 2, plain, cipher, size);
	seconds = now() - start;
	peer_crypt(fd, key_size / 2, cipher, back, size);
	check(!memcmp(back, plain, size), "a peer's round trip");
	close(fd);
	close(tfm);
	return seconds / requests;
}

/* The peer of last resort: into the kernel and out again. */
static double time_pipe(size_t size, int requests)
{
	double start, seconds;
	int ends[2];

	check(!pipe2(ends, O_NONBLOCK), "making a pipe");
	start = now();
	for (int i = 0; i < requests; i++)
		check(write(ends[1], plain, size) == (ssize_t)size &&
			      read(ends[0], back, size) == (ssize_t)size,
		      "the pipe");
	seconds = now() - start;
	close(ends[0]);
	close(ends[1]);
	return seconds / requests;
}

static double time_ours(const struct mrotp_route_ops *route, int sender, int receiver, size_t size,
			int requests)
{
	struct mrotp_link link = { .route = route, .key = sender };
	struct mrotp_pad_status status = {};
	struct mrotp_channel channel = {};
	struct mrotp_call call = {};
	double start = 0, seconds;

	if (route->probe())
		return 0;
	check(!mrotp_key_status(sender, &status), "reading the key");
	check(!mrotp_channel_set(&channel, NULL, 0, &report), "setting bases");
	call.offset = status.send_used;
	/* One byte more, untimed, binds the channel. */
	for (int i = -1; i < requests; i++) {
		call = (struct mrotp_call){
			call.offset, 0, plain, cipher, i < 0 ? 1 : size, false
		};
		check(!mrotp_channel_crypt(&link, &channel, &call), "encrypting");
		start = i < 0 ? now() : start;
	}
	seconds = now() - start;

	link.key = receiver;
	call = (struct mrotp_call){ call.offset - size, 0, cipher, back, size, true };
	check(!mrotp_channel_crypt(&link, &channel, &call) && !memcmp(back, plain, size) &&
		      memcmp(cipher, plain, size) != 0,
	      "the round trip");
	mrotp_channel_clear(&channel);
	return seconds / requests;
}

static double time_raw(const struct mrotp_route_ops *route, size_t size, int requests)
{
	int key = add_key(MROTP_NAME, "raw", raw, sizeof(raw), KEY_SPEC_PROCESS_KEYRING);
	double seconds;

	/* Only root's quota of keys has room for it. */
	if (key < 0 && errno == EDQUOT)
		return 0;
	seconds = time_ours(route, key, key, size, requests);
	mrotp_key_drop(key, KEY_SPEC_PROCESS_KEYRING);
	return seconds;
}

static void print(const char *work, size_t size, double seconds)
{
	if (seconds > 0)
		printf("{\"work\": \"%s\", \"size\": %zu, \"seconds\": %g}\n", work, size, seconds);
}

int main(int argc, char **argv)
{
	int sender, receiver, random = open("/dev/urandom", O_RDONLY);

	check(argc == 3, "usage");
	check(read(random, raw, sizeof(raw)) == sizeof(raw) && read(random, plain, BULK) == BULK,
	      "reading random bytes");
	sender = mrotp_key_add(open(argv[1], O_RDWR), "sender");
	receiver = mrotp_key_add(open(argv[2], O_RDWR), "receiver");

	for (int round = 0; round < 2 * ROUNDS; round++) {
		size_t size = round % 2 ? 64 : BULK;
		int count = round % 2 ? SMALL_REQUESTS : BULK_REQUESTS - 1;

		print("null cipher", size, time_peer("ecb(cipher_null)", 0, size, count));
		print("ctr(aes)", size, time_peer("ctr(aes)", 32, size, count));
		print("a pipe", size, time_pipe(size, count));
		print("AF_ALG, raw key", size, time_raw(&mrotp_route_alg, size, count));
		print("device, raw key", size, time_raw(&mrotp_route_dev, size, count));
		print("AF_ALG, pad file", size,
		      time_ours(&mrotp_route_alg, sender, receiver, size, count));
		print("device, pad file", size,
		      time_ours(&mrotp_route_dev, sender, receiver, size, count));
	}
	return 0;
}
