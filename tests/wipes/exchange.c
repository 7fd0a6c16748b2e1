// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Opens the files of a message for the watched calls, and says which bytes are public.
 */
#include "exchange.h"
#include "lib/io/text.h"
#include "watch.h"

struct bytes write_plain(const char *pattern, size_t times)
{
	struct bytes text = {};

	host_expand(&text, pattern, times);
	host_store("plain", text);
	return text;
}

int send_from(int in, const struct mrotp_shape *shape, unsigned int flags)
{
	struct streams streams = { in < 0 ? host_open("plain") : in, host_create("message"),
				   flags & PRESERVE ? host_create("header") : -1 };

	return call_encrypt("alice", shape, flags & ~PRESERVE, streams);
}

/* Leaves the bytes that the lines between the first and the last stand for. */
static void strip_armor(struct bytes *message)
{
	const u8 *text = memchr(message->data, '\n', message->size);
	unsigned int bits = 0, count = 0;

	for (message->size = 0; *text != '-'; text++) {
		if (mrotp_base64_value(*text) < 0)
			continue;
		bits = bits << 6 | mrotp_base64_value(*text);
		count += 6;
		if (count >= 8) {
			count -= 8;
			message->data[message->size++] = bits >> count;
		}
	}
}

static struct bytes with_complement(struct bytes message)
{
	struct bytes both = {};

	host_expand(&both, "00", message.size);
	for (size_t i = 0; i < message.size; i++) {
		both.data[i] = message.data[i];
		both.data[message.size + i] = ~message.data[i];
	}
	return both;
}

int receive_to(int out, const char *pad, unsigned int flags)
{
	struct bytes frames = host_load(flags & PRESERVE ? "header" : "message");
	struct streams streams = { host_open("message"), out,
				   flags & PRESERVE ? host_open("header") : -1 };
	int status;

	/* A receipt keeps the message's first tag, or for a stream that is begun, its complement. */
	if (flags & MROTP_ARMOR)
		strip_armor(&frames);
	if (flags & MROTP_LIVE)
		frames = with_complement(frames);
	watch_set_public(frames.data, frames.size);
	if (out < 0 && flags & MROTP_LIVE)
		streams.out = host_create("opened");
	status = call_decrypt(pad, flags, streams);
	watch_set_public(NULL, 0);
	return status;
}

void exchange(const struct mrotp_shape *shape, unsigned int flags)
{
	EXPECT(MROTP_OK, send_from(-1, shape, flags));
	EXPECT(MROTP_OK, receive_to(-1, "bob", flags));
}
