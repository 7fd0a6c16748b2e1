// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each long call is cancelled at each of its questions in turn, until it runs out of them. After each
 * try the promises are checked, and then the call is made again on the same handle.
 */
#include <glob.h>
#include <poll.h>
#include <pthread.h>

#include "lib/route/turn.h"
#include "library_check.h"

#define TEXT_SIZE (2 * RECORD + 100)
/* Long enough for a second thread. */
#define LONG (MIB + RECORD)

static unsigned int asked, patience;
static pthread_t caller;

static int is_cancelled(void *unused)
{
	CHECK(pthread_equal(pthread_self(), caller));
	return ++asked > patience;
}

static void cancel_after(unsigned int questions)
{
	asked = 0;
	patience = questions;
	report.cancelled = is_cancelled;
}

/* A call that is told to stop says so. One that never was must succeed. */
static bool was_cancelled(int status)
{
	report.cancelled = NULL;
	if (asked > patience)
		EXPECT(CANCELLED, status);
	else
		OK(status);
	return status;
}

static size_t count_files(const char *pattern)
{
	glob_t found = {};
	size_t count;

	glob(pattern, GLOB_PERIOD, NULL, &found);
	count = found.gl_pathc;
	globfree(&found);
	return count;
}

static void making_a_pair_leaves_no_file(void)
{
	size_t before = count_files("*");
	unsigned int n = 0;

	for (cancel_after(n); was_cancelled(mrotp_make_pair("a", "b", MIB, NULL, &report));
	     cancel_after(++n))
		CHECK(count_files("*") == before);
	CHECK(n >= 4 && !unlink("a") && !unlink("b"));

	/* This size has threads, which must stop too. */
	cancel_after(2);
	CHECK(was_cancelled(mrotp_make_pair("a", "b", 16 * MIB, NULL, &report)));
	CHECK(count_files("*") == before);
}

static void note_range(void *end, const struct mrotp_record_info *record)
{
	CHECK(record->offset >= *(u64 *)end);
	*(u64 *)end = record->offset + record->pad_bytes;
}

static void cancel_sending(size_t size, unsigned int stride)
{
	struct pair pair = new_pair(6 * MIB);
	char *text = new_text(size, 1);
	int in = file_of(text, size);
	unsigned int tries = 0;
	u64 end = 0;

	for (bool cancelled = true; cancelled; tries++) {
		int out = file_of("", 0);

		lseek(in, 0, SEEK_SET);
		cancel_after(tries * stride);
		cancelled = was_cancelled(
			mrotp_encrypt(pair.alice, NULL, 0, in, out, MROTP_NO_FD, &report));
		lseek(out, 0, SEEK_SET);
		CHECK(!mrotp_inspect(out, note_range, &end, NULL) == !cancelled);
		CHECK(status_of(pair.alice).send_used >= end);
		lseek(out, 0, SEEK_SET);
		CHECK(!mrotp_decrypt(pair.bob, out, file_of("", 0), MROTP_NO_FD, NULL, NULL) ==
		      !cancelled);
		close(out);
	}
	CHECK(tries > 2);
	free(text);
	end_pair(pair);
}

static void sending_never_reuses_pad(void)
{
	cancel_sending(TEXT_SIZE, 1);
	cancel_sending(LONG, 2);
}

static void opening_keeps_the_message(void)
{
	struct pair pair = new_pair(MIB);
	char *text = new_text(TEXT_SIZE, 2);
	struct mrotp_buffer message, back;
	struct mrotp_receipt *receipt;
	unsigned int n = 0;

	OK(mrotp_encrypt_buffer(pair.alice, NULL, 0, text, TEXT_SIZE, &message, &report));
	for (cancel_after(n); was_cancelled(mrotp_decrypt_buffer(
		     pair.bob, message.data, message.size, &back, &receipt, &report));
	     cancel_after(++n))
		CHECK(!back.data && !receipt && !status_of(pair.bob).receive_burned);
	CHECK(n > 3 && back.size == TEXT_SIZE && !memcmp(back.data, text, TEXT_SIZE));
	mrotp_receipt_free(receipt);
	mrotp_buffer_free(&back);
	mrotp_buffer_free(&message);
	free(text);
	end_pair(pair);
}

static void a_live_stream_is_taken_up_again(void)
{
	char *text = new_text(TEXT_SIZE, 3), *back = new_text(TEXT_SIZE, 0);
	struct pair pair = new_pair(12 * MIB);
	unsigned int n = 0;

	for (bool cancelled = true; cancelled; n++) {
		int in = file_of(text, TEXT_SIZE), stream = file_of("", 0), out = file_of("", 0);

		OK(mrotp_encrypt(pair.alice, NULL, MROTP_LIVE, in, stream, MROTP_NO_FD, &report));
		lseek(stream, 0, SEEK_SET);
		cancel_after(n);
		cancelled = was_cancelled(mrotp_decrypt_live(pair.bob, 0, stream, out, &report));
		lseek(stream, 0, SEEK_SET);
		/* What was written is burned, so nothing comes twice. */
		if (lseek(out, 0, SEEK_CUR))
			CHECK(mrotp_decrypt_live(pair.bob, 0, stream, out, NULL) ==
			      MROTP_ERR_OPENED);
		else
			OK(mrotp_decrypt_live(pair.bob, 0, stream, out, &report));
		CHECK(pread(out, back, TEXT_SIZE + 1, 0) == TEXT_SIZE &&
		      !memcmp(back, text, TEXT_SIZE));
		CHECK(!close(in) && !close(stream) && !close(out));
	}
	CHECK(n > 6 && status_of(pair.bob).receive_burned == status_of(pair.alice).send_used);
	free(text);
	free(back);
	end_pair(pair);
}

static void moving_leaves_one_file(void)
{
	struct pair pair = new_pair(MIB);
	unsigned int n = 0;

	for (cancel_after(n); was_cancelled(mrotp_move("bob.pad", "moved.pad", &report));
	     cancel_after(++n)) {
		CHECK(count_files("*.pad") == 2 && access("moved.pad", F_OK));
		OK(mrotp_check(pair.bob, &report));
	}
	CHECK(n > 3 && !rename("moved.pad", "bob.pad"));
	end_pair(pair);
}

static void reading_and_forgetting_stop(void)
{
	struct pair pair = new_pair(17 * MIB);
	struct mrotp_cost cost;

	cancel_after(1);
	CHECK(was_cancelled(mrotp_check(pair.bob, &report)));
	cancel_after(3);
	CHECK(was_cancelled(mrotp_get_cost(NULL, open("/dev/zero", O_RDONLY), &cost, &report)));
	cancel_after(1);
	CHECK(was_cancelled(mrotp_forget(pair.bob, 17 * MIB, &report)));
	CHECK(status_of(pair.bob).receive_burned == 16 * MIB);
	cancel_after(2);
	CHECK(!was_cancelled(mrotp_forget(pair.bob, 17 * MIB, &report)));
	CHECK(status_of(pair.bob).receive_burned == 17 * MIB);
	end_pair(pair);
}

static int intruder, stalled[2];

static void *leave_later(void *unused)
{
	usleep(100000);
	mrotp_turn_leave(intruder);
	return NULL;
}

/* Takes the pad for a while, as soon as the stalled call lets go of it, and cancels. */
static int intrude(void *thread)
{
	struct pollfd room = { .fd = stalled[1], .events = POLLOUT };
	struct mrotp_report plain = {};

	if (!asked && !poll(&room, 1, 0) && !mrotp_turn_taken(intruder))
		asked = !mrotp_turn_take(intruder, true, &plain) &&
			!pthread_create(thread, NULL, leave_later, NULL);
	return (int)asked;
}

static void what_a_stream_wrote_is_burned_though_the_pad_is_busy(void)
{
	struct pair pair = new_pair(MIB);
	char *text = new_text(TEXT_SIZE, 5);
	int stream = file_of("", 0);
	pthread_t thread;

	OK(mrotp_encrypt(pair.alice, NULL, MROTP_LIVE, file_of(text, TEXT_SIZE), stream,
			 MROTP_NO_FD, &report));
	intruder = open("bob.pad", O_RDWR);
	/* It has room for the first record alone. */
	CHECK(!pipe(stalled) && fcntl(stalled[1], F_SETPIPE_SZ, (int)RECORD) > 0 &&
	      !lseek(stream, 0, SEEK_SET));
	asked = 0;
	report = (struct mrotp_report){ .cancelled = intrude, .context = &thread };
	EXPECT(CANCELLED, mrotp_decrypt_live(pair.bob, 0, stream, stalled[1], &report));
	report = (struct mrotp_report){};
	CHECK(!pthread_join(thread, NULL) && status_of(pair.bob).receive_burned >= RECORD);
	free(text);
	end_pair(pair);
}

/* Each of these would wait for ever. */
static void waiting_ends(void)
{
	struct pair pair = new_pair(2 * MIB);
	int ends[2], other = open("alice.pad", O_RDWR);
	char *text = new_text(TEXT_SIZE, 4);
	struct mrotp_buffer message;

	CHECK(!pipe(ends));
	cancel_after(3);
	CHECK(was_cancelled(mrotp_decrypt_live(pair.bob, 0, ends[0], file_of("", 0), &report)));
	/* Few of the questions come before the pipe is full. */
	cancel_after(40);
	CHECK(was_cancelled(mrotp_encrypt(pair.alice, NULL, 0, file_of(text, TEXT_SIZE), ends[1],
					  MROTP_NO_FD, &report)));

	CHECK(!mrotp_turn_take(other, true, &report) && !mrotp_move_lock_try(other));
	cancel_after(8);
	CHECK(was_cancelled(
		mrotp_encrypt_buffer(pair.alice, NULL, 0, "text", 4, &message, &report)));
	cancel_after(3);
	CHECK(was_cancelled(mrotp_move("alice.pad", "moved.pad", &report)));
	CHECK(!mrotp_turn_wanted(other) && !close(other));

	OK(mrotp_encrypt_buffer(pair.alice, NULL, 0, "text", 4, &message, &report));
	check_opens(pair.bob, message, "text", 4);
	mrotp_buffer_free(&message);
	free(text);
	end_pair(pair);
}

static int cancel_when_full(void *pipe_end)
{
	struct pollfd room = { .fd = *(int *)pipe_end, .events = POLLOUT };

	CHECK(pthread_equal(pthread_self(), caller));
	patience += !poll(&room, 1, 0);
	/* By then each thread has come to wait, one for the pipe and one for the other. */
	return patience > 4;
}

/* The pipe fills in an odd record or in an even one, and so on each of the two threads. */
static void the_wait_of_either_thread_ends(void)
{
	struct pair pair = new_pair(4 * MIB);
	char *text = new_text(LONG, 6);

	for (size_t records = 2; records <= 3; records++) {
		int ends[2];

		CHECK(!pipe(ends) && fcntl(ends[1], F_SETPIPE_SZ, (int)MIB) > 0);
		CHECK(write(ends[1], text, MIB - records * RECORD) > 0);
		patience = 0;
		report =
			(struct mrotp_report){ .cancelled = cancel_when_full, .context = ends + 1 };
		EXPECT(CANCELLED, mrotp_encrypt(pair.alice, NULL, 0, file_of(text, LONG), ends[1],
						MROTP_NO_FD, &report));
		report = (struct mrotp_report){};
		CHECK(!close(ends[0]) && !close(ends[1]));
	}
	free(text);
	end_pair(pair);
}

int main(int argc, char **argv)
{
	take_route(argc, argv);
	caller = pthread_self();
	RUN(making_a_pair_leaves_no_file);
	RUN(sending_never_reuses_pad);
	RUN(opening_keeps_the_message);
	RUN(a_live_stream_is_taken_up_again);
	RUN(what_a_stream_wrote_is_burned_though_the_pad_is_busy);
	RUN(moving_leaves_one_file);
	RUN(reading_and_forgetting_stop);
	RUN(waiting_ends);
	RUN(the_wait_of_either_thread_ends);
	return 0;
}
