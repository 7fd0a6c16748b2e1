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
#include "shield.h"

#define UNSAFE_CATEGORIES \
	(UC_CATEGORY_MASK_Cc | UC_CATEGORY_MASK_Cf | UC_CATEGORY_MASK_Zl | UC_CATEGORY_MASK_Zp)

void mrotp_escape(char *out, size_t size, const char *text)
{
	size_t left = text ? strlen(text) : 0, used = 0;

	if (!out || !size)
		return;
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

/* Half of a command, such as one with half a path, could do harm. */
static void end_cut_line(char *line, size_t size)
{
	static const char mark[] = "[too long to show]";
	char *end = line + size - sizeof(mark), *command = NULL;

	for (char *at = strchr(line, '`'); at && at < end; at = strchr(at + 1, '`'))
		command = command ? NULL : at;
	end = command ?: end;
	/* Not within a character. */
	while ((*end & 0xc0) == 0x80)
		end--;
	memcpy(end, mark, sizeof(mark));
}

static __printf(2, 0) void format_line(char *out, const char *format, va_list args)
{
	char raw[sizeof(((struct mrotp_report *)0)->error)];

	vsnprintf(raw, sizeof(raw), format, args);
	mrotp_escape(out, sizeof(raw), raw);
	if (strlen(out) + sizeof("\\xff") > sizeof(raw))
		end_cut_line(out, sizeof(raw));
}

void mrotp_set_error(struct mrotp_report *report, enum mrotp_cause cause, const char *format, ...)
{
	va_list args;

	report->cause = cause;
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
	mrotp_set_error(report, report->cause, "%s. %s", report->error, more);
}

struct mrotp_shell_word mrotp_shell_word(const char *name)
{
	static const char reopen[] = "'\\'";
	struct mrotp_shell_word word;
	bool plain = *name, escaped;
	char *end = word.text;

	/* Within $'...', the shell undoes what mrotp_escape() will do to the line. */
	mrotp_escape(word.text, sizeof(word.text), name);
	escaped = strcmp(word.text, name);
	for (const char *at = name; *at; at++)
		plain &= isalnum((u8)*at) || (u8)*at >= 0x80 || strchr("%+,-./:=@_", *at);
	if (plain && !escaped)
		return word;

	end = stpcpy(end, escaped ? "$'" : "'");
	for (; *name && end + sizeof(reopen) + 2 <= word.text + sizeof(word.text); name++) {
		if (*name == '\'' && !escaped)
			end = stpcpy(end, reopen);
		else if (escaped && strchr("'\\", *name))
			*end++ = '\\';
		*end++ = *name;
	}
	memcpy(end, "'", sizeof("'"));
	return word;
}

void mrotp_note(struct mrotp_report *report, const char *format, ...)
{
	char line[sizeof(report->error)] = "";
	va_list args;

	if (!report->note)
		return;
	va_start(args, format);
	format_line(line, format, args);
	va_end(args);
	mrotp_call_back(report->note(report->context, line));
}

bool mrotp_confirm(struct mrotp_report *report, const char *question, const char *warning)
{
	bool yes = true;

	mrotp_note(report, "warning: %s", warning);
	if (report->confirm)
		mrotp_call_back(yes = report->confirm(report->context, question));
	return yes;
}

void mrotp_progress(struct mrotp_report *report, u64 done, u64 total)
{
	if (report->progress)
		mrotp_call_back(report->progress(report->context, done, total));
}

bool mrotp_is_cancelled(struct mrotp_report *report)
{
	bool cancelled = false;

	if (report->cancelled)
		mrotp_call_back(cancelled = report->cancelled(report->context));
	return cancelled;
}

int mrotp_check_cancelled(struct mrotp_report *report)
{
	if (!mrotp_is_cancelled(report))
		return MROTP_OK;
	return mrotp_fail(report, MROTP_CAUSE_CANCELLED, "the call was cancelled");
}

const char *mrotp_version(void)
{
	return MROTP_VERSION;
}
