// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp doctor: a table of what works and what does not.
 */
#include <limits.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "../cli.h"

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

struct listing {
	bool json;
	int count;
};

static void print_pad(struct listing *listing, const char *name, const struct mrotp_pad_status *pad)
{
	static const char *const findings[] = {
		[MROTP_UNANCHORED] = "is not anchored",
		[MROTP_ANCHORED] = "is anchored in the TPM",
		[MROTP_ANCHOR_UNREACHABLE] = "has an anchor that is not at hand, and will not send",
	};
	char safe[1024], row[2 * sizeof(safe)];

	if (listing->json) {
		printf("%s\n {", listing->count++ ? "," : "");
		cli_print_status_fields(pad, name);
		printf(", \"snapshots\": %u}", pad->snapshots);
		return;
	}
	mrotp_escape(safe, sizeof(safe), name);
	snprintf(
		row, sizeof(row), "%s %s%s", safe, findings[pad->anchor],
		!pad->anchor && pad->snapshots ?
			", and its filesystem has snapshots. Rolling one back would reuse pad unnoticed; `mrotp anchor` prevents that" :
			"");
	print_row(NULL, "pad", row);
}

static void print_entry(void *listing, const struct mrotp_peer_entry *entry)
{
	if (entry->kind == MROTP_ENTRY_PAD && !entry->problem && !entry->spent)
		print_pad(listing, entry->path, &entry->status);
}

static void print_key(void *listing, const char *name, const struct mrotp_pad_status *listed)
{
	struct mrotp_pad_status pad = cli_with_anchor(name, listed);

	if (!pad.raw)
		print_pad(listing, name, &pad);
}

static int print_pads(const struct arguments *args, struct mrotp_report *report)
{
	struct listing listing = { .json = args->option[OPT_JSON] };
	struct mrotp_handle *handle;
	struct mrotp_pad_status pad;
	int status;

	if (args->option[OPT_PEER])
		return mrotp_list_peers(args->option[OPT_PEER], print_entry, &listing, report);
	/* The verdict is on the module, so a folder that cannot be read is left to `peers`. */
	if (!args->option[OPT_PAD]) {
		mrotp_list_peers(NULL, print_entry, &listing, NULL);
		return mrotp_list_keys(print_key, &listing, report);
	}
	status = cli_open_pad(args, &handle, report) ?: mrotp_get_status(handle, &pad, report);
	if (!status)
		print_pad(&listing, args->option[OPT_PAD], &pad);
	mrotp_close(handle);
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_report of_pads = *report;
	bool json = args->option[OPT_JSON];
	enum mrotp_route route = MROTP_VIA_AUTO;
	int count = 0, status, pads;

	fputs(json ? "{\"checks\": [" : "", stdout);
	status = mrotp_doctor(json ? print_json_row : print_row, &count, &route, report);
	fputs(json ? "\n], \"pads\": [" : "", stdout);
	pads = print_pads(args, &of_pads);
	if (json && status)
		puts("], \"route\": null}");
	else if (json)
		printf("], \"route\": \"%s\"}\n", route == MROTP_VIA_ALG ? "alg" : "dev");
	else if (!status)
		printf("\nmrotp works, through %s.\n",
		       route == MROTP_VIA_ALG ? "AF_ALG" : "/dev/mrotp");
	if (pads)
		*report = of_pads;
	return pads ?: status;
}

const struct command cmd_doctor = {
	.name = "doctor",
	.synopsis = "[--peer NAME | -p PAD]",
	.summary = "Check that the kernel module can be reached, and say what to do if not",
	.example = "mrotp doctor",
	.options = OPT(PAD) | OPT(PEER),
	.run = run,
};
