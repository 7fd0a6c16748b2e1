// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What is shown to people: notes, progress and sizes.
 */
#include <fcntl.h>
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include <unistr.h>

#include "cli.h"

/* Short work shows nothing; longer work is redrawn often enough to look alive. */
#define FIRST_DRAW_MS 300
#define REDRAW_MS 100

static bool progress_shown, speaks_json;

struct size_text cli_format_size(uint64_t bytes)
{
	static const char *const units[] = { "KiB", "MiB", "GiB", "TiB" };
	double value = (double)bytes / 1024;
	struct size_text size;
	size_t unit = 0;

	for (; value >= 1023.95 && unit + 1 < ARRAY_SIZE(units); unit++)
		value /= 1024;
	if (bytes < 1024)
		snprintf(size.text, sizeof(size.text), "%u B", (unsigned int)bytes);
	else
		snprintf(size.text, sizeof(size.text), "%.1f %s", value, units[unit]);
	return size;
}

void cli_end_progress(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

/* All but printable ASCII is escaped, so that the JSON is safe on a terminal too. */
static void write_json_string(FILE *out, const char *text)
{
	fputc('"', out);
	for (size_t left = strlen(text), n; left; text += n, left -= n) {
		ucs4_t c;

		n = u8_mbtouc(&c, (const uint8_t *)text, left);
		if (c >= ' ' && c <= '~' && c != '"' && c != '\\')
			fputc((int)c, out);
		else if (c < 0x10000)
			fprintf(out, "\\u%04x", c);
		else
			fprintf(out, "\\u%04x\\u%04x", 0xd7c0 + (c >> 10), 0xdc00 + (c & 0x3ff));
	}
	fputc('"', out);
}

/* A note has no @cause. */
static void say(const char *text, enum mrotp_cause cause)
{
	char safe[1024];

	mrotp_escape(safe, sizeof(safe), text);
	cli_end_progress();
	fflush(stdout);
	if (!speaks_json) {
		fprintf(stderr, "mrotp: %s\n", safe);
		return;
	}
	fputs(cause ? "{\"error\": " : "{\"note\": ", stderr);
	write_json_string(stderr, safe);
	if (cause)
		fprintf(stderr, ", \"cause\": \"%s\", \"status\": %d", mrotp_cause_name(cause),
			cause / 100);
	fputs("}\n", stderr);
}

void cli_say(const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	say(text, MROTP_CAUSE_NONE);
}

void cli_say_error(const struct mrotp_report *report)
{
	say(report->error, report->cause);
}

void cli_speak_json(struct mrotp_report *report)
{
	static char line[BUFSIZ];

	/* So that each line is one write, as it is for people. */
	if (!speaks_json)
		setvbuf(stderr, line, _IOLBF, sizeof(line));
	speaks_json = true;
	report->progress = NULL;
}

static void show_note(void *context, const char *text)
{
	cli_say("%s", text);
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
	static int64_t next_draw;
	struct timespec now;
	int64_t ms;

	clock_gettime(CLOCK_MONOTONIC, &now);
	ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
	if (!next_draw)
		next_draw = ms + FIRST_DRAW_MS;
	if (ms < next_draw)
		return;
	next_draw = ms + REDRAW_MS;

	progress_shown = true;
	if (total && done <= total)
		fprintf(stderr, "\r\033[K%3.0f%%  %s of %s", 100.0 * (double)done / (double)total,
			cli_format_size(done).text, cli_format_size(total).text);
	else
		fprintf(stderr, "\r\033[K%s", cli_format_size(done).text);
}

/* Standard input may be the message, so the answer comes from the terminal itself. */
int cli_ask(const char *question)
{
	int fd = isatty(STDERR_FILENO) ? open("/dev/tty", O_RDONLY | O_CLOEXEC) : -1, answer = -1;
	char line[256] = "";

	if (fd < 0 && isatty(STDERR_FILENO) && isatty(STDIN_FILENO))
		fd = dup(STDIN_FILENO);
	/* A job in the background has no one to ask, and is treated as a script. */
	if (fd >= 0 && (tcgetpgrp(fd) <= 0 || tcgetpgrp(fd) == getpgrp())) {
		fprintf(stderr, "mrotp: %s [y/N] ", question);
		fflush(stderr);
		if (read(fd, line, sizeof(line) - 1) <= 0)
			fputc('\n', stderr);
		answer = (line[strspn(line, " \t")] | 0x20) == 'y';
	}
	if (fd >= 0)
		close(fd);
	return answer;
}

/* A script has had the warning, and goes on. */
static int confirm(void *context, const char *question)
{
	return cli_ask(question) != 0;
}

void cli_report_init(struct mrotp_report *report)
{
	*report = (struct mrotp_report){
		.note = show_note,
		.progress = isatty(STDERR_FILENO) ? show_progress : NULL,
		.confirm = isatty(STDERR_FILENO) ? confirm : NULL,
	};
}

void cli_print_name(const char *name)
{
	char safe[1024];

	mrotp_escape(safe, sizeof(safe), name);
	fputs(safe, stdout);
}

void cli_print_json_string(const char *text)
{
	write_json_string(stdout, text);
}
