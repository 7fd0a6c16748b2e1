// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Flips a bit in each byte of a small format 2 pad in turn, in the sender's file and then in the
 * receiver's. What the sender writes must open with an intact pad and lie on fresh pad; what the
 * receiver gives must be the right plaintext; anything else must be an error.
 *
 * Nine tenths of the file is slack: the rest of each page of the header, the room for more burned
 * ranges, and what follows a lane. That is strided over, and then changed all at once, which must
 * make no difference. With --all there is no stride.
 */
#include <malloc.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include <mrotp/mrotp.h>

#include "lib/pad/transit.h"
#include "core/pad/padfile.h"

/* Earlier messages end just below the second page, and the one under test crosses into it. */
#define LANE (MROTP_PAD_PAGE + 256)
#define EARLIER 3
#define EARLIER_SIZE 1300
#define STRIDE 509
#define ROOM (512 * 1024)

struct file {
	int fd;
	char path[32];
	size_t size;
	u8 bytes[ROOM];
};

static const char text[] = "pay 1000 to bob, and keep the change for the next page of the pad";
static struct file pads[2], plain, message, earlier[EARLIER], output;
static struct mrotp_report report;
static u64 used;
static size_t at;

#define CHECK(condition)                                                                  \
	do {                                                                              \
		if (!(condition)) {                                                       \
			printf("FAILED at %zu: %s (%s)\n", at, #condition, report.error); \
			exit(1);                                                          \
		}                                                                         \
	} while (0)

static void create(struct file *file)
{
	file->fd = memfd_create("flips", 0);
	snprintf(file->path, sizeof(file->path), "/proc/self/fd/%d", file->fd);
}

static void save(struct file *file, int fd)
{
	file->size = pread(fd, file->bytes, ROOM, 0);
	CHECK(file->size < ROOM);
}

static void restore(const struct file *file)
{
	CHECK(pwrite(file->fd, file->bytes, file->size, 0) == (ssize_t)file->size);
}

static int reading(const struct file *file)
{
	lseek(file->fd, 0, SEEK_SET);
	return file->fd;
}

static int writing(const struct file *file)
{
	CHECK(!ftruncate(file->fd, 0));
	return reading(file);
}

static int send(int side, const struct file *out)
{
	struct mrotp_handle *handle;
	int status = mrotp_open_file(&handle, pads[side].path, MROTP_VIA_LOCAL, &report);

	if (!status)
		status = mrotp_encrypt(handle, NULL, 0, reading(&plain), writing(out), -1, &report);
	mrotp_close(handle);
	return status;
}

static int receive(int side, const struct file *in, bool burn)
{
	struct mrotp_receipt *receipt = NULL;
	struct mrotp_handle *handle;
	int out = writing(&output);
	int status = mrotp_open_file(&handle, pads[side].path, MROTP_VIA_LOCAL, &report);

	status = status ?: mrotp_decrypt(handle, reading(in), out, -1, &receipt, &report);
	if (!status && burn)
		status = mrotp_burn(handle, receipt, &report);
	mrotp_receipt_free(receipt);
	mrotp_close(handle);
	save(&output, out);
	return status;
}

static bool output_is_right(void)
{
	return output.size == sizeof(text) && !memcmp(output.bytes, text, sizeof(text));
}

static void note_offset(void *context, const struct mrotp_record_info *record)
{
	*(struct mrotp_record_info *)context = *record;
}

static struct mrotp_record_info inspect(const struct file *file)
{
	struct mrotp_record_info record;

	CHECK(!mrotp_inspect(reading(file), note_offset, &record, &report));
	return record;
}

static void generate(const char *directory)
{
	char paths[2][4096];
	struct mrotp_recipe recipe = { { paths[0], paths[1] }, LANE, .source = -1, .format = 2 };

	for (int side = 0; side < 2; side++)
		snprintf(paths[side], sizeof(paths[side]), "%s/%d.pad", directory, side);
	CHECK(!mrotp_generate_from(&recipe, &report));
	for (int side = 0; side < 2; side++) {
		FILE *file = fopen(paths[side], "rb");

		CHECK(file);
		create(&pads[side]);
		save(&pads[side], fileno(file));
		restore(&pads[side]);
		fclose(file);
	}
}

/* Each side has sent three messages, and has burned the first and last of the other's. */
static void use_pads(void)
{
	CHECK(!ftruncate(plain.fd, EARLIER_SIZE));
	for (int side = 1; side >= 0; side--) {
		for (int i = 0; i < EARLIER; i++) {
			CHECK(!send(side, &earlier[i]));
			CHECK(i == 1 || !receive(!side, &earlier[i], true));
		}
	}
	used = inspect(&earlier[EARLIER - 1]).offset + inspect(&earlier[EARLIER - 1]).pad_bytes;
	CHECK(used < MROTP_PAD_PAGE && used + sizeof(text) > MROTP_PAD_PAGE);
	CHECK(write(writing(&plain), text, sizeof(text)) == sizeof(text));
	for (int side = 0; side < 2; side++)
		save(&pads[side], pads[side].fd);
}

static bool is_slack(size_t offset)
{
	const struct mrotp_identity identity = { .format = 2, .size = LANE };

	for (int i = 0; i < 2; i++) {
		if (offset - MROTP_SEND_AT(i) < MROTP_SEND_SIZE(2) ||
		    offset - MROTP_BURNS_AT(i) < MROTP_BURNS_HEAD(2) + 2 * MROTP_RANGE_SIZE ||
		    offset - mrotp_lane_at(&identity, i) < LANE)
			return false;
	}
	/* A flag that says "anchored" is believed, since to doubt it could reuse pad. */
	if (offset == offsetof(struct mrotp_transit, flags))
		return false;
	return offset >= MROTP_IDENTITY_SIZE && offset < mrotp_lane_at(&identity, 2);
}

static int try_sender(void)
{
	int status = send(0, &message);

	if (status) {
		CHECK(lseek(message.fd, 0, SEEK_END) == 0);
		return status;
	}
	CHECK(inspect(&message).offset >= used);
	CHECK(!receive(1, &message, false) && output_is_right());
	return MROTP_OK;
}

static int try_receiver(void)
{
	int status = receive(1, &message, false);

	CHECK(status ? !output.size : output_is_right());
	return status;
}

static void flip_all(int side, int (*attempt)(void), size_t stride)
{
	struct file *pad = &pads[side];
	long right = 0, errors = 0;

	for (at = 0; at < pad->size; at++) {
		int status;

		if (is_slack(at) && at % stride)
			continue;
		pad->bytes[at] ^= 1 << at % 8;
		restore(pad);
		pad->bytes[at] ^= 1 << at % 8;
		status = attempt();
		CHECK(!status || status == MROTP_ERR_PAD);
		errors += !!status;
		right += !status;
	}
	for (at = 0; at < pad->size; at++)
		pad->bytes[at] ^= is_slack(at) ? 0xff : 0;
	restore(pad);
	CHECK(!attempt());
	printf("%s: %ld right, %ld errors\n", side ? "receiver" : "sender", right, errors);
}

int main(int argc, char **argv)
{
	size_t stride = argc > 2 && !strcmp(argv[2], "--all") ? 1 : STRIDE;

	if (argc < 2) {
		fputs("usage: flips EMPTY-DIRECTORY [--all]\n", stderr);
		return 2;
	}
	/* Giving each call's buffers back to the kernel would take most of the time. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 256 << 20);
	/* No high-water mark can be kept there, so the file alone decides. */
	setenv("HOME", "/dev/null", 1);
	unsetenv("XDG_STATE_HOME");
	unsetenv("SUDO_UID");
	create(&plain);
	create(&message);
	create(&output);
	for (int i = 0; i < EARLIER; i++)
		create(&earlier[i]);
	generate(argv[1]);
	use_pads();
	flip_all(0, try_sender, stride);
	flip_all(1, try_receiver, stride);
	return 0;
}
