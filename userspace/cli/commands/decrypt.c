// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp decrypt: the plaintext is stored before its pad is burned.
 */
#include <unistd.h>

#include "../cli.h"

struct job {
	struct mrotp_handle *handle;
	int inputs[2]; /* the message, and a detached header or -1 */
	struct mrotp_output *out;
	struct mrotp_receipt *receipt;
};

/* If none is named, the message says which it needs. */
static int open_pad(const struct arguments *args, struct mrotp_handle **handle,
		    struct mrotp_report *report)
{
	enum mrotp_route route;

	if (args->option[OPT_PAD] || args->option[OPT_KEY] || args->option[OPT_PEER])
		return cli_open_pad(args, handle, report);
	return cli_route(args, &route, report) ?: mrotp_open_peer(handle, NULL, route, report);
}

static int expect_shape(const struct arguments *args, struct mrotp_handle *handle,
			struct mrotp_report *report)
{
	struct mrotp_shape *shape;
	int status = cli_parse_shape(args, args->option[OPT_OUTPUT], &shape, report);

	if (!status)
		status = mrotp_expect_shape(handle, shape, report);
	mrotp_shape_free(shape);
	return status;
}

static int receive(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	int out = mrotp_output_fd(job->out), status;
	bool live = args->option[OPT_LIVE];

	if (live || isatty(job->inputs[0]) || isatty(out))
		report->progress = NULL;
	if (live)
		status = mrotp_decrypt_live(job->handle, args->option[OPT_KEEP] ? MROTP_KEEP : 0,
					    job->inputs[0], out, report);
	else
		status = mrotp_decrypt(job->handle, job->inputs[0], out, job->inputs[1],
				       args->option[OPT_KEEP] ? NULL : &job->receipt, report);
	cli_tell_route(args, job->handle);
	if (status || live)
		return status;
	if (args->option[OPT_KEEP])
		return mrotp_output_commit(&job->out, 1, report);
	if (args->option[OPT_BURN] || mrotp_output_is_stored(job->out))
		return mrotp_store_and_burn(job->handle, job->receipt, job->out, report);
	cli_say("the plaintext was not saved to a file, so its pad is kept and the message can be opened again; --burn destroys it");
	return MROTP_OK;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct job job = { .inputs = { -1, -1 } };
	int status;

	if (args->option[OPT_KEEP] && args->option[OPT_BURN])
		return cli_fail(report, MROTP_CAUSE_USAGE, "give --keep or --burn, not both");
	if (args->option[OPT_LIVE] && args->option[OPT_HEADER])
		return cli_fail(report, MROTP_CAUSE_USAGE, "a live stream has no --header");
	status = open_pad(args, &job.handle, report) ?: expect_shape(args, job.handle, report);
	if (!status)
		status = cli_open_input(args->operand[0], &job.inputs[0], report);
	if (!status && args->option[OPT_HEADER])
		status = cli_open_input(args->option[OPT_HEADER], &job.inputs[1], report);
	if (!status)
		status = mrotp_output_open(&job.out, args->option[OPT_OUTPUT], job.inputs,
					   ARRAY_SIZE(job.inputs), report);
	if (!status)
		status = receive(&job, args, report);

	mrotp_receipt_free(job.receipt);
	mrotp_output_close(job.out);
	mrotp_close(job.handle);
	return status;
}

const struct command cmd_decrypt = {
	.name = "decrypt",
	.synopsis =
		"[--peer NAME | -p PAD | -k NAME] [SHAPE] [--keep | --burn] [--live | --header FILE] [-o OUT] [IN]",
	.summary = "Verify and decrypt a message, then burn its pad",
	.example = "mrotp decrypt -o letter.txt letter.mrotp",
	.options = OPT(PEER) | OPT(PAD) | OPT(KEY) | OPT(OUTPUT) | OPT(HEADER) | OPT(LIVE) |
		   OPT(KEEP) | OPT(BURN) | OPT(VIA) | OPT(VERBOSE) | OPT_DESCRIBED,
	.max_operands = 1,
	.run = run,
};
