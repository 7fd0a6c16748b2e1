// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Several threads, each with its own handles on one pair of pads, and with one shape between them.
 */
#include <pthread.h>
#include <stdatomic.h>

#include "lib/route/turn.h"
#include "library_check.h"

#define THREADS 4
#define EACH 6
#define LETTERS (THREADS * EACH)
/* Long enough for the library to start a thread of its own. */
#define LONG (MIB + RECORD)

static struct letter {
	char *text;
	size_t size;
	struct mrotp_buffer message;
	atomic_int burns;
} letters[LETTERS];

static struct mrotp_shape *dna;

static int never(void *unused)
{
	return 0;
}

/* A call that can be cancelled waits for its turn in another way. */
static struct mrotp_handle *begin(const char *path, size_t thread)
{
	report.cancelled = thread % 2 ? never : NULL;
	return open_pad(path);
}

static void *send_some(void *number)
{
	size_t thread = *(size_t *)number;
	struct mrotp_handle *alice = begin("alice.pad", thread);

	for (size_t n = thread * EACH; n < (thread + 1) * EACH; n++) {
		struct letter *letter = &letters[n];

		letter->size = n % (2 * EACH + 1) ? 100 * n : LONG;
		letter->text = new_text(letter->size, n);
		OK(mrotp_encrypt_buffer(alice, n % 3 ? dna : NULL, 0, letter->text, letter->size,
					&letter->message, &report));
		CHECK(status_of(alice).send_used);
	}
	CHECK(mrotp_route_used(alice) == route);
	mrotp_close(alice);
	return NULL;
}

static void *open_all(void *number)
{
	size_t thread = *(size_t *)number;
	struct mrotp_handle *bob = begin("bob.pad", thread);

	for (size_t n = 0; n < LETTERS; n++) {
		struct letter *letter = &letters[thread / 2 ? n : LETTERS - 1 - n];
		struct mrotp_receipt *receipt;
		struct mrotp_buffer back;
		int status = mrotp_decrypt_buffer(bob, letter->message.data, letter->message.size,
						  &back, &receipt, &report);

		if (!status) {
			CHECK(back.size == letter->size &&
			      !memcmp(back.data, letter->text, back.size));
			status = mrotp_burn(bob, receipt, &report);
		}
		CHECK(!status || status == MROTP_ERR_OPENED);
		letter->burns += !status;
		mrotp_receipt_free(receipt);
		mrotp_buffer_free(&back);
	}
	mrotp_close(bob);
	return NULL;
}

static void run_threads(void *(*run)(void *))
{
	pthread_t threads[THREADS];
	size_t numbers[THREADS];

	for (size_t i = 0; i < THREADS; i++) {
		numbers[i] = i;
		CHECK(!pthread_create(&threads[i], NULL, run, &numbers[i]));
	}
	for (size_t i = 0; i < THREADS; i++)
		CHECK(!pthread_join(threads[i], NULL));
}

/* Two messages on the same pad could not both be burned. */
static void each_message_has_its_own_pad_and_is_burned_once(void)
{
	struct pair pair = new_pair(3 * MIB);

	OK(mrotp_shape_alphabet(&dna, "dna", &report));
	run_threads(send_some);
	run_threads(open_all);
	for (size_t n = 0; n < LETTERS; n++) {
		CHECK(letters[n].burns == 1);
		mrotp_buffer_free(&letters[n].message);
		free(letters[n].text);
	}
	CHECK(status_of(pair.bob).receive_burned == status_of(pair.alice).send_used);
	mrotp_shape_free(dna);
	end_pair(pair);
}

static atomic_uint turns, polite_turns;

static void *take_turns(void *number)
{
	bool polite = !*(size_t *)number;
	int fd = open("turns", O_RDWR | O_CREAT, 0600);

	report.cancelled = polite ? never : NULL;
	while (polite_turns < 5) {
		CHECK(!mrotp_turn_take(fd, true, &report));
		polite_turns += polite;
		/* A count of turns, not a time: the others would keep it waiting for ever. */
		CHECK(++turns < 200);
		usleep(5000);
		mrotp_turn_leave(fd);
	}
	close(fd);
	return NULL;
}

static void a_call_that_can_be_cancelled_gets_its_turn(void)
{
	run_threads(take_turns);
}

int main(int argc, char **argv)
{
	take_route(argc, argv);
	RUN(each_message_has_its_own_pad_and_is_burned_once);
	RUN(a_call_that_can_be_cancelled_gets_its_turn);
	return 0;
}
