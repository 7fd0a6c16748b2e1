// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes a message as base64 between two marker lines.
 */
#include <openssl/evp.h>

#include "armor.h"

#define BEGIN_LINE "-----BEGIN MROTP MESSAGE-----\n"
#define END_LINE "-----END MROTP MESSAGE-----\n"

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
