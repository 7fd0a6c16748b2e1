// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The ways in which a message can travel, and in which it can be refused.
 */
#include <fcntl.h>
#include <unistd.h>

#include "cases.h"
#include "core/pad/padfile.h"
#include "exchange.h"
#include "watch.h"

#define LANE 100000

static void plain_and_armored(const void *format)
{
	static const size_t sizes[] = { 0, 1, 100, 20000 };

	make_pair(*(const u32 *)format, LANE);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		write_plain("?", sizes[i]);
		exchange(NULL, 0);
		exchange(NULL, MROTP_ARMOR);
	}
}

static void burned_later(const void *format)
{
	make_pair(*(const u32 *)format, LANE);
	EXPECT(MROTP_OK, send_from(host_pipe(write_plain("?", 9000), 4000), NULL, 0));
	EXPECT(MROTP_OK, receive_to(-1, "bob", MROTP_KEEP));
	EXPECT(MROTP_OK, receive_to(host_create("opened"), "bob", 0));
	EXPECT(MROTP_ERR_OPENED, receive_to(-1, "bob", 0));
}

static void live_with_pauses(const void *unused)
{
	static const char *const shapes[] = { "-", "s", "aletters" };

	make_pair(2, LANE);
	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		struct mrotp_shape *shape = call_shape(shapes[i], 0);
		struct bytes lines = write_plain("@@@@@@@@@@@@@@@@@@@\n", 40), stream;

		EXPECT(MROTP_OK, send_from(host_pipe(lines, 250), shape, MROTP_LIVE));
		EXPECT(MROTP_OK, receive_to(-1, "bob", MROTP_LIVE | MROTP_KEEP));
		EXPECT(MROTP_OK, receive_to(-1, "bob", MROTP_LIVE));

		EXPECT(MROTP_OK, send_from(host_pipe(lines, 250), shape, MROTP_LIVE));
		stream = host_load("message");
		stream.size -= 100;
		host_store("message", stream);
		EXPECT(MROTP_ERR_VERIFY, receive_to(-1, "bob", MROTP_LIVE));
		/* A sound copy takes the stream up again. */
		stream.size += 100;
		host_store("message", stream);
		EXPECT(MROTP_ERR_OPENED, receive_to(-1, "bob", MROTP_LIVE));
		call_shape_free(shape);
	}
}

static void shown_on_a_terminal(const void *unused)
{
	int terminal = posix_openpt(O_RDWR | O_NOCTTY);

	if (terminal < 0 || grantpt(terminal) || unlockpt(terminal)) {
		printf("NOT RUN: there is no pseudo-terminal\n");
		make_pair(2, LANE);
		return;
	}
	make_pair(2, LANE);
	write_plain("@@@@ &&&&\a\n", 20);
	EXPECT(MROTP_OK, send_from(-1, NULL, 0));
	EXPECT(MROTP_OK, receive_to(open(ptsname(terminal), O_WRONLY | O_NOCTTY), "bob", 0));
}

static void altered_or_cut_short(const void *format)
{
	struct bytes message;

	make_pair(*(const u32 *)format, LANE);
	write_plain("?", 5000);
	EXPECT(MROTP_OK, send_from(-1, NULL, 0));
	message = host_load("message");
	message.data[message.size - 1] ^= 1;
	host_store("message", message);
	EXPECT(MROTP_ERR_VERIFY, receive_to(-1, "bob", 0));
	message.size--;
	host_store("message", message);
	EXPECT(MROTP_ERR_VERIFY, receive_to(-1, "bob", 0));
}

/* The copy works out the tag's mask, to prove that its pad was used. */
static void from_its_own_side(const void *format)
{
	make_pair(*(const u32 *)format, LANE);
	host_store("copy", host_load("alice"));
	write_plain("?", 100);
	EXPECT(MROTP_OK, send_from(-1, NULL, 0));
	EXPECT(MROTP_ERR_PAD, receive_to(-1, "alice", 0));
	EXPECT(MROTP_ERR_PAD, receive_to(-1, "copy", 0));
}

static void damage(const char *path, size_t offset)
{
	struct bytes pad = host_load(path);

	memset(pad.data + MROTP_LANES_AT + offset, 0, 100);
	host_store(path, pad);
}

static void on_damaged_pad(const void *format)
{
	make_pair(*(const u32 *)format, LANE);
	write_plain("?", 9000);
	damage("alice", 5000);
	/* Format 2 passes over the damage by itself. */
	if (send_from(-1, NULL, 0))
		EXPECT(MROTP_OK, call_recover("alice", 0));
	EXPECT(MROTP_OK, send_from(-1, NULL, 0));
	for (size_t offset = 0; offset < LANE / 2; offset += MROTP_PAD_PAGE)
		damage("bob", offset + 1000);
	EXPECT(MROTP_ERR_PAD, receive_to(-1, "bob", 0));
}

static void too_long_for_the_pad(const void *format)
{
	struct bytes text = write_plain("?", 300000);

	make_pair(*(const u32 *)format, 280000);
	EXPECT(MROTP_ERR_EXHAUSTED, send_from(-1, NULL, 0));
	EXPECT(MROTP_ERR_EXHAUSTED, send_from(host_pipe(text, 4096), NULL, 0));
}

static void with_nowhere_to_write(const void *unused)
{
	struct streams streams;

	make_pair(2, LANE);
	write_plain("?", 5000);
	streams = (struct streams){ host_open("plain"), host_open("/dev/null"), -1 };
	EXPECT(MROTP_ERR_SYSTEM, call_encrypt("alice", NULL, 0, streams));
	EXPECT(MROTP_OK, send_from(-1, NULL, 0));
	EXPECT(MROTP_ERR_SYSTEM, receive_to(host_open("plain"), "bob", 0));
}

/* Both the plaintext and the message must pass 1 MiB. The last record is shorter than the others. */
static void on_two_threads(const void *spec)
{
	struct mrotp_shape *shape = call_shape(spec, 0);
	unsigned int before;

	make_pair(2, 1400000);
	write_plain(">@@@@@@@@@@@@@@@@@@@@@@@@@@@@@@@@\n@@@@@@@@@@@@@@@@\n", 24000);
	before = watch_threads();
	exchange(shape, 0);
	CHECK(watch_threads() == before + 2);
	call_shape_free(shape);
}

/* Letters are packed, so the plaintext outgrows its first block. */
static void in_buffers(const void *unused)
{
	struct mrotp_shape *shape = call_shape("aletters", 0), *numbers = call_shape("b10,10", 0);
	struct bytes text = write_plain("@@@@@@@@@@@@@@@@@@@\n", 15000), message;

	make_pair(2, 3 * LANE);
	EXPECT(MROTP_ERR_INPUT, call_encrypt_buffer(numbers, text));
	EXPECT(MROTP_OK, call_encrypt_buffer(shape, text));
	message = host_load("message");
	watch_set_public(message.data, message.size);
	EXPECT(MROTP_OK, call_decrypt_buffer(message));
	message.size--;
	EXPECT(MROTP_ERR_VERIFY, call_decrypt_buffer(message));
	watch_set_public(NULL, 0);
	call_shape_free(shape);
	call_shape_free(numbers);
}

void run_messages(void)
{
	RUN_CASE(in_buffers);
	RUN_FORMATS(plain_and_armored);
	RUN_FORMATS(burned_later);
	RUN_CASE(live_with_pauses);
	RUN_CASE(shown_on_a_terminal);
	RUN_FORMATS(altered_or_cut_short);
	RUN_FORMATS(from_its_own_side);
	RUN_FORMATS(on_damaged_pad);
	RUN_FORMATS(too_long_for_the_pad);
	RUN_CASE(with_nowhere_to_write);
	run_case("bytes on two threads", on_two_threads, "-");
	run_case("an alphabet on two threads", on_two_threads, "aprotein");
	run_case("secret bases on two threads", on_two_threads, "s");
}
