// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Whole messages, binary and armored, against the sample pad of each format. The seeds are the sample
 * messages, and only their plaintexts may ever come out.
 */
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "fuzz.h"
#include "lib/io/fd.h"

#define SAMPLES "tests/samples/format-"
#define MAX_PLAINTEXT 4096

static struct mrotp_handle *pads[2];
static struct mrotp_report report;
static glob_t plaintexts;
static int in, out;

/* A copy, since opening a message records that it was seen. */
static void open_pad(struct mrotp_handle **pad, const char *path)
{
	int sample = open(path, O_RDONLY), copy = memfd_create("pad", 0);

	require(sendfile(copy, sample, NULL, INT_MAX) > 0);
	require(!mrotp_open_file(pad, mrotp_fd_path(copy).text, MROTP_VIA_LOCAL, &report));
}

static void start(void)
{
	setenv("HOME", "/dev/null", 1);
	setenv("XDG_STATE_HOME", "/dev/null", 1);
	open_pad(&pads[0], SAMPLES "1/bob.pad");
	open_pad(&pads[1], SAMPLES "2/bob.pad");
	require(!glob(SAMPLES "*/*.txt", 0, NULL, &plaintexts));
	in = memfd_create("in", 0);
	out = memfd_create("out", 0);
}

static bool begins_a_sample(bool whole)
{
	u8 got[MAX_PLAINTEXT], sample[MAX_PLAINTEXT];
	ssize_t size = pread(out, got, sizeof(got), 0);
	bool found = false;

	for (size_t i = 0; i < plaintexts.gl_pathc && !found && size >= 0; i++) {
		int fd = open(plaintexts.gl_pathv[i], O_RDONLY);
		ssize_t length = read(fd, sample, sizeof(sample));

		found = (whole ? length == size : length >= size) && !memcmp(got, sample, size);
		close(fd);
	}
	return found;
}

static void ignore(void *context, const struct mrotp_record_info *record)
{
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	int framing;

	if (!pads[0])
		start();
	require(!ftruncate(in, 0) && !mrotp_pwrite_all(in, data, size, 0));
	require(!lseek(in, 0, SEEK_SET));
	framing = mrotp_inspect(in, ignore, NULL, &report);

	for (size_t i = 0; i < ARRAY_SIZE(pads); i++) {
		require(!ftruncate(out, 0) && !lseek(out, 0, SEEK_SET) && !lseek(in, 0, SEEK_SET));
		if (mrotp_decrypt(pads[i], in, out, -1, NULL, &report))
			require(begins_a_sample(false));
		else
			require(!framing && begins_a_sample(true));
	}
	return 0;
}
