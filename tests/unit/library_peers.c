// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One handle for a peer, or for anyone, through many messages and pads.
 */
#include "library_check.h"

#define LETTERS 6

/* A handle keeps the folder that it was opened in. */
static struct mrotp_handle *open_peer(const char *folder, const char *peer)
{
	struct mrotp_handle *handle;

	CHECK(!setenv("MROTP_DIR", folder, 1));
	OK(mrotp_open_peer(&handle, peer, route, &report));
	return handle;
}

static void meet(const char *maker, const char *other)
{
	CHECK(!setenv("MROTP_DIR", maker, 1));
	OK(mrotp_make_pair_for(other, "stick", 100, NULL, &report));
	CHECK(!setenv("MROTP_DIR", other, 1));
	OK(mrotp_take_in("stick", maker, &report));
}

static void count_burned(void *total, const struct mrotp_peer_entry *entry)
{
	CHECK(!entry->problem);
	*(u64 *)total += entry->status.receive_burned;
}

static void receipts_outlast_a_change_of_pad(void)
{
	static const char *const senders[] = { "alice", "carol" };
	struct mrotp_receipt *receipts[LETTERS];
	struct mrotp_handle *from[2], *anyone;
	struct mrotp_buffer message, back;
	u64 burned = 0;

	for (int n = 0; n < 2; n++) {
		meet(senders[n], "bob");
		from[n] = open_peer(senders[n], "bob");
		/* It is found although the handle is open. */
		meet(senders[n], "bob");
	}
	anyone = open_peer("bob", NULL);
	for (int n = 0; n < LETTERS; n++) {
		OK(mrotp_encrypt_buffer(from[n % 2], NULL, 0, &n, sizeof(n), &message, &report));
		OK(mrotp_decrypt_buffer(anyone, message.data, message.size, &back, &receipts[n],
					&report));
		CHECK(!memcmp(back.data, &n, sizeof(n)) &&
		      !strcmp(mrotp_sender(anyone), senders[n % 2]));
		CHECK(!strcmp(status_of(anyone).id, status_of(from[n % 2]).id));
		mrotp_buffer_free(&back);
		message.data[message.size - 1] ^= 1;
		EXPECT(ALTERED, mrotp_decrypt_buffer(anyone, message.data, message.size, &back,
						     NULL, &report));
		CHECK(!mrotp_sender(anyone));
		mrotp_buffer_free(&message);
	}
	for (int n = 0; n < LETTERS; n++) {
		OK(mrotp_burn(anyone, receipts[n], &report));
		mrotp_receipt_free(receipts[n]);
	}
	OK(mrotp_list_peers(NULL, count_burned, &burned, &report));
	CHECK(burned == LETTERS * 48 && mrotp_route_used(anyone) == route);

	EXPECT(USAGE, mrotp_encrypt_buffer(anyone, NULL, 0, "", 0, &message, &report));
	EXPECT(USAGE, mrotp_forget(anyone, 100, &report));
	EXPECT(USAGE, mrotp_recover(from[0], 0, &report));
	EXPECT(USAGE, mrotp_check(from[0], &report));
	mrotp_close(from[0]);
	mrotp_close(from[1]);
	mrotp_close(anyone);
}

int main(int argc, char **argv)
{
	take_route(argc, argv);
	RUN(receipts_outlast_a_change_of_pad);
	return 0;
}
