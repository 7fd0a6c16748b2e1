// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp inspect: a message's public fields, as a table or as JSON.
 */
#include "../cli.h"

static void print_text(void *context, const struct mrotp_record_info *record)
{
	if (!record->index)
		printf("pad %s, sent by side %u, format %u%s (not verified)\n"
		       "record         offset  pad bytes    symbols    metadata       body\n",
		       record->pad_id, record->side, record->version,
		       record->detached ? ", detached header" : "");
	printf("%6" PRIu64 " %14" PRIu64 " %10" PRIu64 " %10" PRIu64 " %11" PRIu64 " %10" PRIu64
	       "\n",
	       record->index, record->offset, record->pad_bytes, record->symbols,
	       record->side_bytes, record->payload_bytes);
	/* For `recover --to` and `forget --before`. */
	if (record->last)
		printf("the message ends at offset %" PRIu64 "\n",
		       record->offset + record->pad_bytes);
}

static void print_json(void *context, const struct mrotp_record_info *record)
{
	*(bool *)context = true;
	if (!record->index)
		printf("{\"id\": \"%s\", \"side\": %u, \"version\": %u, \"detached\": %s, \"records\": [",
		       record->pad_id, record->side, record->version,
		       record->detached ? "true" : "false");
	printf("%s\n {\"offset\": %" PRIu64 ", \"pad_bytes\": %" PRIu64 ", \"symbols\": %" PRIu64
	       ", \"side_bytes\": %" PRIu64 ", \"payload_bytes\": %" PRIu64 "}",
	       record->index ? "," : "", record->offset, record->pad_bytes, record->symbols,
	       record->side_bytes, record->payload_bytes);
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	bool json_begun = false;
	int in, status = cli_open_input(args->operand[0], &in, report);

	if (!status)
		status = mrotp_inspect(in, args->option[OPT_JSON] ? print_json : print_text,
				       &json_begun, report);
	if (json_begun)
		printf("\n], \"complete\": %s}\n", status ? "false" : "true");
	return status;
}

const struct command cmd_inspect = {
	.name = "inspect",
	.synopsis = "[IN]",
	.summary = "Show what a message reveals without its pad",
	.example = "mrotp inspect letter.mrotp",
	.max_operands = 1,
	.run = run,
};
