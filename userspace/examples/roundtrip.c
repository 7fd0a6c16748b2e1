// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Make a pair of pads in the current directory, encrypt a line of DNA from standard input with one,
 * and decrypt it to standard output with the other.
 *
 *	cc roundtrip.c -o roundtrip $(pkg-config --cflags --libs mrotp)
 *	echo GATTACA | ./roundtrip
 */
#include <stdio.h>
#include <unistd.h>

#include <mrotp/mrotp.h>

#define PAD_SIZE (1024 * 1024)

static void show_note(void *context, const char *text)
{
	fprintf(stderr, "%s: %s\n", (const char *)context, text);
}

static int send_dna(const char *path, int in, int out, struct mrotp_report *report)
{
	struct mrotp_handle *pad = NULL;
	struct mrotp_shape *dna = NULL;
	int status = mrotp_shape_alphabet(&dna, "dna", report);

	if (!status)
		status = mrotp_open_file(&pad, path, MROTP_VIA_AUTO, report);
	if (!status)
		status = mrotp_encrypt(pad, dna, 0, in, out, -1, report);
	mrotp_close(pad);
	mrotp_shape_free(dna);
	return status;
}

/* The message carries its own shape. */
static int receive(const char *path, int in, int out, struct mrotp_report *report)
{
	struct mrotp_receipt *receipt = NULL;
	struct mrotp_handle *pad = NULL;
	int status = mrotp_open_file(&pad, path, MROTP_VIA_AUTO, report);

	if (!status)
		status = mrotp_decrypt(pad, in, out, -1, &receipt, report);
	/* After this the message cannot be opened again, so fsync() plaintext that matters first. */
	if (!status)
		status = mrotp_burn(pad, receipt, report);
	mrotp_receipt_free(receipt);
	mrotp_close(pad);
	return status;
}

int main(int argc, char **argv)
{
	struct mrotp_report report = { .note = show_note, .context = argv[0] };
	FILE *message = tmpfile();
	int status;

	if (!message) {
		perror("cannot make a temporary file");
		return MROTP_ERR_SYSTEM;
	}
	status = mrotp_generate("alice.pad", "bob.pad", PAD_SIZE, -1, &report);
	if (!status)
		status = send_dna("alice.pad", STDIN_FILENO, fileno(message), &report);
	if (!status) {
		lseek(fileno(message), 0, SEEK_SET);
		status = receive("bob.pad", fileno(message), STDOUT_FILENO, &report);
	}
	if (status)
		show_note(argv[0], report.error);
	fclose(message);
	return status;
}
