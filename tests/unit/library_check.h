/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the tests of the public library share. Each takes the name of a route, and makes its files in
 * the current directory.
 */
#ifndef LIBRARY_CHECK_H
#define LIBRARY_CHECK_H

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <mrotp/mrotp.h>

#include "shape_check.h"

#define MIB ((size_t)1 << 20)
#define RECORD (MIB / 4)

static enum mrotp_route route;
static _Thread_local struct mrotp_report report;

/* @call must use the report above. */
#define EXPECT(name, call) expect(MROTP_CAUSE_##name, call, #call, __FILE__, __LINE__)
#define OK(call) EXPECT(NONE, call)

static inline void expect(enum mrotp_cause cause, int status, const char *text, const char *file,
			  int line)
{
	if (report.cause == cause && status == (int)cause / 100)
		return;
	fprintf(stderr, "status %d, %s: %s\n", status, mrotp_cause_name(report.cause),
		report.error);
	fail_at(text, file, line);
}

static inline void take_route(int argc, char **argv)
{
	static const char *const names[] = { "auto", "alg", "dev", "local" };

	CHECK(argc == 2);
	while (strcmp(names[route], argv[1]) != 0)
		CHECK(++route < ARRAY_SIZE(names));
}

static inline struct mrotp_handle *open_pad(const char *path)
{
	struct mrotp_handle *handle;

	OK(mrotp_open_file(&handle, path, route, &report));
	return handle;
}

struct pair {
	struct mrotp_handle *alice, *bob;
};

static inline struct pair new_pair(u64 size)
{
	OK(mrotp_make_pair("alice.pad", "bob.pad", size, NULL, &report));
	return (struct pair){ open_pad("alice.pad"), open_pad("bob.pad") };
}

static inline void end_pair(struct pair pair)
{
	CHECK(mrotp_route_used(pair.alice) == route || !mrotp_route_used(pair.alice));
	CHECK(mrotp_route_used(pair.bob) == route || !mrotp_route_used(pair.bob));
	mrotp_close(pair.alice);
	mrotp_close(pair.bob);
	CHECK(!unlink("alice.pad") && !unlink("bob.pad"));
}

static inline struct mrotp_pad_status status_of(struct mrotp_handle *handle)
{
	struct mrotp_pad_status status;

	OK(mrotp_get_status(handle, &status, &report));
	return status;
}

/* Lines of DNA, which are also plain bytes. Free the result. */
static inline char *new_text(size_t size, u64 seed)
{
	char *text = malloc(size + 1);

	CHECK(text);
	for (size_t i = 0; i < size; i++)
		text[i] = i % 61 == 60 ? '\n' : "ACGT"[random_below(&seed, 4)];
	return text;
}

/* A regular file that holds these bytes, at its start. */
static inline int file_of(const void *bytes, size_t size)
{
	int fd = memfd_create("test", 0);

	CHECK(fd >= 0 && pwrite(fd, bytes, size, 0) == (ssize_t)size);
	return fd;
}

/* Opens @message, and burns nothing. */
static inline void check_opens(struct mrotp_handle *handle, struct mrotp_buffer message,
			       const char *text, size_t size)
{
	struct mrotp_buffer back;

	OK(mrotp_decrypt_buffer(handle, message.data, message.size, &back, NULL, &report));
	CHECK(back.size == size && !memcmp(back.data, text, size) && !back.data[size]);
	mrotp_buffer_free(&back);
	CHECK(!back.data && !back.size);
}

#endif
