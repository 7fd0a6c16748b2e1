/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Memory as a stream. It passes for a regular file: its size is known, and it never stalls.
 */
#ifndef MROTP_MEMORY_H
#define MROTP_MEMORY_H

#include "fd.h"

/* Returns a status: null @bytes are refused, unless there are none. */
int mrotp_memory_in(struct mrotp_fd *stream, const void *bytes, size_t size,
		    struct mrotp_report *report);
/* It starts with room for @expected bytes. Returns a status. */
int mrotp_memory_out(struct mrotp_fd *stream, size_t expected, struct mrotp_report *report);
/*
 * Reads up to @most bytes of a pipe, or of a live one until it pauses, and keeps them to be read again.
 * If the input ends there, @stream becomes memory. Returns a status. End with mrotp_memory_free().
 */
int mrotp_read_ahead(struct mrotp_fd *stream, size_t most, struct mrotp_report *report);
void mrotp_memory_free(struct mrotp_fd *stream);
/* Takes back all that was written. */
void mrotp_memory_rewind(struct mrotp_fd *stream);
/* Hands what was written to @result, or after a failure wipes it. Returns @status. */
int mrotp_memory_finish(struct mrotp_fd *stream, int status, struct mrotp_buffer *result);

#endif
