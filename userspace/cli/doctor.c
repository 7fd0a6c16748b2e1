// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp doctor: a table of what works and what does not.
 */
#include <limits.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli.h"

#define LABEL_WIDTH 12
/* Narrower than this, a wrapped explanation is harder to read than a long line. */
#define LEAST_COLUMNS 40

/* The last space that leaves at most @width characters, and is not inside a `command`. */
static size_t line_length(const char *text, size_t width)
{
	size_t length = 0, at;
	bool quoted = false;

	for (at = 0; text[at] && (at <= width || !length); at++) {
		quoted ^= text[at] == '`';
		if (text[at] == ' ' && !quoted)
			length = at;
	}
	return !text[at] && (at <= width || !length) ? at : length;
}

/* Wrapped on a terminal; one line for a script. */
static void print_row(void *context, const char *label, const char *problem)
{
	const char *text = problem ?: "ok";
	struct winsize window = {};
	bool wrap = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_col >= LEAST_COLUMNS;

	for (; *text; label = "") {
		size_t length = line_length(text, wrap ? window.ws_col - LABEL_WIDTH : INT_MAX);

		printf("%-*s%.*s\n", LABEL_WIDTH, label, (int)length, text);
		text += length + !!text[length];
	}
}

static void print_json_row(void *count, const char *label, const char *problem)
{
	printf("%s\n {\"check\": \"%s\", \"problem\": ", (*(int *)count)++ ? "," : "", label);
	if (problem)
		cli_print_json_string(problem);
	printf("%s}", problem ? "" : "null");
}

static int run_for_json(struct mrotp_report *report)
{
	enum mrotp_route route;
	int count = 0, status;

	printf("{\"checks\": [");
	status = mrotp_doctor(print_json_row, &count, &route, report);
	if (status)
		puts("\n], \"route\": null}");
	else
		printf("\n], \"route\": \"%s\"}\n", route == MROTP_VIA_ALG ? "alg" : "dev");
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	enum mrotp_route route;
	int status;

	if (args->option[OPT_JSON])
		return run_for_json(report);
	status = mrotp_doctor(print_row, NULL, &route, report);
	if (!status)
		printf("\nmrotp works, through %s.\n",
		       route == MROTP_VIA_ALG ? "AF_ALG" : "/dev/mrotp");
	return status;
}

const struct command cmd_doctor = {
	.name = "doctor",
	.synopsis = "",
	.summary = "Check that the kernel module can be reached, and say what to do if not",
	.example = "mrotp doctor",
	.run = run,
};
