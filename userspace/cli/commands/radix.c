// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp radix: the paper's conversion between an integer and its digits.
 */
#include "../cli.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const char *bases = args->option[OPT_BASES], *digits = args->option[OPT_DIGITS];
	char *result = NULL;
	int status;

	if (!bases || !digits == !args->operand[0])
		return cli_fail(report, MROTP_CAUSE_USAGE, "usage: mrotp radix %s",
				cmd_radix.synopsis);
	if (digits)
		status = mrotp_digits_to_integer(bases, digits, &result, report);
	else
		status = mrotp_integer_to_digits(bases, args->operand[0], &result, report);
	if (!status)
		printf(args->option[OPT_JSON] ? "{\"result\": \"%s\"}\n" : "%s\n", result);
	free(result);
	return status;
}

const struct command cmd_radix = {
	.name = "radix",
	.synopsis = "--bases LIST (INTEGER | --digits LIST)",
	.summary = "Convert between an integer and its mixed-radix digits",
	.example = "mrotp radix --bases 24,60,60 45296     # prints 12,34,56",
	.options = OPT(BASES) | OPT(DIGITS),
	.max_operands = 1,
	.run = run,
};
