// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp gen: make pad files.
 */
#include "../cli.h"

struct order {
	const char *paths[2]; /* by side */
	uint64_t size;
	struct mrotp_pad_options options;
};

static int read_order(const struct arguments *args, struct order *order,
		      struct mrotp_report *report)
{
	const char *const *option = args->option;
	uint32_t side = 0;
	int status = cli_either(args, OPT_SIDE, 0, &side, report);

	if (!status)
		status = cli_either(args, OPT_PAD_FORMAT, 1, &order->options.format, report);
	if (!status && (option[OPT_SIZE] || !option[OPT_FROM]))
		status = cli_size(args, OPT_SIZE, &order->size, report);
	if (status)
		return status;
	if (option[OPT_SIZE] && !order->size)
		return cli_fail(report, MROTP_CAUSE_USAGE, "a pad's size is from 1 byte to 1 TiB");
	if (option[OPT_SIDE] && option[OPT_PEER])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"--peer makes both sides; make one with --side alone, and take it in with `mrotp move FILE --peer NAME`");
	if (!(option[OPT_SIDE] || option[OPT_PEER]) == !args->operand[1])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"too %s arguments; name two files for a pair, or one with --peer or --side",
			args->operand[1] ? "many" : "few");
	if (option[OPT_SIDE] && !option[OPT_FROM])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"one side alone is made from a key file that both sites have; give --from");
	order->paths[side] = args->operand[0];
	order->paths[!side] = args->operand[1];
	order->options.flags = option[OPT_PIN] || option[OPT_PEER] ? 0 : MROTP_UNPINNED;
	if (!option[OPT_FROM])
		return MROTP_OK;
	order->options.flags |= MROTP_FROM_SOURCE;
	return cli_open_input(option[OPT_FROM], &order->options.source, report);
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *peer = args->option[OPT_PEER];
	struct order order = {};
	int status = read_order(args, &order, report);

	if (!status && peer)
		status = mrotp_make_pair_for(peer, order.paths[0], order.size, &order.options,
					     report);
	else if (!status)
		status = mrotp_make_pair(order.paths[0], order.paths[1], order.size, &order.options,
					 report);
	if (status)
		return status;
	if (peer)
		cli_say("each side can send %s; hand %s to %s, who takes it in with `mrotp move FILE --peer NAME`",
			cli_format_size(order.options.size_made).text, args->operand[0], peer);
	else if (args->operand[1])
		cli_say("each side can send %s; hand %s to its owner, and keep no copy of either: `mrotp move` moves a pad",
			cli_format_size(order.options.size_made).text, args->operand[1]);
	else
		cli_say("each side can send %s; the other site runs the same with --side %d",
			cli_format_size(order.options.size_made).text, !!order.paths[0]);
	if (args->option[OPT_FROM])
		cli_say("if %s is a stored key, destroy it: it could open this pair's messages, and another pad made from it would reuse pad",
			args->option[OPT_FROM]);
	return MROTP_OK;
}

const struct command cmd_gen = {
	.name = "gen",
	.synopsis =
		"[--size SIZE] [--from FILE] [--pin] [--pad-format 1] (--peer NAME FILE | FIRST.pad SECOND.pad | --side 0|1 FILE)",
	.summary = "Make a pair of pad files",
	.example = "mrotp gen --size 1G --peer bob /media/stick/for-bob.pad",
	.options = OPT(PEER) | OPT(SIZE) | OPT(FROM) | OPT(SIDE) | OPT(PIN) | OPT(PAD_FORMAT),
	.min_operands = 1,
	.max_operands = 2,
	.run = run,
};
