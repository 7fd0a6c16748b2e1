// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs requests from standard input through the core, for a model in another process to check. It
 * needs only a C library, so it can be cross-compiled for machines of any word size or byte order.
 *
 * In:  le32 count, size, cost, decrypt; le64 position; le32 bases[count]; pad[cost]; digits[size]
 * Out: le32 cost, valid, rejected, bytes that a vector path did; digits[size]
 */
#include "core/cipher/cost.h"
#include "transform_harness.h"

#define MAX_SIZE 65536

static u32 read_u32(void)
{
	u8 bytes[4];

	CHECK(fread(bytes, sizeof(bytes), 1, stdin) == 1);
	return get_unaligned_le32(bytes);
}

static void write_u32(u32 value)
{
	u8 bytes[4];

	put_unaligned_le32(value, bytes);
	CHECK(fwrite(bytes, sizeof(bytes), 1, stdout) == 1);
}

static void serve(void)
{
	static u8 pad[2 * MAX_SIZE], digits[MAX_SIZE];
	static u32 bases[MROTP_MAX_BASES];
	const u32 count = read_u32(), size = read_u32(), cost = read_u32(), decrypt = read_u32();
	const u64 low = read_u32(), position = (u64)read_u32() << 32 | low;
	struct mrotp_work *work = mrotp_work_new();
	struct mrotp_radix *radix = NULL;

	CHECK(count <= MROTP_MAX_BASES && size <= sizeof(digits) && cost <= sizeof(pad));
	for (size_t i = 0; i < count; i++)
		bases[i] = read_u32();
	CHECK(fread(pad, 1, cost, stdin) == cost && fread(digits, 1, size, stdin) == size);
	CHECK(work && !mrotp_radix_new(&radix, bases, count));

	write_u32(mrotp_radix_cost(radix, position, size));
	write_u32(mrotp_digits_valid(radix, position, digits, size));
	write_u32(mrotp_transform(radix, work, position, pad, digits, digits, size, decrypt) != 0);
	write_u32(work->vector_bytes);
	CHECK(fwrite(digits, 1, size, stdout) == size);
	mrotp_radix_free(radix);
	mrotp_work_free(work);
}

int main(int argc, char **argv)
{
	if (argc != 2 || mrotp_transform_select(argv[1])) {
		puts("SKIPPED: name a path that this machine can run");
		return EXIT_SKIP;
	}
	while (ungetc(getchar(), stdin) != EOF)
		serve();
	return 0;
}
