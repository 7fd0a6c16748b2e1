// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Which paths this CPU has, and which one is in use.
 */
#include "path.h"
#include "selftest.h"

#if defined(MROTP_X86) && defined(__KERNEL__)
#include <asm/cpufeature.h>
#include <asm/fpu/xstate.h>

static bool has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX) && boot_cpu_has(X86_FEATURE_AVX2) &&
	       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
}

static bool has_avx512(void)
{
	return has_avx2() && boot_cpu_has(X86_FEATURE_AVX512F) &&
	       boot_cpu_has(X86_FEATURE_AVX512BW) && boot_cpu_has(X86_FEATURE_AVX512IFMA) &&
	       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
}
#elif defined(MROTP_X86)
static bool has_avx2(void)
{
	__builtin_cpu_init();
	return __builtin_cpu_supports("avx2");
}

static bool has_avx512(void)
{
	return has_avx2() && __builtin_cpu_supports("avx512f") &&
	       __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512ifma");
}
#elif defined(MROTP_NEON) && defined(__KERNEL__)
static bool has_neon(void)
{
	return cpu_has_neon();
}
#elif defined(MROTP_NEON)
#include <sys/auxv.h>

static bool has_neon(void)
{
	return getauxval(AT_HWCAP) & HWCAP_ASIMD;
}
#endif

static bool always(void)
{
	return true;
}

const struct mrotp_path mrotp_paths[] = {
#ifdef MROTP_X86
	{ "avx512", has_avx512, &mrotp_avx512_ops },
	{ "avx2", has_avx2, &mrotp_avx2_ops },
#endif
#ifdef MROTP_NEON
	{ "neon", has_neon, &mrotp_neon_ops },
#endif
	{ "portable", always, NULL },
	{}
};

/* The portable path, to begin with. */
static const struct mrotp_path *chosen = &mrotp_paths[ARRAY_SIZE(mrotp_paths) - 2];

const struct mrotp_vector_ops *mrotp_chosen_ops(void)
{
	return READ_ONCE(chosen)->ops;
}

bool mrotp_digits_valid(const struct mrotp_radix *radix, u64 position, const u8 *digits,
			size_t size)
{
	return mrotp_digits_valid_with(mrotp_chosen_ops(), radix, position, digits, size);
}

int mrotp_transform(const struct mrotp_radix *radix, struct mrotp_work *work, u64 position,
		    const u8 *pad, const u8 *src, u8 *dst, size_t size, bool decrypt)
{
	return mrotp_transform_with(mrotp_chosen_ops(), radix, work, position, pad, src, dst, size,
				    decrypt);
}

const char *mrotp_transform_path(void)
{
	return READ_ONCE(chosen)->name;
}

/* A command that lives for a millisecond cannot afford the self-test. A module can. */
static int vet(const struct mrotp_path *path)
{
#ifdef __KERNEL__
	int err = path->ops ? mrotp_self_test(path->ops) : 0;

	if (err)
		pr_warn(MROTP_NAME ": the %s path is not used: its self-test failed (%d)\n",
			path->name, err);
	return err;
#else
	return 0;
#endif
}

static int choose(const struct mrotp_path *path)
{
	int err = path->usable() ? vet(path) : -EOPNOTSUPP;

	if (!err)
		WRITE_ONCE(chosen, path);
	return err;
}

int mrotp_transform_select(const char *name)
{
	for (const struct mrotp_path *path = mrotp_paths; path->name; path++)
		if (!strcmp(path->name, name))
			return choose(path);
	return -EINVAL;
}

void mrotp_transform_init(void)
{
	const struct mrotp_path *path = mrotp_paths;
#ifndef __KERNEL__
	const char *name = secure_getenv("MROTP_PATH");

	if (name && !mrotp_transform_select(name))
		return;
#endif
	while (choose(path))
		path++;
}
