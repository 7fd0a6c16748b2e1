// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The linker sends the library's calls of each __wrap_ function here: see mk/wipes.mk.
 */
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../unit/shape_check.h"
#include "core/pad/padfile.h"
#include "heap.h"
#include "host.h"
#include "lib/io/fd.h"
#include "lib/route/channel.h"
#include "lib/shape/shape.h"
#include "watch.h"

/* Address space for the longest text. */
#define TEXT_ROOM ((size_t)16 << 20)

static atomic_uint until_failure;
static atomic_bool failed;

static struct {
	int ends[2];
	struct bytes left;
	size_t step;
} feed = { .ends = { -1, -1 } };

/* SplitMix64 of a counter, so that threads can share it. */
static u64 draw(atomic_ullong *counter, u64 stream)
{
	u64 x = (++*counter + (stream << 56)) * 0x9e3779b97f4a7c15ULL;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

static u64 draw_secret(void)
{
	static atomic_ullong counter;

	return draw(&counter, 1 + world);
}

static u64 draw_public(void)
{
	static atomic_ullong counter;

	return draw(&counter, 0);
}

static void fill(u8 *buf, size_t size, u64 (*source)(void))
{
	for (size_t at = 0; at < size; at += sizeof(u64)) {
		u64 word = source();

		memcpy(buf + at, &word, min_t(size_t, size - at, sizeof(word)));
	}
}

void host_fill_secret(void *buf, size_t size)
{
	fill(buf, size, draw_secret);
}

static u8 *room_for(size_t size)
{
	u8 *room = mmap(NULL, size + 1, PROT_READ | PROT_WRITE,
			MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	CHECK(room != MAP_FAILED);
	return room;
}

static u8 *expand_once(u8 *out, const char *pattern)
{
	for (; *pattern; pattern++) {
		u64 chance = draw_secret();

		switch (*pattern) {
		case '#':
			*out++ = '1' + chance % 9;
			break;
		case '@':
			*out++ = 'B' + chance % 24;
			break;
		case '$':
			*out++ = "ACGT"[chance % 4];
			break;
		case '^':
			*out++ = 'k' + chance % 4;
			break;
		case '&':
			*out++ = 0xd0;
			*out++ = 0x91 + chance % 8;
			break;
		case '?':
			*out++ = chance;
			break;
		case '~':
			*out++ = *++pattern + world;
			break;
		case '%':
			*out++ = pattern[1 + world];
			pattern += 2;
			break;
		default:
			*out++ = *pattern;
		}
	}
	return out;
}

void host_expand(struct bytes *text, const char *pattern, size_t times)
{
	if (!text->data)
		text->data = room_for(TEXT_ROOM);
	CHECK(text->size + 2 * strlen(pattern) * times <= TEXT_ROOM);
	while (times--)
		text->size = expand_once(text->data + text->size, pattern) - text->data;
}

int host_open(const char *path)
{
	int fd = open(path, O_RDONLY);

	CHECK(fd >= 0);
	return fd;
}

int host_create(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);

	CHECK(fd >= 0);
	return fd;
}

struct bytes host_load(const char *path)
{
	int fd = host_open(path);
	struct bytes content = { .size = lseek(fd, 0, SEEK_END) };

	content.data = room_for(content.size);
	CHECK(pread(fd, content.data, content.size, 0) == (ssize_t)content.size);
	close(fd);
	return content;
}

void host_store(const char *path, struct bytes content)
{
	int fd = host_create(path);

	CHECK(write(fd, content.data, content.size) == (ssize_t)content.size);
	close(fd);
}

static int remove_entry(const char *path, const struct stat *st, int kind, struct FTW *position)
{
	return remove(path);
}

void host_clear(const char *path)
{
	const int most_open = 8;

	CHECK(!nftw(path, remove_entry, most_open, FTW_DEPTH | FTW_PHYS) || errno == ENOENT);
}

int host_pipe(struct bytes content, size_t step)
{
	if (feed.ends[1] >= 0)
		close(feed.ends[1]);
	CHECK(!pipe(feed.ends));
	feed.left = content;
	feed.step = step;
	return feed.ends[0];
}

/* Spelled out, since some versions of glibc declare that poll() only writes to its entries. */
typeof(int(struct pollfd *, nfds_t, int)) __real_poll, __wrap_poll;

/* Any wait on the pipe that has a limit runs out at once, and one without is for the next bytes. */
int __wrap_poll(struct pollfd *entries, nfds_t count, int timeout)
{
	size_t size = min_t(size_t, feed.step, feed.left.size);
	int ready;

	if (entries->fd != feed.ends[0] || feed.ends[1] < 0)
		return __real_poll(entries, count, timeout);
	ready = __real_poll(entries, count, 0);
	if (ready || timeout >= 0)
		return ready;
	CHECK(write(feed.ends[1], feed.left.data, size) == (ssize_t)size);
	feed.left.data += size;
	feed.left.size -= size;
	if (!size) {
		close(feed.ends[1]);
		feed.ends[1] = -1;
	}
	return __real_poll(entries, count, timeout);
}

typeof(getrandom) __real_getrandom, __wrap_getrandom;

/* Only ids, tokens and temporary names are this short, and those are public. */
ssize_t __wrap_getrandom(void *buf, size_t size, unsigned int flags)
{
	fill(buf, size, size <= MROTP_PAD_ID_SIZE ? draw_public : draw_secret);
	return (ssize_t)size;
}

typeof(clock_gettime) __real_clock_gettime, __wrap_clock_gettime;

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	*now = (struct timespec){ .tv_sec = 1 };
	return 0;
}

typeof(statx) __real_statx, __wrap_statx;

/* A handle keeps its file's inode number and birth time. */
int __wrap_statx(int directory, const char *path, int flags, unsigned int mask, struct statx *st)
{
	int err = __real_statx(directory, path, flags, mask, st);

	st->stx_ino = 1;
	st->stx_btime = (struct statx_timestamp){ .tv_sec = 1 };
	return err;
}

typeof(sched_getaffinity) __real_sched_getaffinity, __wrap_sched_getaffinity;

/* Two cores, so that the library starts its threads on any machine. */
int __wrap_sched_getaffinity(pid_t pid, size_t size, cpu_set_t *cores)
{
	CPU_ZERO_S(size, cores);
	CPU_SET_S(0, size, cores);
	CPU_SET_S(1, size, cores);
	return 0;
}

typeof(mrotp_channel_crypt) __real_mrotp_channel_crypt, __wrap_mrotp_channel_crypt;

/* Ciphertext differs between the worlds too. This and the next two say which blocks are for it. */
int __wrap_mrotp_channel_crypt(struct mrotp_link *link, struct mrotp_channel *channel,
			       struct mrotp_call *call)
{
	if (!call->decrypt && call->dst != call->src)
		heap_allow(call->dst, HEAP_ANYTHING);
	return __real_mrotp_channel_crypt(link, channel, call);
}

typeof(mrotp_encoder_body) __real_mrotp_encoder_body, __wrap_mrotp_encoder_body;

int __wrap_mrotp_encoder_body(struct mrotp_encoder *encoder, const struct mrotp_piece *piece,
			      const u8 *cipher, struct mrotp_span *body,
			      struct mrotp_report *report)
{
	int status = __real_mrotp_encoder_body(encoder, piece, cipher, body, report);

	if (!status)
		heap_allow(body->data, HEAP_ANYTHING);
	return status;
}

typeof(mrotp_preserved_open) __real_mrotp_preserved_open, __wrap_mrotp_preserved_open;

/* This reads only ciphertext, and keeps how long its numbers were. */
int __wrap_mrotp_preserved_open(struct mrotp_source **source, struct mrotp_source *in,
				struct mrotp_report *report)
{
	int status = __real_mrotp_preserved_open(source, in, report);

	if (!status)
		heap_allow(*source, HEAP_ANYTHING);
	return status;
}

static bool fails_now(void)
{
	if (!until_failure || --until_failure)
		return false;
	failed = true;
	errno = EIO;
	return true;
}

void host_fail_at(unsigned int nth)
{
	heap_refuses = fails_now;
	until_failure = nth;
	failed = false;
}

bool host_has_failed(void)
{
	until_failure = 0;
	return failed;
}

typeof(read) __real_read, __wrap_read;

/* In this and the next the bytes arrive all the same, as some may when a read fails half way. */
ssize_t __wrap_read(int fd, void *buf, size_t size)
{
	ssize_t got = __real_read(fd, buf, size);

	return fails_now() ? -1 : got;
}

typeof(mrotp_pread_all) __real_mrotp_pread_all, __wrap_mrotp_pread_all;

ssize_t __wrap_mrotp_pread_all(int fd, void *buf, size_t size, u64 at)
{
	ssize_t got = __real_mrotp_pread_all(fd, buf, size, at);

	return fails_now() ? -EIO : got;
}

typeof(mrotp_pwrite_all) __real_mrotp_pwrite_all, __wrap_mrotp_pwrite_all;

int __wrap_mrotp_pwrite_all(int fd, const void *buf, size_t size, u64 at)
{
	return fails_now() ? -EIO : __real_mrotp_pwrite_all(fd, buf, size, at);
}

typeof(fdatasync) __real_fdatasync, __wrap_fdatasync;

/* No file has to outlast its world, so nothing is synced. */
int __wrap_fdatasync(int fd)
{
	return fails_now() ? -1 : 0;
}

typeof(fsync) __real_fsync, __wrap_fsync;

int __wrap_fsync(int fd)
{
	return fails_now() ? -1 : 0;
}
