// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each call is made by a function that does nothing else, so that its stack holds only what the library left.
 */
#include <unistd.h>

#include "calls.h"
#include "heap.h"
#include "watch.h"

#define WATCH(function) watch(#function, function)

static struct {
	struct mrotp_recipe recipe;
	const char *path, *text;
	struct mrotp_handle *handle;
	struct mrotp_shape *shape;
	struct mrotp_receipt *receipt;
	struct mrotp_output *output;
	struct mrotp_pad_status status;
	struct mrotp_cost cost;
	struct streams io;
	unsigned int flags;
	u64 number;
	char *digits, *integer;
	struct bytes bytes;
	struct mrotp_buffer buffer;
} args;

static void ignore_note(void *unused, const char *text)
{
}

static struct mrotp_report report = { .note = ignore_note };

static int generate(void)
{
	return mrotp_generate_from(&args.recipe, &report);
}

static int move(void)
{
	return mrotp_move(args.path, args.text, &report);
}

static int open_file(void)
{
	return mrotp_open_file(&args.handle, args.path, MROTP_VIA_LOCAL, &report);
}

static int close_handle(void)
{
	mrotp_close(args.handle);
	return MROTP_OK;
}

static int get_status(void)
{
	return mrotp_get_status(args.handle, &args.status, &report);
}

static int check(void)
{
	return mrotp_check(args.handle, &report);
}

static int recover(void)
{
	return mrotp_recover(args.handle, args.number, &report);
}

static int forget(void)
{
	return mrotp_forget(args.handle, args.number, &report);
}

static int free_shape(void)
{
	mrotp_shape_free(args.shape);
	return MROTP_OK;
}

static int get_cost(void)
{
	return mrotp_get_cost(args.shape, args.io.in, &args.cost, &report);
}

static int infer_schema(void)
{
	return mrotp_infer_schema(args.io.in, args.io.out, &report);
}

static int to_digits(void)
{
	return mrotp_integer_to_digits(args.path, args.text, &args.digits, &report);
}

static int to_integer(void)
{
	return mrotp_digits_to_integer(args.path, args.text, &args.integer, &report);
}

static int encrypt_message(void)
{
	return mrotp_encrypt(args.handle, args.shape, args.flags, args.io.in, args.io.out,
			     args.io.header, &report);
}

static int decrypt_message(void)
{
	return mrotp_decrypt(args.handle, args.io.in, args.io.out, args.io.header, &args.receipt,
			     &report);
}

static int decrypt_live(void)
{
	return mrotp_decrypt_live(args.handle, args.flags & MROTP_KEEP, args.io.in, args.io.out,
				  &report);
}

static int burn(void)
{
	return mrotp_burn(args.handle, args.receipt, &report);
}

static int store_and_burn(void)
{
	return mrotp_store_and_burn(args.handle, args.receipt, args.output, &report);
}

void expect_at(int expected, int status, const char *call, const char *file, int line)
{
	if (status == expected)
		return;
	fprintf(stderr, "status %d instead of %d: %s\n", status, expected, report.error);
	fail_at(call, file, line);
}

int call_generate(struct mrotp_recipe recipe)
{
	args.recipe = recipe;
	return WATCH(generate);
}

void make_pair(u32 format, u64 size)
{
	struct mrotp_recipe recipe = { { "alice", "bob" }, size, .source = -1, .format = format };

	EXPECT(MROTP_OK, call_generate(recipe));
}

int call_move(const char *from, const char *to)
{
	args.path = from;
	args.text = to;
	return WATCH(move);
}

static int with_handle(const char *pad, const char *name, int (*call)(void))
{
	int status;

	args.path = pad;
	status = WATCH(open_file);
	if (!status)
		status = watch(name, call);
	WATCH(close_handle);
	return status;
}

int call_status(const char *pad)
{
	return with_handle(pad, "get_status", get_status);
}

int call_check(const char *pad)
{
	return with_handle(pad, "check", check);
}

int call_recover(const char *pad, u64 offset)
{
	args.number = offset;
	return with_handle(pad, "recover", recover);
}

int call_forget(const char *pad, u64 offset)
{
	args.number = offset;
	return with_handle(pad, "forget", forget);
}

static int parse_shape(char kind, struct bytes text, struct mrotp_shape **shape)
{
	const char *option = (const char *)text.data;
	int status, fd;

	switch (kind) {
	case 'a':
		return mrotp_shape_alphabet(shape, option, &report);
	case 'f':
		return mrotp_shape_format(shape, option, &report);
	case 'b':
		return mrotp_shape_bases(shape, option, &report);
	case 'i':
		return mrotp_shape_integer(shape, option, &report);
	case 's':
		return mrotp_shape_secret_bases(shape, &report);
	case 't':
		host_store("schema", text);
		fd = host_open("schema");
		status = mrotp_shape_schema(shape, fd, &report);
		close(fd);
		return status;
	default:
		return MROTP_OK;
	}
}

/* Parsing is not watched: the caller has the option or the schema in clear, and Jansson wipes nothing. */
struct mrotp_shape *call_shape(const char *spec, u64 hidden_length)
{
	struct mrotp_shape *shape = NULL;
	struct bytes text = {};

	host_expand(&text, spec + 1, 1);
	heap_new_leave = HEAP_UNTIL_FREED;
	EXPECT(MROTP_OK, parse_shape(*spec, text, &shape));
	if (hidden_length)
		EXPECT(MROTP_OK, mrotp_shape_hide_length(&shape, hidden_length, &report));
	heap_new_leave = HEAP_NOTHING;
	return shape;
}

void call_shape_free(struct mrotp_shape *shape)
{
	args.shape = shape;
	WATCH(free_shape);
}

static int close_streams(int status)
{
	close(args.io.in);
	if (args.io.out >= 0)
		close(args.io.out);
	if (args.io.header >= 0)
		close(args.io.header);
	return status;
}

int call_cost(const struct mrotp_shape *shape, const char *path)
{
	args.shape = (struct mrotp_shape *)shape;
	args.io = (struct streams){ host_open(path), -1, -1 };
	return close_streams(WATCH(get_cost));
}

int call_infer(const char *path)
{
	args.io = (struct streams){ host_open(path), host_create("schema"), -1 };
	return close_streams(WATCH(infer_schema));
}

int call_convert(const char *bases, const char *integer)
{
	int status;

	/* The results are the caller's. */
	heap_new_leave = HEAP_UNTIL_FREED;
	args.path = bases;
	args.text = integer;
	status = WATCH(to_digits);
	args.text = args.digits;
	if (!status)
		status = WATCH(to_integer);
	heap_new_leave = HEAP_NOTHING;
	CHECK(status || !strcmp(args.integer, integer));
	return status;
}

int call_encrypt(const char *pad, const struct mrotp_shape *shape, unsigned int flags,
		 struct streams streams)
{
	args.shape = (struct mrotp_shape *)shape;
	args.flags = flags;
	args.io = streams;
	return close_streams(with_handle(pad, "encrypt", encrypt_message));
}

static int decrypt_and_burn(void)
{
	int status = WATCH(decrypt_message);

	if (!status && !(args.flags & MROTP_KEEP))
		status = args.output ? WATCH(store_and_burn) : WATCH(burn);
	mrotp_receipt_free(args.receipt);
	return status;
}

int call_decrypt(const char *pad, unsigned int flags, struct streams streams)
{
	int status;

	args.path = pad;
	args.flags = flags;
	args.io = streams;
	args.output = NULL;
	status = WATCH(open_file);
	if (!status && streams.out < 0) {
		status = mrotp_output_open(&args.output, "opened", NULL, 0, &report);
		args.io.out = mrotp_output_fd(args.output);
	}
	if (!status)
		status = flags & MROTP_LIVE ? WATCH(decrypt_live) : decrypt_and_burn();
	mrotp_output_close(args.output);
	WATCH(close_handle);
	args.io = streams;
	return close_streams(status);
}

/* These have no report, so an error that quotes the text is left with the library. */
static int encrypt_buffer(void)
{
	return mrotp_encrypt_buffer(args.handle, args.shape, 0, args.bytes.data, args.bytes.size,
				    &args.buffer, NULL);
}

static int decrypt_buffer(void)
{
	int status = mrotp_decrypt_buffer(args.handle, args.bytes.data, args.bytes.size,
					  &args.buffer, NULL, NULL);

	/* A caller may shorten the text. */
	args.buffer.size = 0;
	mrotp_buffer_free(&args.buffer);
	return status;
}

static int store_message(void)
{
	int status = encrypt_buffer();

	args.bytes = (struct bytes){ .data = (u8 *)args.buffer.data, .size = args.buffer.size };
	if (!status)
		host_store("message", args.bytes);
	mrotp_buffer_free(&args.buffer);
	return status;
}

int call_encrypt_buffer(const struct mrotp_shape *shape, struct bytes text)
{
	args.shape = (struct mrotp_shape *)shape;
	args.bytes = text;
	return with_handle("alice", "encrypt_buffer", store_message);
}

int call_decrypt_buffer(struct bytes message)
{
	args.bytes = message;
	return with_handle("bob", "decrypt_buffer", decrypt_buffer);
}
