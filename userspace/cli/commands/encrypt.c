// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp encrypt.
 */
#include <unistd.h>

#include "../cli.h"

struct job {
	struct mrotp_shape *shape;
	struct mrotp_handle *handles[MOST_READERS];
	int in;
	struct mrotp_output *out;
	struct mrotp_output *header; /* or null */
};

static int open_pads(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	enum mrotp_route route;
	int status;

	if (args->peer_count < 2)
		return cli_open_pad(args, job->handles, report);
	if (!args->option[OPT_ARMOR] || args->option[OPT_LIVE] || args->option[OPT_PRESERVE])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"several readers share one text, which needs -a, and neither --live nor --preserve");
	status = cli_route(args, &route, report);
	for (size_t i = 0; i < args->peer_count && !status; i++)
		status = mrotp_open_peer(&job->handles[i], args->peers[i], route, report);
	return status;
}

static int open_files(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	const char *header = args->option[OPT_HEADER];
	int status = cli_open_input(args->operand[0], &job->in, report);

	if (!status)
		status =
			mrotp_output_open(&job->out, args->option[OPT_OUTPUT], &job->in, 1, report);
	if (!status && header)
		status = mrotp_output_open(&job->header, header, &job->in, 1, report);
	if (status)
		return status;
	if (header && mrotp_output_is_same(job->out, job->header))
		return cli_fail(report, MROTP_CAUSE_BAD_OUTPUT,
				"the header and the ciphertext need different files");
	if (!args->option[OPT_ARMOR] && isatty(mrotp_output_fd(job->header ?: job->out)))
		return cli_fail(
			report, MROTP_CAUSE_BAD_OUTPUT,
			"refusing to write binary to a terminal; use -a for text, or -o FILE");
	if (args->option[OPT_LIVE] || isatty(job->in) || isatty(mrotp_output_fd(job->out)))
		report->progress = NULL;
	return MROTP_OK;
}

static int send(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_output *outputs[] = { job->header ?: job->out, job->out };
	unsigned int flags = (args->option[OPT_ARMOR] ? MROTP_ARMOR : 0) |
			     (args->option[OPT_LIVE] ? MROTP_LIVE : 0);
	struct mrotp_pad_status pad;
	int status;

	if (args->peer_count > 1)
		status = mrotp_encrypt_each(job->handles, args->peer_count, job->shape, job->in,
					    mrotp_output_fd(job->out), report);
	else
		status = mrotp_encrypt(*job->handles, job->shape, flags, job->in,
				       mrotp_output_fd(job->out), mrotp_output_fd(job->header),
				       report);
	cli_tell_route(args, *job->handles);
	if (!status)
		status = mrotp_output_commit(outputs, job->header ? 2 : 1, report);
	/* The library counts a peer's pads. */
	if (!status && !args->peer_count && !mrotp_get_status(*job->handles, &pad, report))
		cli_warn_if_low(&pad, args->option[OPT_PAD] ?: args->option[OPT_KEY]);
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct job job = {};
	int status;

	if (!args->option[OPT_PRESERVE] != !args->option[OPT_HEADER])
		return cli_fail(
			report, MROTP_CAUSE_USAGE,
			"--preserve and --header FILE go together: the file takes the tags");
	status = cli_shape(args, &job.shape, report) ?: open_pads(&job, args, report);
	if (!status)
		status = open_files(&job, args, report) ?: send(&job, args, report);

	mrotp_output_close(job.header);
	mrotp_output_close(job.out);
	for (size_t i = 0; i < ARRAY_SIZE(job.handles); i++)
		mrotp_close(job.handles[i]);
	mrotp_shape_free(job.shape);
	return status;
}

const struct command cmd_encrypt = {
	.name = "encrypt",
	.synopsis =
		"(--peer NAME... | -p PAD | -k NAME) [SHAPE] [-a | --live] [--preserve --header FILE] [-o OUT] [IN]",
	.summary = "Encrypt a file or standard input",
	.example = "echo GATTACA | mrotp encrypt --peer bob --alphabet dna -a",
	.options = OPT(PEER) | OPT(PAD) | OPT(KEY) | OPT(OUTPUT) | OPT(ARMOR) | OPT(LIVE) |
		   OPT_SHAPES | OPT(PRESERVE) | OPT(HEADER) | OPT(VIA) | OPT(VERBOSE),
	.max_operands = 1,
	.run = run,
};
