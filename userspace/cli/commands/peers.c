// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp peers: each peer, their pads, and how much is left each way.
 */
#include "../cli.h"

struct listing {
	int peers, files;
	uint64_t to_send, to_receive; /* in the latest peer's pads */
};

static uint64_t left_to_send(const struct mrotp_peer_entry *entry)
{
	const struct mrotp_pad_status *pad = &entry->status;

	return cli_is_refused(pad) ? 0 : pad->size - pad->send_used;
}

/* At most: the peer may have sent more than has come. */
static uint64_t left_to_receive(const struct mrotp_peer_entry *entry)
{
	const struct mrotp_pad_status *pad = &entry->status;

	return pad->size -
	       (pad->receive_seen > pad->receive_end ? pad->receive_seen : pad->receive_end);
}

static void count(struct listing *listing, const struct mrotp_peer_entry *entry)
{
	listing->files++;
	if (entry->kind != MROTP_ENTRY_PAD)
		return;
	listing->to_send += left_to_send(entry);
	listing->to_receive += left_to_receive(entry);
}

static void print_room(const char *label, uint64_t to_send, uint64_t to_receive)
{
	printf("  %-32s %10s to send %10s to receive", label, cli_format_size(to_send).text,
	       cli_format_size(to_receive).text);
}

static void end_text(const struct listing *listing)
{
	if (listing->files > 1) {
		print_room("in all", listing->to_send, listing->to_receive);
		putchar('\n');
	} else if (listing->peers && !listing->files) {
		puts("  no pad");
	}
}

static const char *remark_on(const struct mrotp_peer_entry *entry)
{
	if (entry->spent)
		return "; spent in both directions";
	if (cli_is_refused(&entry->status))
		return "; will not send, and `mrotp status` says why";
	if (!entry->confirmed)
		return "; no reply on it yet";
	return "";
}

static void print_text(void *context, const struct mrotp_peer_entry *entry)
{
	struct listing *listing = context;

	if (entry->kind == MROTP_ENTRY_PEER) {
		end_text(listing);
		*listing = (struct listing){ .peers = listing->peers + 1 };
		cli_print_name(entry->peer);
		putchar('\n');
	}
	if (entry->problem) {
		printf("  ");
		cli_print_name(basename(entry->path));
		printf(" is not in use: %s\n", entry->problem);
	} else if (entry->kind == MROTP_ENTRY_PAD) {
		count(listing, entry);
		print_room(entry->status.id, left_to_send(entry), left_to_receive(entry));
		printf("%s%s%s\n", entry->status.key ? "; loaded" : "",
		       entry->status.anchor ? "; anchored" : "", remark_on(entry));
	}
	if (entry->spent && !entry->problem)
		cli_say("%s is spent in both directions; once its messages are opened, `mrotp destroy -p` removes it",
			entry->path);
}

static void end_json(const struct listing *listing)
{
	if (listing->peers)
		printf("], \"send_free\": %" PRIu64 ", \"receive_free\": %" PRIu64 "}",
		       listing->to_send, listing->to_receive);
}

static void print_problem(const char *problem)
{
	printf(", \"problem\": %s", problem ? "" : "null");
	if (problem)
		cli_print_json_string(problem);
}

static void print_json(void *context, const struct mrotp_peer_entry *entry)
{
	struct listing *listing = context;

	if (entry->kind == MROTP_ENTRY_PEER) {
		end_json(listing);
		printf("%s{\"name\": ", listing->peers ? ",\n " : "[");
		*listing = (struct listing){ .peers = listing->peers + 1 };
		cli_print_json_string(entry->peer);
		print_problem(entry->problem);
		printf(", \"pads\": [");
		return;
	}
	printf("%s\n  {", listing->files ? "," : "");
	count(listing, entry);
	cli_print_status_fields(&entry->status, entry->path);
	printf(", \"receive_free\": %" PRIu64 ", \"confirmed\": %u, \"spent\": %u",
	       left_to_receive(entry), entry->confirmed, entry->spent);
	print_problem(entry->problem);
	putchar('}');
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	bool json = args->option[OPT_JSON];
	struct listing listing = {};
	int status = mrotp_list_peers(NULL, json ? print_json : print_text, &listing, report);

	(json ? end_json : end_text)(&listing);
	if (json && (listing.peers || !status))
		puts(listing.peers ? "]" : "[]");
	else if (!listing.peers && !status)
		puts("You have no peers. `mrotp gen --size 1G --peer NAME FILE` makes a pair for one.");
	return status;
}

const struct command cmd_peers = {
	.name = "peers",
	.synopsis = "",
	.summary = "Show each peer, their pads, and how much is left each way",
	.example = "mrotp peers",
	.run = run,
};
