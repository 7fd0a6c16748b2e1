// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp status: how much of a pad is used, with warnings.
 */
#include "../cli.h"

#define BAR_WIDTH 30

struct listing {
	bool json;
	bool of_peer; /* one pad that is low is then no matter */
	int count;
};

void cli_warn_if_low(const struct mrotp_pad_status *pad, const char *name)
{
	uint64_t left = pad->size - pad->send_used;

	if (left * LOW_FRACTION < pad->size)
		cli_say("warning: %s is running low, with %s left to send; make a new pair", name,
			cli_format_size(left).text);
}

static bool is_old(const struct mrotp_pad_status *pad)
{
	return pad->high_water > pad->send_used || pad->peer_seen > pad->send_used;
}

bool cli_is_refused(const struct mrotp_pad_status *pad)
{
	return is_old(pad) || (pad->away && pad->pinned) || pad->forked ||
	       pad->anchor == MROTP_ANCHOR_UNREACHABLE;
}

static void warn_of_room(const struct mrotp_pad_status *pad, const char *name)
{
	cli_warn_if_low(pad, name);
	if ((pad->size - pad->receive_end) * LOW_FRACTION < pad->size)
		cli_say("warning: the other side of %s has at most %s left to send", name,
			cli_format_size(pad->size - pad->receive_end).text);
}

static void warn(const struct mrotp_pad_status *pad, const char *name)
{
	if (is_old(pad))
		cli_say("warning: %s is an old copy, and will not send; see `mrotp recover`", name);
	else if (pad->away && pad->pinned)
		cli_say("warning: %s is a copy of a pinned pad, and will not send; see `mrotp recover`",
			name);
	else if (pad->away && (!pad->high_water || pad->high_water != pad->send_used))
		cli_say("warning: %s may be a copy: this pad has lived in another file", name);
	if (pad->anchor == MROTP_ANCHOR_UNREACHABLE)
		cli_say("warning: the anchor of %s is not at hand, so it will not send; `mrotp encrypt` says why",
			name);
	if (pad->forked)
		cli_say("warning: %s was loaded before this virtual machine was forked, and will not send",
			name);
	if ((MROTP_MAX_GAPS - pad->receive_ranges) * LOW_FRACTION < MROTP_MAX_GAPS)
		cli_say("warning: %s has %" PRIu64 " of at most %d gaps; see `mrotp forget`", name,
			pad->receive_ranges, MROTP_MAX_GAPS);
}

static void print_bar(const char *label, uint64_t used, uint64_t size)
{
	/* Any use shows, and only a pad that is used up looks full. */
	uint64_t filled = used * BAR_WIDTH / size ?: !!used;

	printf("  %-8s [", label);
	for (uint64_t i = 0; i < BAR_WIDTH; i++)
		putchar(i < filled ? '#' : '.');
	printf("] %3" PRIu64 "%%  %s used, %s left\n", used * 100 / size,
	       cli_format_size(used).text, cli_format_size(size - used).text);
}

static void print_text(const struct mrotp_pad_status *pad, const char *name)
{
	cli_print_name(name);
	if (pad->raw)
		printf(": raw bytes");
	else
		printf(": pad %s, side %u, format %u%s%s", pad->id, pad->side, pad->format,
		       pad->pinned ? ", pinned" : "", pad->anchor ? ", anchored" : "");
	if (pad->key)
		printf(", loaded as key %d", pad->key);
	putchar('\n');
	print_bar("send", pad->send_used, pad->size);
	if (!pad->raw)
		print_bar("receive", pad->receive_burned, pad->size);
	if (pad->receive_end > pad->receive_burned)
		printf("  %s of unopened or skipped pad lies below offset %" PRIu64 "\n",
		       cli_format_size(pad->receive_end - pad->receive_burned).text,
		       pad->receive_end);
}

void cli_print_status_fields(const struct mrotp_pad_status *pad, const char *name)
{
	const struct {
		const char *name;
		uint64_t value;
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
		{ "format", pad->format },
		{ "receive_seen", pad->receive_seen },
		{ "peer_seen", pad->peer_seen },
		{ "pinned", pad->pinned },
		{ "away", pad->away },
		{ "forked", pad->forked },
		{ "anchored", !!pad->anchor },
		{ "anchor_unreachable", pad->anchor == MROTP_ANCHOR_UNREACHABLE },
	};

	printf("\"name\": ");
	cli_print_json_string(name);
	printf(", \"kind\": \"%s\", \"id\": \"%s\"", pad->raw ? "raw" : "file", pad->id);
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		printf(", \"%s\": %" PRIu64, fields[i].name, fields[i].value);
}

static void show(void *context, const char *name, const struct mrotp_pad_status *pad)
{
	struct listing *listing = context;

	if (listing->count++)
		fputs(listing->json ? ",\n " : "\n", stdout);
	if (listing->json) {
		putchar('{');
		cli_print_status_fields(pad, name);
		putchar('}');
	} else {
		print_text(pad, name);
		if (!listing->of_peer)
			warn_of_room(pad, name);
		warn(pad, name);
	}
}

struct mrotp_pad_status cli_with_anchor(const char *key, const struct mrotp_pad_status *pad)
{
	struct mrotp_pad_status result = *pad, full;
	struct mrotp_handle *handle;

	if (!mrotp_open_key(&handle, key, MROTP_VIA_AUTO, NULL) &&
	    !mrotp_get_status(handle, &full, NULL) && full.key == pad->key)
		result.anchor = full.anchor;
	mrotp_close(handle);
	return result;
}

static void show_key(void *listing, const char *name, const struct mrotp_pad_status *listed)
{
	struct mrotp_pad_status pad = cli_with_anchor(name, listed);

	show(listing, name, &pad);
}

static int show_keys(struct listing *listing, struct mrotp_report *report)
{
	int status;

	fputs(listing->json ? "[" : "", stdout);
	status = mrotp_list_keys(show_key, listing, report);
	if (listing->json)
		puts("]");
	else if (!listing->count)
		puts("No pad is loaded. `mrotp status -p FILE` shows a pad file, and `mrotp --help` the rest.");
	return status;
}

static void show_entry(void *listing, const struct mrotp_peer_entry *entry)
{
	if (entry->kind == MROTP_ENTRY_PAD && !entry->problem)
		show(listing, entry->path, &entry->status);
	else if (entry->problem && entry->kind != MROTP_ENTRY_LINK)
		cli_say("warning: %s is not in use: %s", entry->path, entry->problem);
}

static int show_peer(struct listing *listing, const char *peer, struct mrotp_report *report)
{
	struct mrotp_handle *handle;
	int status = mrotp_open_peer(&handle, peer, MROTP_VIA_AUTO, report);

	/* So an unknown name gets no output. */
	mrotp_close(handle);
	if (status)
		return status;
	listing->of_peer = true;
	fputs(listing->json ? "[" : "", stdout);
	status = mrotp_list_peers(peer, show_entry, listing, report);
	if (listing->json)
		puts("]");
	else if (!listing->count && !status)
		puts("This peer has no pad.");
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *name = args->option[OPT_PAD] ?: args->option[OPT_KEY];
	struct listing listing = { .json = args->option[OPT_JSON] };
	struct mrotp_handle *handle;
	struct mrotp_pad_status pad;
	int status;

	if (args->option[OPT_PEER])
		return show_peer(&listing, args->option[OPT_PEER], report);
	if (!name)
		return show_keys(&listing, report);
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
	.synopsis = "[--peer NAME | -p PAD | -k NAME]",
	.summary = "Show how much of a pad is used, or of every loaded pad",
	.example = "mrotp status -p alice.pad",
	.options = OPT(PEER) | OPT(PAD) | OPT(KEY),
	.run = run,
};
