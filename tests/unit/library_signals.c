// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A failed write is an error and no signal, and the program's own signals are left alone.
 */
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "library_check.h"

static volatile sig_atomic_t handled;

static void handle(int number)
{
	handled++;
}

static bool is_blocked(int number)
{
	sigset_t mask;

	CHECK(!pthread_sigmask(SIG_BLOCK, NULL, &mask));
	return sigismember(&mask, number);
}

static void set_blocked(int how)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGPIPE);
	CHECK(!pthread_sigmask(how, &set, NULL));
}

static void check_untouched(void)
{
	CHECK(!is_blocked(SIGPIPE) && !is_blocked(SIGXFSZ));
	CHECK(signal(SIGPIPE, SIG_DFL) == SIG_DFL && signal(SIGXFSZ, SIG_DFL) == SIG_DFL);
}

static int closed_pipe(bool socket)
{
	int ends[2];

	CHECK(socket ? !socketpair(AF_UNIX, SOCK_STREAM, 0, ends) : !pipe(ends));
	close(ends[0]);
	return ends[1];
}

static int send_to(struct pair pair, int out)
{
	return mrotp_encrypt(pair.alice, NULL, 0, file_of("text", 4), out, MROTP_NO_FD, &report);
}

static void a_closed_pipe_is_an_error(void)
{
	struct pair pair = new_pair(4096);
	struct mrotp_buffer message;

	OK(mrotp_encrypt_buffer(pair.alice, NULL, 0, "text", 4, &message, &report));
	for (int socket = 0; socket < 2; socket++) {
		int out = closed_pipe(socket);

		EXPECT(CLOSED_PIPE, send_to(pair, out));
		EXPECT(CLOSED_PIPE, mrotp_decrypt(pair.bob, file_of(message.data, message.size),
						  out, MROTP_NO_FD, NULL, &report));
		EXPECT(CLOSED_PIPE,
		       mrotp_decrypt_live(pair.bob, 0, file_of(message.data, message.size), out,
					  &report));
		EXPECT(CLOSED_PIPE, mrotp_infer_schema(file_of("a\n1\n", 4), out, &report));
		check_untouched();
	}
	check_opens(pair.bob, message, "text", 4);
	mrotp_buffer_free(&message);
	end_pair(pair);
}

/* It also stops the module, which writes the pad file in the caller's task. */
static void the_limit_on_a_files_size_is_an_error(void)
{
	struct pair pair = new_pair(4096);
	struct mrotp_buffer message;
	struct rlimit limit;

	CHECK(!getrlimit(RLIMIT_FSIZE, &limit));
	CHECK(!setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4096, limit.rlim_max }));
	EXPECT(DISK_FULL, mrotp_make_pair("a", "b", 4096, NULL, &report));
	EXPECT(DISK_FULL, mrotp_encrypt_buffer(pair.alice, NULL, 0, "text", 4, &message, &report));
	EXPECT(DISK_FULL, mrotp_move("bob.pad", "moved.pad", &report));
	CHECK(!setrlimit(RLIMIT_FSIZE, &limit));
	check_untouched();
	end_pair(pair);
}

static void write_to_a_closed_pipe(void *unused, uint64_t done, uint64_t total)
{
	int before = handled;

	CHECK(write(closed_pipe(false), "", 1) < 0 && handled == before + 1);
}

static void a_callback_has_the_programs_signals(void)
{
	struct pair pair = new_pair(4096);

	signal(SIGPIPE, handle);
	report.progress = write_to_a_closed_pipe;
	OK(send_to(pair, file_of("", 0)));
	CHECK(handled);
	report.progress = NULL;
	end_pair(pair);
}

static void only_the_librarys_own_signal_is_taken(void)
{
	struct pair pair = new_pair(4096);

	signal(SIGPIPE, handle);
	for (int pending = 0; pending < 2; pending++) {
		handled = 0;
		set_blocked(SIG_BLOCK);
		CHECK(!pending || !raise(SIGPIPE));
		EXPECT(CLOSED_PIPE, send_to(pair, closed_pipe(false)));
		CHECK(is_blocked(SIGPIPE) && !handled);
		set_blocked(SIG_UNBLOCK);
		CHECK(handled == pending);
	}
	end_pair(pair);
}

static void a_signal_from_outside_arrives(void)
{
	static char more_than_a_pipe_holds[2 * RECORD];
	struct mrotp_cost cost;
	int ends[2];

	signal(SIGPIPE, handle);
	handled = 0;
	CHECK(!pipe(ends));
	if (!fork())
		_exit(write(ends[1], more_than_a_pipe_holds, sizeof(more_than_a_pipe_holds)) < 0 ||
		      kill(getppid(), SIGPIPE));
	close(ends[1]);
	OK(mrotp_get_cost(NULL, ends[0], &cost, &report));
	CHECK(wait(NULL) > 0 && handled == 1);
}

static struct pair shared;

static void *send_from_a_pipe(void *in)
{
	OK(mrotp_encrypt(shared.alice, NULL, 0, *(int *)in, file_of("", 0), MROTP_NO_FD, &report));
	return NULL;
}

static void a_signal_from_another_thread_arrives(void)
{
	static char more_than_a_pipe_holds[RECORD / 2];
	pthread_t thread;
	int ends[2];

	shared = new_pair(RECORD);
	handled = 0;
	CHECK(!pipe(ends) && !pthread_create(&thread, NULL, send_from_a_pipe, ends));
	CHECK(write(ends[1], more_than_a_pipe_holds, sizeof(more_than_a_pipe_holds)) > 0);
	CHECK(!pthread_kill(thread, SIGPIPE) && !close(ends[1]) && !pthread_join(thread, NULL));
	CHECK(handled == 1);
	end_pair(shared);
}

static int never(void *unused)
{
	return 0;
}

/* The write that it cuts short raises the signal, and a callback comes before the next. */
static void a_reader_that_leaves_midway_is_an_error(void)
{
	struct pair pair = new_pair(4 * RECORD);
	char *text = new_text(2 * RECORD, 1);

	for (int round = 0; round < 2; round++) {
		int ends[2];

		CHECK(!pipe(ends));
		if (!fork())
			_exit(read(ends[0], text, 100) < 0 || usleep(200000));
		close(ends[0]);
		report.cancelled = round ? never : NULL;
		EXPECT(CLOSED_PIPE, mrotp_encrypt(pair.alice, NULL, 0, file_of(text, 2 * RECORD),
						  ends[1], MROTP_NO_FD, &report));
		CHECK(wait(NULL) > 0);
	}
	report.cancelled = NULL;
	free(text);
	end_pair(pair);
}

int main(int argc, char **argv)
{
	take_route(argc, argv);
	signal(SIGPIPE, SIG_DFL);
	signal(SIGXFSZ, SIG_DFL);
	RUN(a_closed_pipe_is_an_error);
	RUN(a_reader_that_leaves_midway_is_an_error);
	RUN(the_limit_on_a_files_size_is_an_error);
	RUN(a_callback_has_the_programs_signals);
	RUN(only_the_librarys_own_signal_is_taken);
	RUN(a_signal_from_outside_arrives);
	RUN(a_signal_from_another_thread_arrives);
	return 0;
}
