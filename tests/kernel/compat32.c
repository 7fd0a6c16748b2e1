// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An i386 program that needs no 32-bit libc. It reads a cipher key from stdin, encrypts 64 zeros
 * through /dev/mrotp, and writes them to stdout.
 */
#include <mrotp/uapi.h>

enum {
	SYS_EXIT = 1,
	SYS_READ = 3,
	SYS_WRITE = 4,
	SYS_OPEN = 5,
	SYS_IOCTL = 54
};

static char key[64], data[64];
static struct mrotp_ioc_key set;
static struct mrotp_ioc_crypt request;

static long call(long number, long a, long b, long c)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory");
	return number;
}

void start(void)
{
	long fd = call(SYS_OPEN, (long)"/dev/mrotp", 2, 0), failed;

	set.key = (unsigned long)key;
	set.size = call(SYS_READ, 0, (long)key, sizeof(key));
	request.src = (unsigned long)data;
	request.dst = request.src;
	request.size = sizeof(data);
	failed = call(SYS_IOCTL, fd, MROTP_IOC_SET_KEY, (long)&set) ||
		 call(SYS_IOCTL, fd, MROTP_IOC_ENCRYPT, (long)&request) ||
		 request.offset != sizeof(data);
	call(SYS_WRITE, 1, (long)data, sizeof(data));
	call(SYS_EXIT, failed, 0, 0);
}
