// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <unistd.h>

#include "cli.h"
#include "files.h"

struct job {
	struct mrotp_handle *handle;
	int inputs[2]; /* the message, and a detached header or -1 */
	struct output out;
	struct mrotp_receipt *receipt;
};

static int burn_or_keep(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	char cause[sizeof(report->error)];
	int status;

	if (args->option[OPT_KEEP])
		return MROTP_OK;
	if (!job->out.regular && !args->option[OPT_BURN]) {
		mrotp_note(
			report,
			"the plaintext was not saved to a file, so its pad is kept and the message can be opened again; --burn destroys it");
		return MROTP_OK;
	}

	status = mrotp_burn(job->handle, job->receipt, report);
	if (!status)
		return MROTP_OK;
	memcpy(cause, report->error, sizeof(cause));
	return mrotp_fail(
		report, status,
		"the plaintext is complete and verified, but its pad was not burned (--keep accepts that): %s",
		cause);
}

static int receive(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	int status;

	if (isatty(job->inputs[0]) || isatty(job->out.fd))
		report->progress = NULL;
	status = mrotp_decrypt(job->handle, job->inputs[0], job->out.fd, job->inputs[1],
			       &job->receipt, report);
	cli_tell_route(args, job->handle, report);
	status = status ?: cli_sync_output(&job->out, report);
	status = status ?: cli_publish_output(&job->out, report);
	return status ?: burn_or_keep(job, args, report);
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct job job = { .inputs = { -1, -1 } };
	int status;

	if (args->option[OPT_KEEP] && args->option[OPT_BURN])
		return mrotp_fail(report, MROTP_ERR_USAGE, "give --keep or --burn, not both");
	status = cli_open_pad(args, &job.handle, report);
	status = status ?: cli_open_input(args->operand[0], &job.inputs[0], report);
	if (!status && args->option[OPT_HEADER])
		status = cli_open_input(args->option[OPT_HEADER], &job.inputs[1], report);
	status = status ?:
			  cli_open_output(&job.out, args->option[OPT_OUTPUT], job.inputs,
					  ARRAY_SIZE(job.inputs), report);
	status = status ?: receive(&job, args, report);

	mrotp_receipt_free(job.receipt);
	cli_close_output(&job.out);
	mrotp_close(job.handle);
	return status;
}

const struct command cmd_decrypt = {
	.name = "decrypt",
	.synopsis = "(-p PAD | -k NAME) [--keep | --burn] [--header FILE] [-o OUT] [IN]",
	.summary = "Verify and decrypt a message, then burn its pad",
	.example = "mrotp decrypt -p bob.pad -o letter.txt letter.mrotp",
	.options = OPT(PAD) | OPT(KEY) | OPT(OUTPUT) | OPT(HEADER) | OPT(KEEP) | OPT(BURN) |
		   OPT(VIA) | OPT(VERBOSE),
	.max_operands = 1,
	.run = run,
};
