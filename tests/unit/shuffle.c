// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * shuffle ROUTE COUNT SENDER.pad RECEIVER.pad
 *
 * Sends COUNT messages through the public library, and opens them in a seeded random order, leaving
 * every 20th to never arrive. Starting the command that often would take too long in a VM.
 */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/io/report.h"

#define LOST_EVERY 20

struct message {
	int number;
	ssize_t size;
	u8 bytes[128];
};

static struct mrotp_report report;
static int in, out;

static void check(bool good, const char *what, int number)
{
	if (!good) {
		printf("message %d: %s: %s\n", number, what, report.error);
		exit(1);
	}
}

static void feed(const void *data, ssize_t size)
{
	check(!ftruncate(in, 0) && !ftruncate(out, 0) && pwrite(in, data, size, 0) == size &&
		      !lseek(in, 0, SEEK_SET) && !lseek(out, 0, SEEK_SET),
	      "no room", 0);
}

static int open_message(struct mrotp_handle *pad, const struct message *message)
{
	struct mrotp_receipt *receipt;
	int status, text[2];

	feed(message->bytes, message->size);
	status = mrotp_decrypt(pad, in, out, -1, &receipt, &report);
	if (status)
		return status;
	check(pread(out, text, sizeof(text), 0) == sizeof(*text) && *text == message->number,
	      "wrong plaintext", message->number);
	status = mrotp_burn(pad, receipt, &report);
	if (!status && message->number < 10)
		check(mrotp_burn(pad, receipt, &report) == MROTP_ERR_OPENED, "burned twice",
		      message->number);
	mrotp_receipt_free(receipt);
	return status;
}

static void send_shuffled(struct mrotp_handle *pad, struct message *messages, int count)
{
	unsigned short seed[3] = { 1, 2, 3 };

	for (int i = 0; i < count; i++) {
		struct message *place = &messages[nrand48(seed) % (i + 1)];

		messages[i] = *place;
		feed(&i, sizeof(i));
		check(!mrotp_encrypt(pad, NULL, 0, in, out, -1, &report), "not sent", i);
		place->number = i;
		place->size = pread(out, place->bytes, sizeof(place->bytes), 0);
	}
}

int main(int argc, char **argv)
{
	struct mrotp_handle *sender = NULL, *receiver = NULL;
	enum mrotp_route route;
	struct message *messages;
	int count, opened = 0;

	check(argc == 5, "usage", 0);
	route = *argv[1] == 'a' ? MROTP_VIA_ALG : *argv[1] == 'd' ? MROTP_VIA_DEV : MROTP_VIA_LOCAL;
	count = (int)strtol(argv[2], NULL, 10);
	messages = calloc(count, sizeof(*messages));
	in = memfd_create("in", 0);
	out = memfd_create("out", 0);
	check(messages && !mrotp_open_file(&sender, argv[3], route, &report) &&
		      !mrotp_open_file(&receiver, argv[4], route, &report),
	      "no pads", 0);

	send_shuffled(sender, messages, count);
	for (int i = 0; i < count; i++) {
		if (messages[i].number % LOST_EVERY) {
			check(!open_message(receiver, &messages[i]), "not opened", i);
			opened++;
		}
	}
	/* A sample of the opened ones is refused, and all that were lost would still open. */
	for (int i = 0; i < count; i++) {
		if (messages[i].number % LOST_EVERY == 1)
			check(open_message(receiver, &messages[i]) == MROTP_ERR_OPENED, "reopened",
			      i);
		if (messages[i].number % LOST_EVERY == 0) {
			feed(messages[i].bytes, messages[i].size);
			check(!mrotp_decrypt(receiver, in, out, -1, NULL, &report), "dropped", i);
		}
	}
	check(mrotp_route_used(sender) == route && mrotp_route_used(receiver) == route, "route", 0);
	printf("%d opened\n", opened);
	mrotp_close(sender);
	mrotp_close(receiver);
	free(messages);
	return 0;
}
