// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads from the caller's memory, and writes to a block that grows. The block may hold plaintext, so
 * it is never given to realloc(), which would leave a copy behind.
 */
#include "memory.h"

/* The size is kept where the caller cannot change it, so that all that was written is wiped. */
struct mrotp_block {
	size_t size, room;

	_Alignas(max_align_t) u8 bytes[];
};

static int memory_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		       struct mrotp_report *report)
{
	struct mrotp_fd *stream = container_of(source, struct mrotp_fd, source);

	*got = min_t(u64, size, stream->size - stream->done);
	if (*got)
		memcpy(buf, stream->bytes + stream->done, *got);
	stream->done += *got;
	if (stream->shows_progress)
		mrotp_progress(report, stream->done, stream->size);
	return mrotp_check_cancelled(report);
}

static void free_block(struct mrotp_block *block)
{
	if (block)
		mrotp_free_secret(block, sizeof(*block) + block->size);
}

/* One byte more is allocated, for the zero that ends the result. */
static int set_room(struct mrotp_fd *stream, u64 room, struct mrotp_report *report)
{
	struct mrotp_block *old = stream->block;
	struct mrotp_block *block = room < SIZE_MAX / 2 ? malloc(sizeof(*block) + room + 1) : NULL;

	if (!block)
		return mrotp_no_memory(report);
	*block = (struct mrotp_block){ .size = old ? old->size : 0, .room = room };
	if (old)
		memcpy(block->bytes, old->bytes, old->size);
	free_block(old);
	stream->block = block;
	return MROTP_OK;
}

static int memory_write(struct mrotp_sink *sink, const void *buf, size_t size,
			struct mrotp_report *report)
{
	struct mrotp_fd *stream = container_of(sink, struct mrotp_fd, sink);
	u64 needed = (u64)stream->block->size + size;
	int status = mrotp_check_cancelled(report);

	if (!status && needed > stream->block->room)
		status = set_room(stream, needed + needed / 2, report);
	if (status || !size)
		return status;
	memcpy(stream->block->bytes + stream->block->size, buf, size);
	stream->block->size += size;
	stream->done += size;
	return MROTP_OK;
}

int mrotp_memory_in(struct mrotp_fd *stream, const void *bytes, size_t size,
		    struct mrotp_report *report)
{
	*stream = (struct mrotp_fd){
		.source.read = memory_read, .fd = -1, .regular = true, .size = size, .bytes = bytes
	};
	if (bytes || !size)
		return MROTP_OK;
	return mrotp_fail(report, MROTP_CAUSE_NULL_ARGUMENT,
			  "the input is null, but its size is %zu", size);
}

int mrotp_memory_out(struct mrotp_fd *stream, size_t expected, struct mrotp_report *report)
{
	*stream = (struct mrotp_fd){ .sink.write = memory_write, .fd = -1, .regular = true };
	return set_room(stream, expected, report);
}

int mrotp_read_ahead(struct mrotp_fd *stream, size_t most, struct mrotp_report *report)
{
	int status = set_room(stream, most + 1, report);
	struct mrotp_block *block = stream->block;

	if (status)
		return status;
	/* One more shows whether the input ends at the limit. */
	status = stream->source.read(&stream->source, block->bytes, most + 1, &block->size, report);
	stream->bytes = block->bytes;
	stream->done = 0;
	if (status || !stream->ended) {
		stream->ahead = block->size;
		return status;
	}
	stream->source.read = memory_read;
	stream->fd = -1;
	stream->regular = true;
	stream->size = block->size;
	return MROTP_OK;
}

void mrotp_memory_free(struct mrotp_fd *stream)
{
	free_block(stream->block);
	stream->block = NULL;
}

void mrotp_memory_rewind(struct mrotp_fd *stream)
{
	memzero_explicit(stream->block->bytes, stream->block->size);
	stream->block->size = 0;
}

int mrotp_memory_finish(struct mrotp_fd *stream, int status, struct mrotp_buffer *result)
{
	struct mrotp_block *block = stream->block;

	stream->block = NULL;
	if (status) {
		free_block(block);
		return status;
	}
	block->bytes[block->size] = '\0';
	*result = (struct mrotp_buffer){ .data = (char *)block->bytes, .size = block->size };
	return MROTP_OK;
}

void mrotp_buffer_free(struct mrotp_buffer *buffer)
{
	if (!buffer || !buffer->data)
		return;
	free_block((void *)(buffer->data - offsetof(struct mrotp_block, bytes)));
	*buffer = (struct mrotp_buffer){};
}
