// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A scanner can only name the character at which it stopped. For a compressed file, FASTQ or a header
 * row that is no help, so these are recognised from the input's start, whatever the shape.
 */
#include <ctype.h>
#include <stdio.h>

#include "diagnosis.h"

static const struct {
	const char *magic, *what, *unpacker;
} formats[] = {
	{ "\x1f\x8b", "compressed with gzip", "zcat" },
	{ "\3757zXZ", "compressed with xz", "xzcat" },
	{ "\x28\xb5\x2f\xfd", "compressed with zstd", "zstdcat" },
	{ "BZh", "compressed with bzip2", "bzcat" },
	{ "PK\x03\x04", "a zip archive, or a spreadsheet or document that is one", NULL },
	{ "\xd0\xcf\x11\xe0", "a spreadsheet or document in an old Office format", NULL },
	{ "%PDF-", "a PDF document", NULL },
};

static int tap_read(struct mrotp_source *source, void *buf, size_t size, size_t *got,
		    struct mrotp_report *report)
{
	struct mrotp_tap *tap = container_of(source, struct mrotp_tap, source);
	int status = tap->in->read(tap->in, buf, size, got, report);
	size_t kept = status ? 0 : min_t(size_t, *got, sizeof(tap->start) - 1 - tap->size);

	memcpy(tap->start + tap->size, buf, kept);
	tap->size += kept;
	source->paused = tap->in->paused;
	return status;
}

void mrotp_tap_init(struct mrotp_tap *tap, struct mrotp_source *in)
{
	*tap = (struct mrotp_tap){ .source = { .read = tap_read, .live = in->live }, .in = in };
}

static const char *next_line(const char *text)
{
	text += strcspn(text, "\n");
	return text + !!*text;
}

/* A name, a sequence, and a line that starts with '+'; a long read may hide the last. */
static bool is_fastq(const char *text)
{
	const char *sequence = next_line(text), *third = next_line(sequence);

	return *text == '@' &&
	       (*third == '+' || (!*third && strspn(sequence, "ACGTUNacgtun") > 100));
}

/* Words and no number, above a line with a digit. */
static bool has_header_row(const char *text)
{
	const char *second = next_line(text);
	bool letters = false;

	for (const char *at = text; at < second; at++) {
		if (isdigit((u8)*at) && (at == text || strchr(",;\t\" ", at[-1])))
			return false;
		letters |= isalpha((u8)*at) || (u8)*at >= 0xc0;
	}
	return letters && *text != '>' &&
	       second + strcspn(second, "0123456789") < next_line(second);
}

bool mrotp_diagnose_packed(const char *start, struct mrotp_report *report)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (strncmp(start, formats[i].magic, strlen(formats[i].magic)) != 0)
			continue;
		if (formats[i].unpacker)
			mrotp_set_error(
				report, MROTP_CAUSE_MISFIT,
				"the input is %s. Unpack it on the way, as in `%s FILE | mrotp encrypt ...`; or give no shape, to send it as it is",
				formats[i].what, formats[i].unpacker);
		else
			mrotp_set_error(
				report, MROTP_CAUSE_MISFIT,
				"the input is %s, not text. Give no shape, to send it as it is; or export it as CSV or plain text",
				formats[i].what);
		return true;
	}
	return false;
}

void mrotp_diagnose_misfit(const struct mrotp_tap *tap, struct mrotp_report *report)
{
	char error[sizeof(report->error)];

	if (mrotp_diagnose_packed(tap->start, report))
		return;
	if (is_fastq(tap->start)) {
		mrotp_set_error(
			report, MROTP_CAUSE_MISFIT,
			"the input is FASTQ, whose names and qualities fit no sequence alphabet. Compressed, it spends least as plain bytes: `gzip -c FILE | mrotp encrypt ...`, with no shape");
	} else if (!strncmp(report->error, "line 1, ", strlen("line 1, ")) &&
		   has_header_row(tap->start)) {
		memcpy(error, report->error, sizeof(error));
		mrotp_set_error(
			report, MROTP_CAUSE_MISFIT,
			"%s. If line 1 is a header row, run `mrotp schema FILE >schema.json` and give --schema schema.json; or leave it out with `tail -n +2 FILE | mrotp encrypt ...`",
			error);
	}
}
