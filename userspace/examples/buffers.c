// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* cc buffers.c $(pkg-config --cflags --libs mrotp). It leaves a pair of pads in this directory. */
#include <stdio.h>

#include <mrotp/mrotp.h>

int main(void)
{
	struct mrotp_buffer message = { 0 }, text = { 0 };
	struct mrotp_handle *alice = NULL, *bob = NULL;
	struct mrotp_receipt *receipt = NULL;
	struct mrotp_report report = { 0 };

	if (mrotp_make_pair("alice.pad", "bob.pad", 1 << 20, NULL, &report) ||
	    mrotp_open_file(&alice, "alice.pad", MROTP_VIA_AUTO, &report) ||
	    mrotp_open_file(&bob, "bob.pad", MROTP_VIA_AUTO, &report) ||
	    mrotp_encrypt_buffer(alice, NULL, MROTP_ARMOR, "At noon.", 8, &message, &report) ||
	    mrotp_decrypt_buffer(bob, message.data, message.size, &text, &receipt, &report) ||
	    mrotp_burn(bob, receipt, &report)) /* Store a text that matters before this. */
		fprintf(stderr, "%s: %s\n", mrotp_cause_name(report.cause), report.error);
	else
		printf("%s%s\n", message.data, text.data);
	mrotp_buffer_free(&message);
	mrotp_buffer_free(&text);
	mrotp_receipt_free(receipt);
	mrotp_close(alice);
	mrotp_close(bob);
	return report.cause != MROTP_CAUSE_NONE;
}
