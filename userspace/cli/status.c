// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cli.h"
#include "core/pad/ranges.h"

#define BAR_WIDTH 30
/* A pad is low with under a tenth left: time enough to exchange another. */
#define LOW_FRACTION 10

struct listing {
	struct mrotp_report *report;
	bool json;
	int count;
};

void cli_warn_if_low(const struct mrotp_pad_status *pad, const char *name,
		     struct mrotp_report *report)
{
	u64 left = pad->size - pad->send_used;

	if (left * LOW_FRACTION < pad->size)
		mrotp_note(report,
			   "warning: %s is running low, with %s left to send; make a new pair",
			   name, cli_format_size(left).text);
}

static void warn(const struct mrotp_pad_status *pad, const char *name, struct mrotp_report *report)
{
	fflush(stdout);
	cli_warn_if_low(pad, name, report);
	if ((pad->size - pad->receive_end) * LOW_FRACTION < pad->size)
		mrotp_note(report, "warning: the other side of %s has at most %s left to send",
			   name, cli_format_size(pad->size - pad->receive_end).text);
	if (pad->high_water > pad->send_used)
		mrotp_note(report,
			   "warning: %s is an old copy, and will not send; see `mrotp recover`",
			   name);
	if ((MROTP_MAX_RANGES - pad->receive_ranges) * LOW_FRACTION < MROTP_MAX_RANGES)
		mrotp_note(report, "warning: %s has %llu of at most %d gaps; see `mrotp forget`",
			   name, (u64)pad->receive_ranges, MROTP_MAX_RANGES);
}

static void print_bar(const char *label, u64 used, u64 size)
{
	/* Any use shows, and only a pad that is used up looks full. */
	u64 filled = used ? max_t(u64, used * BAR_WIDTH / size, 1) : 0;

	printf("  %-8s [", label);
	for (u64 i = 0; i < BAR_WIDTH; i++)
		putchar(i < filled ? '#' : '.');
	printf("] %3llu%%  %s used, %s left\n", used * 100 / size, cli_format_size(used).text,
	       cli_format_size(size - used).text);
}

static void print_text(const struct mrotp_pad_status *pad, const char *name)
{
	cli_print_name(name);
	if (pad->raw)
		printf(": raw bytes");
	else
		printf(": pad %s, side %u", pad->id, pad->side);
	if (pad->key)
		printf(", loaded as key %d", pad->key);
	putchar('\n');
	print_bar("send", pad->send_used, pad->size);
	if (!pad->raw)
		print_bar("receive", pad->receive_burned, pad->size);
	if (pad->receive_end > pad->receive_burned)
		printf("  %s of unopened or skipped pad lies below offset %llu\n",
		       cli_format_size(pad->receive_end - pad->receive_burned).text,
		       (u64)pad->receive_end);
}

static void print_json(const struct mrotp_pad_status *pad, const char *name)
{
	const struct {
		const char *name;
		u64 value;
	} fields[] = {
		{ "side", pad->side },
		{ "size", pad->size },
		{ "send_used", pad->send_used },
		{ "send_free", pad->size - pad->send_used },
		{ "receive_burned", pad->receive_burned },
		{ "receive_end", pad->receive_end },
		{ "receive_ranges", pad->receive_ranges },
		{ "high_water", pad->high_water },
		{ "key", pad->key },
	};

	printf("{\"name\": ");
	cli_print_json_string(name);
	printf(", \"kind\": \"%s\", \"id\": \"%s\"", pad->raw ? "raw" : "file", pad->id);
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		printf(", \"%s\": %llu", fields[i].name, fields[i].value);
	putchar('}');
}

static void show(void *context, const char *name, const struct mrotp_pad_status *pad)
{
	struct listing *listing = context;

	if (listing->count++)
		fputs(listing->json ? ",\n " : "\n", stdout);
	if (listing->json) {
		print_json(pad, name);
	} else {
		print_text(pad, name);
		warn(pad, name, listing->report);
	}
}

static int show_keys(struct listing *listing)
{
	int status;

	fputs(listing->json ? "[" : "", stdout);
	status = mrotp_list_keys(show, listing, listing->report);
	if (listing->json)
		puts("]");
	else if (!listing->count)
		puts("No pad is loaded. `mrotp status -p FILE` shows a pad file, and `mrotp --help` the rest.");
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *name = args->option[OPT_PAD] ?: args->option[OPT_KEY];
	struct listing listing = { .report = report, .json = args->option[OPT_JSON] };
	struct mrotp_handle *handle;
	struct mrotp_pad_status pad;
	int status;

	if (!name)
		return show_keys(&listing);
	status = cli_open_pad(args, &handle, report) ?: mrotp_get_status(handle, &pad, report);
	if (!status) {
		show(&listing, name, &pad);
		fputs(listing.json ? "\n" : "", stdout);
	}
	mrotp_close(handle);
	return status;
}

const struct command cmd_status = {
	.name = "status",
	.synopsis = "[-p PAD | -k NAME] [--json]",
	.summary = "Show how much of a pad is used, or of every loaded pad",
	.example = "mrotp status -p alice.pad",
	.options = OPT(PAD) | OPT(KEY) | OPT(JSON),
	.run = run,
};
