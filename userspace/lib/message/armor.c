// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The reader drops whatever mail and chat programs add: white space, quoting, and every byte
 * outside ASCII. That also covers a BOM, no-break spaces and both kinds of UTF-16, with no need to
 * tell them apart. It is safe because the tags cover the decoded bytes.
 */
#include <openssl/evp.h>

#include "armor.h"
#include "lib/io/text.h"

#define BEGIN_LINE "-----BEGIN MROTP MESSAGE-----\n"
#define END_LINE "-----END MROTP MESSAGE-----\n"
/* The same as the reader sees them. */
#define BEGIN_SEEN "-BEGINMROTPMESSAGE-"
#define END_SEEN "ENDMROTPMESSAGE"

/* How much other text may surround a message. It ends the search in an endless input. */
#define MAX_SURROUNDING_MIB 16

#define LINE_TEXT (MROTP_ARMOR_LINE / 3 * 4 + 1)

static void append(struct mrotp_armor_sink *armor, const char *text)
{
	memcpy(armor->text + armor->text_size, text, strlen(text));
	armor->text_size += strlen(text);
}

static int flush(struct mrotp_armor_sink *armor, struct mrotp_report *report)
{
	size_t size = armor->text_size;

	armor->text_size = 0;
	return armor->out->write(armor->out, armor->text, size, report);
}

static int end_line(struct mrotp_armor_sink *armor, struct mrotp_report *report)
{
	armor->text_size +=
		EVP_EncodeBlock(armor->text + armor->text_size, armor->line, (int)armor->line_size);
	armor->line_size = 0;
	append(armor, "\n");
	return armor->text_size + LINE_TEXT > sizeof(armor->text) ? flush(armor, report) : MROTP_OK;
}

static int armor_write(struct mrotp_sink *sink, const void *buf, size_t size,
		       struct mrotp_report *report)
{
	struct mrotp_armor_sink *armor = container_of(sink, struct mrotp_armor_sink, sink);
	int status = MROTP_OK;

	for (size_t done = 0; done < size && !status;) {
		size_t n = min_t(size_t, size - done, MROTP_ARMOR_LINE - armor->line_size);

		memcpy(armor->line + armor->line_size, (const u8 *)buf + done, n);
		armor->line_size += n;
		done += n;
		if (armor->line_size == MROTP_ARMOR_LINE)
			status = end_line(armor, report);
	}
	return status;
}

void mrotp_armor_start(struct mrotp_armor_sink *armor, struct mrotp_sink *out)
{
	armor->sink.write = armor_write;
	armor->out = out;
	armor->line_size = 0;
	armor->text_size = 0;
	append(armor, BEGIN_LINE);
}

int mrotp_armor_finish(struct mrotp_armor_sink *armor, struct mrotp_report *report)
{
	int status = armor->line_size ? end_line(armor, report) : MROTP_OK;

	append(armor, END_LINE);
	return status ?: flush(armor, report);
}

/* Sets *@c to the next byte, or to -1 at the end. */
static int next_byte(struct mrotp_armor_source *armor, int *c, struct mrotp_report *report)
{
	if (armor->at == armor->size) {
		int status = armor->in->read(armor->in, armor->text, sizeof(armor->text),
					     &armor->size, report);

		armor->at = 0;
		*c = -1;
		if (status || !armor->size) {
			armor->size = 0;
			return status;
		}
	}
	*c = armor->text[armor->at++];
	armor->line += *c == '\n';
	return MROTP_OK;
}

static bool is_dropped(int c)
{
	return (c >= 0 && c <= ' ') || c == '>' || c == '|' || c == '=' || c >= 0x80;
}

static int seek_marker(struct mrotp_armor_source *armor, const char *marker, size_t within,
		       bool *found, struct mrotp_report *report)
{
	size_t matched = 0;
	int status = MROTP_OK, c = 0;

	while (marker[matched] && within-- && !status && c >= 0) {
		status = next_byte(armor, &c, report);
		if (!is_dropped(c))
			matched = c == marker[matched] ? matched + 1 : c == marker[0];
	}
	*found = !marker[matched];
	return status;
}

static int read_ending(struct mrotp_armor_source *armor, struct mrotp_report *report)
{
	u64 line = armor->line;
	bool found;
	int status = seek_marker(armor, END_SEEN, MROTP_ARMOR_BUFFER, &found, report);

	if (status)
		return status;
	if (!found)
		return mrotp_fail(
			report, MROTP_ERR_VERIFY,
			"the armor stops at line %llu without its END line; copy the whole message",
			line);
	if (armor->bit_count >= 6 || armor->bits & ((1U << armor->bit_count) - 1))
		return mrotp_fail(report, MROTP_ERR_VERIFY,
				  "the armor has lost or gained a character; copy it again");
	armor->ended = true;

	status = seek_marker(armor, BEGIN_SEEN, MAX_SURROUNDING_MIB << 20, &found, report);
	if (found)
		mrotp_note(report, "another message starts at line %llu; only the first is read",
			   armor->line);
	return status;
}

static int armor_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		      struct mrotp_report *report)
{
	struct mrotp_armor_source *armor = container_of(source, struct mrotp_armor_source, source);

	for (*got = 0; *got < size && !armor->ended;) {
		int c, status = next_byte(armor, &c, report), value = mrotp_base64_value(c);

		if (status)
			return status;
		if (c < 0 || (c == '-' && armor->begun))
			return read_ending(armor, report);
		if (is_dropped(c) || c == '-')
			continue;
		if (value < 0)
			return mrotp_fail(
				report, MROTP_ERR_VERIFY,
				"line %llu of the armor has a '%c', which does not belong there; copy it again",
				armor->line, c);

		armor->begun = true;
		armor->bits = armor->bits << 6 | value;
		armor->bit_count += 6;
		if (armor->bit_count >= 8) {
			armor->bit_count -= 8;
			((u8 *)buf)[(*got)++] = armor->bits >> armor->bit_count;
		}
	}
	return MROTP_OK;
}

int mrotp_armor_find(struct mrotp_armor_source *armor, struct mrotp_source *in, const u8 *seen,
		     size_t size, struct mrotp_report *report)
{
	bool found;
	int status;

	*armor = (struct mrotp_armor_source){
		.source.read = armor_read,
		.in = in,
		.size = size,
		.line = 1,
	};
	memcpy(armor->text, seen, size);
	status = seek_marker(armor, BEGIN_SEEN, MAX_SURROUNDING_MIB << 20, &found, report);
	if (status || found)
		return status;
	return mrotp_fail(
		report, MROTP_ERR_VERIFY,
		"this is not an mrotp message: it has no header, and no BEGIN line in its first %d MiB (ciphertext from --preserve needs its --header)",
		MAX_SURROUNDING_MIB);
}
