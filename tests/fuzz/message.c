// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Whole messages, binary and armored, against the sample pad of format 1. The seeds are the sample
 * messages, and only their plaintexts may ever come out.
 */
#include <fcntl.h>
#include <glob.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"
#include "lib/io/fd.h"

#define SAMPLES "tests/samples/format-1/"
#define MAX_PLAINTEXT 4096

static struct mrotp_handle *pad;
static struct mrotp_report report;
static glob_t plaintexts;
static int in, out;

static void start(void)
{
	setenv("XDG_STATE_HOME", "/dev/null", 1);
	require(!mrotp_open_file(&pad, SAMPLES "bob.pad", MROTP_VIA_LOCAL, &report));
	require(!glob(SAMPLES "*.txt", 0, NULL, &plaintexts));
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

	if (!pad)
		start();
	require(!ftruncate(in, 0) && !mrotp_pwrite_all(in, data, size, 0));
	require(!ftruncate(out, 0) && !lseek(out, 0, SEEK_SET) && !lseek(in, 0, SEEK_SET));
	framing = mrotp_inspect(in, ignore, NULL, &report);

	lseek(in, 0, SEEK_SET);
	if (mrotp_decrypt(pad, in, out, -1, NULL, &report))
		require(begins_a_sample(false));
	else
		require(!framing && begins_a_sample(true));
	return 0;
}
