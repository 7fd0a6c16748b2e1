// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A program that knows only release 1.0, and calls each of its functions. It is built with a release's
 * own header and library, and must print the same on that library and on today's.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <mrotp/mrotp.h>

static struct mrotp_report report;

#define SHOW(call) printf("%s: %d\n", #call, call)

static int input(const char *path)
{
	return open(path, O_RDONLY);
}

static int output(const char *path)
{
	return open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
}

static void show_record(void *context, const struct mrotp_record_info *record)
{
	printf("record %d of %d symbols\n", (int)record->index, (int)record->symbols);
}

static void ignore_key(void *context, const char *name, const struct mrotp_pad_status *status)
{
}

static void make_shapes(void)
{
	struct mrotp_shape *shapes[5] = {};
	char *digits = NULL, *integer = NULL;

	SHOW(mrotp_shape_format(&shapes[0], "[A-Z]{2}", &report));
	SHOW(mrotp_shape_bases(&shapes[1], "24,60", &report));
	SHOW(mrotp_shape_integer(&shapes[2], "24,60", &report));
	SHOW(mrotp_shape_secret_bases(&shapes[3], &report));
	SHOW(mrotp_shape_bases(&shapes[4], "1", &report));
	for (int i = 0; i < 5; i++)
		mrotp_shape_free(shapes[i]);
	SHOW(mrotp_integer_to_digits("24,60,60", "45296", &digits, &report));
	SHOW(mrotp_digits_to_integer("24,60,60", digits, &integer, &report));
	printf("%s is %s\n", digits, integer);
	free(digits);
	free(integer);
}

/* Descriptor 0 is a header like any other, in both directions. */
static void exchange(struct mrotp_handle *alice, struct mrotp_handle *bob)
{
	struct mrotp_receipt *receipt = NULL;
	struct mrotp_shape *dna = NULL;
	struct mrotp_cost cost;

	SHOW(mrotp_shape_alphabet(&dna, "dna", &report));
	SHOW(mrotp_get_cost(dna, input("text"), &cost, &report));
	printf("%d symbols\n", (int)cost.symbols);
	SHOW(dup2(output("header"), 0));
	SHOW(mrotp_encrypt(alice, dna, 0, input("text"), output("sent"), 0, &report));
	SHOW(dup2(input("header"), 0));
	SHOW(mrotp_decrypt(bob, input("sent"), output("back"), 0, &receipt, &report));
	SHOW(mrotp_burn(bob, receipt, &report));
	SHOW(mrotp_encrypt(bob, NULL, MROTP_ARMOR, input("text"), output("reply"), -1, &report));
	SHOW(mrotp_inspect(input("reply"), show_record, NULL, &report));
	SHOW(mrotp_decrypt(bob, input("reply"), output("never"), -1, NULL, &report));
	mrotp_receipt_free(receipt);
	mrotp_shape_free(dna);
}

int main(void)
{
	struct mrotp_handle *alice = NULL, *bob = NULL, *absent = NULL;
	struct mrotp_pad_status status;

	SHOW(*mrotp_version());
	make_shapes();
	SHOW(mrotp_generate("alice.pad", "bob.pad", 8192, 0, &report));
	SHOW(lseek(0, 0, SEEK_CUR) > 8192);
	SHOW(mrotp_open_file(&alice, "alice.pad", MROTP_VIA_LOCAL, &report));
	SHOW(mrotp_open_file(&bob, "bob.pad", MROTP_VIA_LOCAL, &report));
	exchange(alice, bob);
	SHOW(mrotp_recover(alice, 4096, &report));
	SHOW(mrotp_forget(bob, 4096, &report));
	SHOW(mrotp_get_status(bob, &status, &report));
	printf("side %u has burned %d of %d\n", status.side, (int)status.receive_burned,
	       (int)status.size);
	SHOW((int)mrotp_route_used(bob));
	SHOW(mrotp_list_keys(ignore_key, NULL, &report));
	SHOW(!!mrotp_open_key(&absent, "absent", MROTP_VIA_AUTO, &report));
	SHOW(mrotp_load("absent.pad", "absent", &report));
	SHOW(!!mrotp_unload("absent", &report));
	mrotp_close(alice);
	mrotp_close(bob);
	return 0;
}
