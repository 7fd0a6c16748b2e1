// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Errors and notes for the caller, escaped so that a file name cannot send a terminal commands.
 */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include <unictype.h>
#include <unistr.h>

#include "report.h"

#define UNSAFE_CATEGORIES \
	(UC_CATEGORY_MASK_Cc | UC_CATEGORY_MASK_Cf | UC_CATEGORY_MASK_Zl | UC_CATEGORY_MASK_Zp)

void mrotp_escape(char *out, size_t size, const char *text)
{
	size_t left = strlen(text), used = 0;

	while (left && used + sizeof("\\xff") <= size) {
		ucs4_t c;
		int n = u8_mbtoucr(&c, (const u8 *)text, left);

		if (n < 0 || uc_is_general_category_withtable(c, UNSAFE_CATEGORIES)) {
			used += sprintf(out + used, "\\x%02x", (u8)*text);
			n = 1;
		} else {
			memcpy(out + used, text, n);
			used += n;
		}
		text += n;
		left -= n;
	}
	out[used] = '\0';
}

static __printf(2, 0) void format_line(char *out, const char *format, va_list args)
{
	char raw[sizeof(((struct mrotp_report *)0)->error)];

	vsnprintf(raw, sizeof(raw), format, args);
	mrotp_escape(out, sizeof(raw), raw);
}

void mrotp_set_error(struct mrotp_report *report, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	format_line(report->error, format, args);
	va_end(args);
}

void mrotp_add_to_error(struct mrotp_report *report, const char *format, ...)
{
	char more[sizeof(report->error)];
	va_list args;

	va_start(args, format);
	format_line(more, format, args);
	va_end(args);
	mrotp_set_error(report, "%s. %s", report->error, more);
}

struct mrotp_shell_word mrotp_shell_word(const char *name)
{
	static const char quote[] = "'\\''";
	struct mrotp_shell_word word = { "'" };
	char *end = word.text + 1;
	bool plain = *name;

	for (; *name && end + sizeof(quote) < word.text + sizeof(word.text); name++) {
		plain &= isalnum((u8)*name) || (u8)*name >= 0x80 || strchr("%+,-./:=@_", *name);
		if (*name == '\'')
			end = stpcpy(end, quote);
		else
			*end++ = *name;
	}
	if (plain)
		memmove(word.text, word.text + 1, end - word.text);
	else
		*end = '\'';
	return word;
}

void mrotp_note(struct mrotp_report *report, const char *format, ...)
{
	char line[sizeof(report->error)];
	va_list args;

	if (!report->note)
		return;
	va_start(args, format);
	format_line(line, format, args);
	va_end(args);
	report->note(report->context, line);
}

bool mrotp_confirm(struct mrotp_report *report, const char *question, const char *warning)
{
	mrotp_note(report, "warning: %s", warning);
	return !report->confirm || report->confirm(report->context, question);
}

void mrotp_progress(struct mrotp_report *report, u64 done, u64 total)
{
	if (report->progress)
		report->progress(report->context, done, total);
}

const char *mrotp_version(void)
{
	return MROTP_VERSION;
}
