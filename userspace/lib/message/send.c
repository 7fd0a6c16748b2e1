// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The calls that encrypt. Each checks its options, plans the message, and has encrypt.c write it.
 */
#include <unistd.h>

#include "encrypt.h"
#include "lib/io/entry.h"
#include "lib/io/memory.h"
#include "lib/pad/hold.h"
#include "lib/shape/shape.h"
#include "plan.h"

/* Room for a short message's shape and tags, and for the tags of each further KiB many times over. */
#define OVERHEAD(size) (4096 + (size) / 1024)

static int check_options(const struct mrotp_shape *shape, unsigned int flags, int header,
			 struct mrotp_report *report)
{
	if (flags & ~(MROTP_ARMOR | MROTP_LIVE))
		return mrotp_unknown_flags(flags, report);
	if (header >= 0 && !mrotp_shape_is_text(shape))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SHAPE,
			"--preserve needs a shape to preserve: --alphabet, --format, --bases or --schema");
	if (flags & MROTP_LIVE && (flags & MROTP_ARMOR || header >= 0))
		return mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"a live stream is binary, in one piece; leave out -a and --preserve");
	return MROTP_OK;
}

static int check_outputs(const struct mrotp_handle *handle, const struct mrotp_streams *streams,
			 struct mrotp_report *report)
{
	int status = mrotp_check_output(handle, &streams->out, streams->in.fd, report);

	if (status || streams->header.fd < 0)
		return status;
	return mrotp_check_output(handle, &streams->header, streams->in.fd, report);
}

/* Damage shows only when its pad is reached. If nothing has left by then, the next pad can start afresh. */
static int write_for_peer(struct mrotp_handle *handle, struct mrotp_plan *plan, bool armored,
			  struct mrotp_streams *streams, struct mrotp_report *report)
{
	const struct mrotp_streams at_start = *streams;
	off_t start = lseek(at_start.in.fd, 0, SEEK_CUR);
	int status = MROTP_OK;

	while (!status) {
		/* Only now is the file known. */
		status = check_outputs(handle, streams, report);
		if (!status)
			status = mrotp_write_message(handle, plan->shape, armored, streams, report);
		if (!status || !at_start.in.regular || streams->out.done != at_start.out.done ||
		    streams->header.done ||
		    (report->cause != MROTP_CAUSE_DAMAGED &&
		     report->cause != MROTP_CAUSE_EXHAUSTED))
			return status;
		streams->in = at_start.in;
		lseek(at_start.in.fd, start, SEEK_SET);
		status = mrotp_choose_another(handle, &plan->pads, &plan->need, report);
	}
	return status;
}

static int send_one(struct mrotp_handle *handle, struct mrotp_plan *plan, bool armored,
		    struct mrotp_streams *streams, struct mrotp_report *report)
{
	int status = check_outputs(handle, streams, report);

	streams->in.holder = streams->out.holder = streams->header.holder = &handle->holder;
	handle->holder.hurried = streams->in.source.live;
	if (!status)
		status = mrotp_plan(plan, handle, report);
	if (!status && handle->folder)
		status = write_for_peer(handle, plan, armored, streams, report);
	else if (!status)
		status = mrotp_write_message(handle, plan->shape, armored, streams, report);
	mrotp_release(handle, report);
	if (!status && handle->folder)
		mrotp_warn_if_peer_is_low(handle, &plan->pads, report);
	return status;
}

static int encrypt(struct mrotp_handle *handle, const struct mrotp_shape *shape, unsigned int flags,
		   struct mrotp_streams *streams, struct mrotp_report *report)
{
	struct mrotp_plan plan = { .shape = shape, .in = &streams->in };
	int status = check_options(shape, flags, streams->header.fd, report);

	streams->in.shows_progress = true;
	streams->in.source.live = flags & MROTP_LIVE;
	if (!status)
		status = send_one(handle, &plan, flags & MROTP_ARMOR, streams, report);
	mrotp_plan_clear(&plan);
	return status;
}

static void use_descriptors(struct mrotp_streams *streams, int in, int out, int header)
{
	mrotp_fd_init(&streams->in, in, "the input", NULL);
	/* The plaintext may come from decrypt, which counts what waits in the pipe as delivered. */
	streams->in.keeps_size = true;
	mrotp_fd_init(&streams->out, out, "the output", NULL);
	mrotp_fd_init(&streams->header, header, "the header file", NULL);
}

static int encrypt_message(struct mrotp_handle *handle, const struct mrotp_shape *shape,
			   unsigned int flags, int in, int out, int header,
			   struct mrotp_report *report)
{
	struct mrotp_streams streams;

	use_descriptors(&streams, in, out, header);
	return encrypt(handle, shape, flags, &streams, report);
}

int mrotp_encrypt(struct mrotp_handle *handle, const struct mrotp_shape *shape, unsigned int flags,
		  int in, int out, int header, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handle), encrypt_message, handle, shape, flags, in,
			   out, header);
}

static int encrypt_buffer(struct mrotp_handle *handle, const struct mrotp_shape *shape,
			  unsigned int flags, const void *plaintext, size_t size,
			  struct mrotp_buffer *message, struct mrotp_report *report)
{
	struct mrotp_streams streams = { .header.fd = MROTP_NO_FD };
	int status = mrotp_memory_in(&streams.in, plaintext, size, report);

	if (!status && flags & MROTP_LIVE)
		status = mrotp_fail(report, MROTP_CAUSE_USAGE,
				    "a buffer never pauses, so it cannot be sent live");
	if (!status)
		status = mrotp_memory_out(&streams.out, size + OVERHEAD(size), report);
	if (!status)
		status = encrypt(handle, shape, flags, &streams, report);
	return mrotp_memory_finish(&streams.out, status, message);
}

int mrotp_encrypt_buffer(struct mrotp_handle *handle, const struct mrotp_shape *shape,
			 unsigned int flags, const void *plaintext, size_t size,
			 struct mrotp_buffer *message, struct mrotp_report *report)
{
	mrotp_clear_result(message);
	return mrotp_enter(report, MROTP_NEEDS(handle, message), encrypt_buffer, handle, shape,
			   flags, plaintext, size, message);
}

/* Each pad is let go again, since two commands that held several could wait for each other. */
static int check_each(struct mrotp_handle *const *handles, size_t count, struct mrotp_plan *plan,
		      struct mrotp_report *report)
{
	for (size_t i = 0; i < count; i++) {
		int status = mrotp_plan(plan, handles[i], report);

		mrotp_release(handles[i], report);
		if (status)
			return status;
		for (size_t k = 0; k < i; k++) {
			const struct mrotp_pad_status *a = &handles[i]->status,
						      *b = &handles[k]->status;

			if (a->side == b->side && !strcmp(a->id, b->id))
				return mrotp_fail(report, MROTP_CAUSE_USAGE,
						  "%s is named twice as a reader",
						  handles[i]->peer ?: handles[i]->name);
		}
	}
	return MROTP_OK;
}

static int send_each(struct mrotp_handle *const *handles, size_t count, struct mrotp_plan *plan,
		     struct mrotp_streams *streams, struct mrotp_report *report)
{
	const struct mrotp_fd at_start = streams->in;
	off_t start = lseek(at_start.fd, 0, SEEK_CUR);

	for (size_t i = 0; i < count; i++) {
		int status;

		streams->in = at_start;
		lseek(at_start.fd, start, SEEK_SET);
		status = send_one(handles[i], plan, true, streams, report);
		if (status && i)
			mrotp_add_to_error(
				report,
				"That is for reader %zu; the messages for those before have spent their pad",
				i + 1);
		if (status)
			return status;
	}
	return MROTP_OK;
}

static int encrypt_each(struct mrotp_handle *const *handles, size_t count,
			const struct mrotp_shape *shape, int in, int out,
			struct mrotp_report *report)
{
	struct mrotp_streams streams;
	struct mrotp_plan plan = { .shape = shape, .in = &streams.in };
	int status = count ? MROTP_OK : mrotp_fail(report, MROTP_CAUSE_USAGE, "there is no reader");

	for (size_t i = 0; i < count; i++) {
		if (!handles[i])
			return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT,
					  "a reader's handle is null");
	}
	use_descriptors(&streams, in, out, MROTP_NO_FD);
	streams.in.shows_progress = true;
	if (!status && !streams.in.regular)
		status = mrotp_read_ahead(&streams.in, MROTP_MAX_READ_AHEAD, report);
	if (!status && !streams.in.regular)
		status = mrotp_fail(
			report, MROTP_CAUSE_USAGE,
			"for several readers, an input that is not a file may have at most %d MiB; save it, and name the file. Nothing was spent",
			MROTP_MAX_READ_AHEAD >> 20);
	if (!status)
		status = check_each(handles, count, &plan, report);
	if (!status)
		status = send_each(handles, count, &plan, &streams, report);
	mrotp_plan_clear(&plan);
	return status;
}

int mrotp_encrypt_each(struct mrotp_handle *const *handles, size_t count,
		       const struct mrotp_shape *shape, int in, int out,
		       struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(handles), encrypt_each, handles, count, shape, in,
			   out);
}
