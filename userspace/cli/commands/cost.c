// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp cost: the pad that a message would spend, beside the paper's bound.
 */
#include "../cli.h"

static void print_column(void *count, const char *name, double bits)
{
	if (!(*(size_t *)count)++)
		puts("bits of each column");
	if (bits < 0)
		printf("   bytes  ");
	else
		printf("  %6.2f  ", bits);
	cli_print_name(name);
	putchar('\n');
}

static void print_json_column(void *count, const char *name, double bits)
{
	printf("%s{\"name\": ", (*(size_t *)count)++ ? ", " : ", \"columns\": [");
	cli_print_json_string(name);
	if (bits < 0)
		printf(", \"bits\": null}");
	else
		printf(", \"bits\": %.3f}", bits);
}

static void print_text(const struct mrotp_cost *cost, const struct mrotp_shape *shape)
{
	uint64_t base_bits = cost->base_count * cost->base_bits;
	size_t columns = 0;

	printf("symbols    %" PRIu64 "\n", cost->symbols);
	printf("bound      %.1f bytes: the sum of log2(base), over 8\n", cost->bound_bits / 8);
	printf("pad spent  %" PRIu64 " bytes", cost->total);
	if (cost->symbols)
		printf(", %.4f times the bound", 8 * (double)cost->total / cost->bound_bits);
	printf("\n  symbols           %" PRIu64 "\n", cost->digits);
	printf("  shape and layout  %" PRIu64 "\n", cost->side);
	if (cost->secret_bases)
		printf("  secret bases      %" PRIu64 "\n", cost->secret_bases);
	printf("  tags, alignment   %" PRIu64 "\n", cost->tags);
	printf("the paper's overhead for conveying the bases: L * beta = %" PRIu64 " * %" PRIu64
	       " = %" PRIu64 " bits",
	       cost->base_count, cost->base_bits, base_bits);
	if (cost->symbols)
		printf(", %.4g of the bound", (double)base_bits / cost->bound_bits);
	putchar('\n');
	mrotp_list_columns(shape, print_column, &columns);
}

static void print_json(const struct mrotp_cost *cost, const struct mrotp_shape *shape)
{
	size_t columns = 0;

	printf("{\"symbols\": %" PRIu64 ", \"records\": %" PRIu64
	       ", \"bound_bits\": %.3f, \"total\": %" PRIu64 ", \"digits\": %" PRIu64
	       ", \"side\": %" PRIu64 ", \"secret_bases\": %" PRIu64 ", \"tags\": %" PRIu64
	       ", \"base_count\": %" PRIu64 ", \"base_bits\": %" PRIu64,
	       cost->symbols, cost->records, cost->bound_bits, cost->total, cost->digits,
	       cost->side, cost->secret_bases, cost->tags, cost->base_count, cost->base_bits);
	mrotp_list_columns(shape, print_json_column, &columns);
	puts(columns ? "]}" : "}");
}

static int cost_for_peer(const struct arguments *args, const struct mrotp_shape *shape, int in,
			 struct mrotp_cost *cost, struct mrotp_report *report)
{
	struct mrotp_pad_status pad;
	struct mrotp_handle *handle;
	int status;

	if (args->option[OPT_PAD_FORMAT])
		return cli_fail(report, MROTP_CAUSE_USAGE,
				"a peer's pad has its own format; leave out --pad-format");
	status = cli_open_pad(args, &handle, report);
	if (!status)
		status = mrotp_get_cost_on(handle, shape, in, cost, report);
	if (!status)
		status = mrotp_get_status(handle, &pad, report);
	if (!status)
		cli_say("it would be sent with pad %s, which has %s left", pad.id,
			cli_format_size(pad.size - pad.send_used).text);
	mrotp_close(handle);
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_shape *shape;
	struct mrotp_cost cost;
	uint32_t format = 2;
	int in = -1, status = cli_shape(args, &shape, report);

	status = status ?: cli_either(args, OPT_PAD_FORMAT, 1, &format, report);
	status = status ?: cli_open_input(args->operand[0], &in, report);
	if (!status && args->option[OPT_PEER])
		status = cost_for_peer(args, shape, in, &cost, report);
	else if (!status)
		status = mrotp_get_cost_for(format, shape, in, &cost, report);
	cli_end_progress();
	if (!status)
		(args->option[OPT_JSON] ? print_json : print_text)(&cost, shape);
	mrotp_shape_free(shape);
	return status;
}

const struct command cmd_cost = {
	.name = "cost",
	.synopsis = "[SHAPE] [--peer NAME | --pad-format 1] [IN]",
	.summary = "Show how much pad a message would spend",
	.example = "mrotp cost --alphabet dna genome.fa",
	.options = OPT(PEER) | OPT_SHAPES | OPT(PAD_FORMAT),
	.max_operands = 1,
	.run = run,
};
