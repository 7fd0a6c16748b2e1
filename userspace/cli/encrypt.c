// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <unistd.h>

#include "cli.h"
#include "files.h"

struct job {
	struct mrotp_shape *shape;
	struct mrotp_handle *handle;
	int in;
	struct output out;
	struct output header;
};

static int open_outputs(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	const char *header = args->option[OPT_HEADER];
	int status = cli_open_output(&job->out, args->option[OPT_OUTPUT], &job->in, 1, report);

	if (!status && header)
		status = cli_open_output(&job->header, header, &job->in, 1, report);
	if (status)
		return status;
	if (header && cli_same_output(&job->out, &job->header))
		return mrotp_fail(report, MROTP_ERR_USAGE,
				  "the header and the ciphertext need different files");
	if (!args->option[OPT_ARMOR] && isatty(header ? job->header.fd : job->out.fd))
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"refusing to write binary to a terminal; use -a for text, or -o FILE");
	if (isatty(job->in) || isatty(job->out.fd))
		report->progress = NULL;
	return MROTP_OK;
}

static int send(struct job *job, const struct arguments *args, struct mrotp_report *report)
{
	struct mrotp_pad_status pad;
	int status =
		mrotp_encrypt(job->handle, job->shape, args->option[OPT_ARMOR] ? MROTP_ARMOR : 0,
			      job->in, job->out.fd, job->header.fd, report);

	cli_tell_route(args, job->handle, report);
	status = status					       ?:
			 cli_sync_output(&job->header, report) ?:
								 cli_sync_output(&job->out, report);
	if (!status && job->header.target && job->out.target)
		status = mrotp_staged_prepare(&job->out.staged, report);
	status = status ?: cli_publish_output(&job->header, report);
	status = status ?: cli_publish_output(&job->out, report);
	if (!status && !mrotp_get_status(job->handle, &pad, report))
		cli_warn_if_low(&pad, args->option[OPT_PAD] ?: args->option[OPT_KEY], report);
	return status;
}

static int run(const struct arguments *args, struct mrotp_report *report)
{
	struct job job = { .header.fd = -1 };
	int status;

	if (!args->option[OPT_PRESERVE] != !args->option[OPT_HEADER])
		return mrotp_fail(
			report, MROTP_ERR_USAGE,
			"--preserve and --header FILE go together: the file takes the tags");
	status = cli_shape(args, &job.shape, report) ?: cli_open_pad(args, &job.handle, report);
	status = status ?: cli_open_input(args->operand[0], &job.in, report);
	status = status ?: open_outputs(&job, args, report) ?: send(&job, args, report);

	cli_close_output(&job.header);
	cli_close_output(&job.out);
	mrotp_close(job.handle);
	mrotp_shape_free(job.shape);
	return status;
}

const struct command cmd_encrypt = {
	.name = "encrypt",
	.synopsis = "(-p PAD | -k NAME) [SHAPE] [-a] [--preserve --header FILE] [-o OUT] [IN]",
	.summary = "Encrypt a file or standard input",
	.example = "echo GATTACA | mrotp encrypt -p alice.pad --alphabet dna -a",
	.options = OPT(PAD) | OPT(KEY) | OPT(OUTPUT) | OPT(ARMOR) | OPT_SHAPES | OPT(PRESERVE) |
		   OPT(HEADER) | OPT(VIA) | OPT(VERBOSE),
	.max_operands = 1,
	.run = run,
};
