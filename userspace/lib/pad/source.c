// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads key material. Text is told from raw bytes by its start: random bytes fit an alphabet of 64
 * for that long with a chance below 2^-48. The reader never takes more of a raw source than it is
 * asked for, so that what follows in a file or a pipe is left for another pad.
 */
#include <ctype.h>
#include <unistd.h>

#include "lib/io/text.h"
#include "randomness.h"
#include "source.h"

/* The least that any pad needs. */
#define FIRST_LOOK 34
#define SECOND_LOOK 128
#define TEXT_SIZE 65536

struct mrotp_key_source {
	struct mrotp_fd in;
	struct mrotp_randomness *check;
	unsigned int bits; /* that a character stands for: 4, 6, or 8 for raw bytes */
	u64 size;
	struct {
		u8 text[TEXT_SIZE];
		size_t at, end;
		u64 line;
		u32 bits;
		unsigned int count;
	} left; /* read, and not yet handed on */
};

/* With line ends and spaces go the BOM and the zero bytes of UTF-16. */
static bool is_filler(u8 c)
{
	return !c || isspace(c) || strchr(":,\xef\xbb\xbf\xfe\xff", c);
}

static int value_of(u8 c, unsigned int bits)
{
	if (bits == 4)
		return !isxdigit(c) ? -1 : c <= '9' ? c - '0' : (c | 0x20) - 'a' + 10;
	return mrotp_base64_value(c);
}

static bool all_fit(const struct mrotp_key_source *source, unsigned int bits)
{
	size_t size = min_t(size_t, source->left.end, SECOND_LOOK), digits = 0;

	for (size_t i = 0; i < size; i++) {
		u8 c = source->left.text[i];

		if (value_of(c, bits) >= 0)
			digits++;
		else if (!is_filler(c) && (c != '=' || bits != 6))
			return false;
	}
	return digits > size / 4;
}

static int fill(struct mrotp_key_source *source, size_t kept, size_t size,
		struct mrotp_report *report)
{
	struct mrotp_source *in = &source->in.source;
	int status = in->read(in, source->left.text + kept, size - kept, &source->left.end, report);

	source->left.at = 0;
	source->left.end += kept;
	return status;
}

static int decode(struct mrotp_key_source *source, u8 *buf, size_t size, size_t *got,
		  struct mrotp_report *report)
{
	for (*got = 0; *got < size;) {
		int status = source->left.at < source->left.end ?
				     MROTP_OK :
				     fill(source, 0, TEXT_SIZE, report);
		int value;
		u8 c;

		if (status || !source->left.end)
			return status;
		c = source->left.text[source->left.at++];
		value = value_of(c, source->bits);
		source->left.line += c == '\n';
		/* Key managers write one key a line, each with its own padding. */
		if (c == '=' && source->bits == 6)
			source->left.count = 0;
		else if (value < 0 && (!is_filler(c) || (c == ':' && source->bits == 6)))
			return mrotp_fail(
				report, MROTP_CAUSE_BAD_SOURCE,
				"line %llu of the source has a character that is not %s; a key file holds the key and nothing else",
				source->left.line + 1, source->bits == 4 ? "hex" : "base64");
		if (value < 0)
			continue;
		source->left.bits = source->left.bits << source->bits | value;
		source->left.count += source->bits;
		if (source->left.count >= 8) {
			source->left.count -= 8;
			buf[(*got)++] = source->left.bits >> source->left.count;
		}
	}
	return MROTP_OK;
}

/*
 * Words are base64 too. Taken for key at one site only, a title would shift its bytes, and both
 * sites could send with the same ones. It shows as a first line that is unlike the next.
 */
static bool has_title(const struct mrotp_key_source *source)
{
	size_t digits[3] = {}, line = 0;

	for (size_t i = 0; i < source->left.end && !digits[2]; i++) {
		if (source->left.text[i] == '\n' && digits[line])
			line++;
		digits[line] += value_of(source->left.text[i], 6) >= 0;
	}
	return digits[2] ? digits[0] != digits[1] : digits[0] < digits[1];
}

/* Goes over a text file once to count, and back to its start. */
static int measure(struct mrotp_key_source *source, struct mrotp_report *report)
{
	u8 buf[4096];
	size_t got = 1;
	int status = MROTP_OK;

	for (source->size = 0; got && !status; source->size += got)
		status = decode(source, buf, sizeof(buf), &got, report);
	memset(&source->left, 0, sizeof(source->left));
	lseek(source->in.fd, -(off_t)source->in.done, SEEK_CUR);
	source->in.ended = false;
	return status;
}

int mrotp_key_source_open(struct mrotp_key_source **out, int fd, struct mrotp_report *report)
{
	struct mrotp_key_source *source = calloc(1, sizeof(*source));
	int status;

	*out = source;
	if (source)
		source->check = mrotp_randomness_new();
	if (!source || !source->check)
		return mrotp_no_memory(report);
	mrotp_fd_init(&source->in, fd, "the source", NULL);
	source->size = source->in.regular ? source->in.size : U64_MAX;
	source->bits = 8;
	status = fill(source, 0, FIRST_LOOK, report);
	if (status || !all_fit(source, 6))
		return status;

	/* A longer look tells hex from base64. */
	status = fill(source, source->left.end, TEXT_SIZE, report);
	source->bits = all_fit(source, 4) ? 4 : 6;
	if (!status && source->bits == 6 && has_title(source))
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SOURCE,
			"the first line of the source is not as long as the next, so it may be a title; remove it, or if it is key, join the lines");
	return status || !source->in.regular ? status : measure(source, report);
}

void mrotp_key_source_close(struct mrotp_key_source *source)
{
	if (source)
		mrotp_randomness_free(source->check);
	mrotp_free_secret(source, sizeof(*source));
}

u64 mrotp_key_source_size(const struct mrotp_key_source *source)
{
	return source->size;
}

int mrotp_key_source_read(struct mrotp_key_source *source, u8 *buf, size_t size, size_t *got,
			  struct mrotp_report *report)
{
	size_t held = min_t(size_t, size, source->left.end - source->left.at);
	const char *flaw;
	int status;

	if (source->bits < 8) {
		status = decode(source, buf, size, got, report);
	} else {
		memcpy(buf, source->left.text + source->left.at, held);
		source->left.at += held;
		status = source->in.source.read(&source->in.source, buf + held, size - held, got,
						report);
		*got += held;
	}
	flaw = status || *got < size ? NULL : mrotp_randomness_feed(source->check, buf, size);
	if (flaw)
		return mrotp_fail(
			report, MROTP_CAUSE_BAD_SOURCE,
			"the source is not random: %s; a pad needs unbiased bytes: raw, or as hex or base64",
			flaw);
	return status;
}
