/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * The kernel interface of mrotp. docs/reference/kernel-interface.md is its reference.
 */
#ifndef _UAPI_MROTP_H
#define _UAPI_MROTP_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* The name of the key type, of the skcipher and of the device node. */
#define MROTP_NAME "mrotp"

/* Requests are cut into independent blocks: the largest chunk size the crypto API allows. */
#define MROTP_BLOCK_SIZE 512
#define MROTP_MAX_BASES 4096

/* The skcipher's key is le32 key serial, then le32 bases. */
#define MROTP_MIN_KEY_SIZE 4
#define MROTP_MAX_KEY_SIZE (4 + 4 * MROTP_MAX_BASES)

/* A shorter key payload is a text command; this many bytes or more are raw pad. */
#define MROTP_MIN_RAW_PAD 32

/* The skcipher's IV. A request that succeeds advances both fields. */
struct mrotp_iv {
	__le64 offset;
	__le64 position;
};

/*
 * Decrypting MROTP_TAG_KEYS_SIZE zero bytes in base 256 at this offset ("tagkeys!" in ASCII, far
 * past any lane) yields a pad file's Poly1305 multipliers: 16 bytes to send, then 16 to receive.
 */
#define MROTP_TAG_KEYS_OFFSET 0x217379656b676174ULL
#define MROTP_TAG_KEYS_SIZE 32

/*
 * In format 2, each page of a lane has its own multiplier. Decrypting MROTP_TAG_KEY_SIZE zero bytes
 * in base 256, at one of these plus an unused offset in that lane, yields the one for that offset.
 */
#define MROTP_SEND_KEY_OFFSET (4ULL << 60)
#define MROTP_RECEIVE_KEY_OFFSET (5ULL << 60)
#define MROTP_TAG_KEY_SIZE 16

/*
 * /dev/mrotp. Pointers are 64 bits wide and no field needs padding, so 32-bit callers use the same
 * layout. Reserved fields must be zero.
 */
struct mrotp_ioc_key {
	__aligned_u64 key; /* points to the skcipher's key */
	__u32 size;
	__u32 reserved;
};

struct mrotp_ioc_crypt {
	__aligned_u64 src;
	__aligned_u64 dst; /* may equal src */
	__aligned_u64 offset; /* the IV, in the CPU's byte order; advanced on success */
	__aligned_u64 position;
	__u32 size; /* at most MROTP_IOC_MAX_SIZE */
	__u32 reserved;
};

#define MROTP_IOC_MAX_SIZE (128 * 1024)

#define MROTP_IOC_TYPE 0xB9
#define MROTP_IOC_SET_KEY _IOW(MROTP_IOC_TYPE, 0xd0, struct mrotp_ioc_key)
#define MROTP_IOC_ENCRYPT _IOWR(MROTP_IOC_TYPE, 0xd1, struct mrotp_ioc_crypt)
#define MROTP_IOC_DECRYPT _IOWR(MROTP_IOC_TYPE, 0xd2, struct mrotp_ioc_crypt)

#endif
