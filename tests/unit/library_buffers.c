// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The calls on buffers, and what zeros mean to each call.
 */
#include "library_check.h"

/* Long enough for a second thread. */
#define LONG (MIB + RECORD + 3)

static void texts_come_back_in_every_form(void)
{
	static const size_t sizes[] = { 0, 1, 5000, RECORD + 1 };
	struct pair pair = new_pair(3 * MIB);
	struct mrotp_shape *shapes[2] = {};
	char *text = new_text(LONG, 1);
	struct mrotp_buffer message;

	OK(mrotp_shape_alphabet(&shapes[1], "dna", &report));
	for (size_t n = 0; n < 4 * ARRAY_SIZE(sizes); n++) {
		size_t size = sizes[n / 4];

		CONTEXT("form %zu of %zu bytes", n % 4, size);
		OK(mrotp_encrypt_buffer(pair.alice, shapes[n % 2], n & 2 ? MROTP_ARMOR : 0,
					size ? text : NULL, size, &message, &report));
		CHECK(!strncmp(message.data, "-----BEGIN", 10) == !!(n & 2));
		CHECK(!(n & 2) || strlen(message.data) == message.size);
		check_opens(pair.bob, message, text, size);
		mrotp_buffer_free(&message);
	}
	OK(mrotp_encrypt_buffer(pair.bob, NULL, 0, text, LONG, &message, &report));
	check_opens(pair.alice, message, text, LONG);
	mrotp_buffer_free(&message);
	mrotp_shape_free(shapes[1]);
	free(text);
	end_pair(pair);
}

static void the_caller_chooses_when_to_burn(void)
{
	struct pair pair = new_pair(4096);
	struct mrotp_buffer message, back;
	struct mrotp_receipt *receipt;

	OK(mrotp_encrypt_buffer(pair.alice, NULL, 0, "text", 4, &message, &report));
	OK(mrotp_decrypt_buffer(pair.bob, message.data, message.size, &back, &receipt, &report));
	mrotp_buffer_free(&back);
	CHECK(!status_of(pair.bob).receive_burned);
	check_opens(pair.bob, message, "text", 4);
	OK(mrotp_burn(pair.bob, receipt, &report));
	mrotp_receipt_free(receipt);
	CHECK(status_of(pair.bob).receive_burned == status_of(pair.alice).send_used);
	EXPECT(OPENED, mrotp_decrypt_buffer(pair.bob, message.data, message.size, &back, &receipt,
					    &report));
	CHECK(!back.data && !receipt);
	mrotp_buffer_free(&message);
	end_pair(pair);
}

static void nothing_is_given_unless_all_verifies(void)
{
	struct pair pair = new_pair(MIB);
	char *text = new_text(RECORD + 100, 2), *mail;
	struct mrotp_buffer first, second, back;
	struct mrotp_receipt *receipt;

	OK(mrotp_encrypt_buffer(pair.alice, NULL, MROTP_ARMOR, text, RECORD + 100, &first,
				&report));
	OK(mrotp_encrypt_buffer(pair.alice, NULL, MROTP_ARMOR, "second", 6, &second, &report));
	EXPECT(CUT_SHORT, mrotp_decrypt_buffer(pair.bob, first.data, first.size - 60, &back,
					       &receipt, &report));
	CHECK(!back.data && !back.size && !receipt);

	/* Only the last record is altered. */
	mail = first.data + first.size - 60;
	mail -= !!strchr("\n=", *mail) * 3;
	*mail = *mail == 'A' ? 'B' : 'A';
	EXPECT(ALTERED,
	       mrotp_decrypt_buffer(pair.bob, first.data, first.size, &back, &receipt, &report));
	CHECK(!back.data && !back.size && !receipt);

	CHECK(asprintf(&mail, "%s%s", first.data, second.data) > 0);
	check_opens(pair.bob, (struct mrotp_buffer){ mail, strlen(mail) }, "second", 6);
	free(mail);
	free(text);
	mrotp_buffer_free(&first);
	mrotp_buffer_free(&second);
	end_pair(pair);
}

static void a_refused_text_spends_no_pad(void)
{
	struct pair pair = new_pair(RECORD + 4096);
	char *text = new_text(2 * RECORD, 3);
	struct mrotp_buffer message;
	struct mrotp_shape *dna;
	int in = file_of("ACGT", 4), out = file_of("", 0), unwritable = open("/dev/null", O_RDONLY);

	OK(mrotp_shape_alphabet(&dna, "dna", &report));
	EXPECT(EXHAUSTED,
	       mrotp_encrypt_buffer(pair.alice, NULL, 0, text, 2 * RECORD, &message, &report));
	text[2 * RECORD - 1] = '!';
	EXPECT(MISFIT,
	       mrotp_encrypt_buffer(pair.alice, dna, 0, text, 2 * RECORD, &message, &report));
	EXPECT(USAGE,
	       mrotp_encrypt_buffer(pair.alice, NULL, MROTP_LIVE, text, 1, &message, &report));
	EXPECT(RESERVED,
	       mrotp_encrypt_buffer(pair.alice, NULL, 1U << 30, text, 1, &message, &report));
	EXPECT(SYSTEM, mrotp_encrypt(pair.alice, dna, 0, in, out, unwritable, &report));
	EXPECT(SYSTEM, mrotp_encrypt(pair.alice, NULL, 0, MROTP_NO_FD, out, MROTP_NO_FD, &report));
	EXPECT(SYSTEM, mrotp_decrypt(pair.bob, MROTP_NO_FD, out, MROTP_NO_FD, NULL, &report));
	CHECK(!message.data && !status_of(pair.alice).send_used);
	mrotp_shape_free(dna);
	free(text);
	end_pair(pair);
}

/* Standard input becomes a file of key. Returns how much of it @make reads. */
static off_t input_taken_by(int (*make)(void))
{
	u8 key[4096];
	u64 seed = 4;

	for (size_t i = 0; i < sizeof(key); i++)
		key[i] = random_below(&seed, 256);
	CHECK(dup2(file_of(key, sizeof(key)), STDIN_FILENO) == STDIN_FILENO);
	OK(make());
	CHECK(!unlink("a") && !unlink("b"));
	return lseek(STDIN_FILENO, 0, SEEK_CUR);
}

static int make_from_zeros(void)
{
	struct mrotp_pad_options options = {};
	struct mrotp_handle *handle;
	int status = mrotp_make_pair("a", "b", 1000, &options, &report);

	handle = open_pad("a");
	CHECK(options.size_made == 1000 && status_of(handle).pinned &&
	      status_of(handle).format == 2);
	mrotp_close(handle);
	return status;
}

static int make_from_input(void)
{
	return mrotp_make_pair("a", "b", 1000,
			       &(struct mrotp_pad_options){ .flags = MROTP_FROM_SOURCE }, &report);
}

static int make_as_released(void)
{
	return mrotp_generate_from(&(struct mrotp_recipe){ .paths = { "a", "b" }, .size = 1000 },
				   &report);
}

static void zeros_are_safe_and_released_calls_keep_their_meaning(void)
{
	CHECK(!input_taken_by(make_from_zeros));
	CHECK(input_taken_by(make_from_input) > 2000);
	CHECK(input_taken_by(make_as_released) > 2000);
	EXPECT(USAGE,
	       mrotp_make_pair("a", "b", 1, &(struct mrotp_pad_options){ .source = 3 }, &report));
	EXPECT(USAGE, mrotp_make_pair("a", "b", 0, NULL, &report));
}

static void reserved_fields_must_be_zero(void)
{
	struct mrotp_recipe recipe = { .paths = { "a", "b" }, .size = 1, .source = MROTP_NO_FD };
	struct mrotp_pad_options options = {};

	recipe.reserved[ARRAY_SIZE(recipe.reserved) - 1] = 1;
	EXPECT(RESERVED, mrotp_generate_from(&recipe, &report));
	options.reserved[ARRAY_SIZE(options.reserved) - 1] = 1;
	EXPECT(RESERVED, mrotp_make_pair("a", "b", 1, &options, &report));
	EXPECT(RESERVED,
	       mrotp_make_pair("a", "b", 1, &(struct mrotp_pad_options){ .flags = 1U << 30 },
			       &report));
	report.reserved[ARRAY_SIZE(report.reserved) - 1] = &route;
	EXPECT(RESERVED, mrotp_make_pair("a", "b", 1, NULL, &report));
	report = (struct mrotp_report){};
	CHECK(access("a", F_OK));
}

int main(int argc, char **argv)
{
	take_route(argc, argv);
	RUN(texts_come_back_in_every_form);
	RUN(the_caller_chooses_when_to_burn);
	RUN(nothing_is_given_unless_all_verifies);
	RUN(a_refused_text_spends_no_pad);
	RUN(zeros_are_safe_and_released_calls_keep_their_meaning);
	RUN(reserved_fields_must_be_zero);
	return 0;
}
