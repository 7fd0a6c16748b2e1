/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The two things that userspace hands the kernel as bytes: a key's payload and a cipher's key.
 */
#ifndef MROTP_PARSE_H
#define MROTP_PARSE_H

#include "cipher/radix.h"

enum mrotp_payload_kind {
	MROTP_PAYLOAD_RAW,
	MROTP_PAYLOAD_FILE,
	/* The commands. docs/reference/kernel-interface.md says what each does. */
	MROTP_PAYLOAD_BURN,
	MROTP_PAYLOAD_REFRESH,
	MROTP_PAYLOAD_OPENED,
	MROTP_PAYLOAD_RECALL,
	MROTP_PAYLOAD_SEEN,
	MROTP_PAYLOAD_USED,
	MROTP_PAYLOAD_SKIP,
	MROTP_PAYLOAD_HOME,
	MROTP_PAYLOAD_BURNED,
	MROTP_PAYLOAD_SETTLE,
	MROTP_PAYLOAD_TAKE,
	MROTP_PAYLOAD_MEMO,
	MROTP_PAYLOAD_KINDS
};

#define MROTP_PAYLOAD_BYTES 16

/* As text: WORD=FIRST+SECOND,BYTES, as far as its kind has arguments. The bytes are in hex. */
struct mrotp_payload {
	enum mrotp_payload_kind kind;
	u64 first, second;
	u8 bytes[MROTP_PAYLOAD_BYTES];
};

extern const struct mrotp_payload_form {
	const char *word;
	unsigned int arguments;
} mrotp_payload_forms[MROTP_PAYLOAD_KINDS];

/* For add_key(), a long payload is always raw pad. For an @update it may be a command. */
int mrotp_parse_payload(struct mrotp_payload *payload, const u8 *data, size_t size, bool update);

/* On success the caller owns *@radix, and *@serial is positive. */
int mrotp_parse_key(const u8 *key, size_t size, int *serial, struct mrotp_radix **radix);

#endif
