// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Encrypts or decrypts standard input, of any length, into a file. Ctrl-C cancels the call, and
 * leaves no file.
 *
 *	cc stream.c -o stream $(pkg-config --cflags --libs mrotp)
 *	tar c photos | ./stream encrypt alice.pad photos.mrotp
 *	./stream decrypt bob.pad photos.tar <photos.mrotp
 */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <mrotp/mrotp.h>

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
	interrupted = number;
}

static int is_interrupted(void *context)
{
	(void)context;
	return interrupted;
}

static void show(void *context, const char *text)
{
	fprintf(stderr, "%s: %s\n", (const char *)context, text);
}

static int send_input(struct mrotp_handle *pad, struct mrotp_output *file,
		      struct mrotp_report *report)
{
	int status = mrotp_encrypt(pad, NULL, 0, STDIN_FILENO, mrotp_output_fd(file), MROTP_NO_FD,
				   report);

	return status ? status : mrotp_output_commit(&file, 1, report);
}

/* Once its pad is burned the message cannot be opened again, so the file is stored first. */
static int receive_input(struct mrotp_handle *pad, struct mrotp_output *file,
			 struct mrotp_report *report)
{
	struct mrotp_receipt *receipt;
	int status = mrotp_decrypt(pad, STDIN_FILENO, mrotp_output_fd(file), MROTP_NO_FD, &receipt,
				   report);

	if (!status)
		status = mrotp_store_and_burn(pad, receipt, file, report);
	mrotp_receipt_free(receipt);
	return status;
}

int main(int argc, char **argv)
{
	struct mrotp_report report = { .note = show,
				       .cancelled = is_interrupted,
				       .context = argv[0] };
	struct mrotp_output *file = NULL;
	struct mrotp_handle *pad;
	int sending = argc == 4 && !strcmp(argv[1], "encrypt"), status;

	if (argc != 4 || (!sending && strcmp(argv[1], "decrypt") != 0)) {
		show(argv[0], "give encrypt or decrypt, then a pad, then an output");
		return MROTP_ERR_USAGE;
	}
	signal(SIGINT, interrupt);
	status = mrotp_open_file(&pad, argv[2], MROTP_VIA_AUTO, &report);
	if (!status)
		status = mrotp_output_open(&file, argv[3], NULL, 0, &report);
	if (!status)
		status = sending ? send_input(pad, file, &report) :
				   receive_input(pad, file, &report);
	if (status)
		show(argv[0], report.error);
	mrotp_output_close(file);
	mrotp_close(pad);
	return status;
}
