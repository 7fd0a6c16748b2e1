/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Facts about this machine that a diagnosis rests on. Any user can read them, and reading them
 * changes nothing. A fact that cannot be read counts as false.
 */
#ifndef MROTP_DIAGNOSE_HOST_H
#define MROTP_DIAGNOSE_HOST_H

#include <limits.h>

#include "lib/io/report.h"

__printf(1, 2) bool mrotp_host_exists(const char *format, ...);
/* The number that a file begins with, or 0. */
long mrotp_host_number(const char *path);

bool mrotp_host_module_loaded(void);
/* Whether AF_ALG is there, loaded or built in. */
bool mrotp_host_has_af_alg(void);
/* Whether the module @name is installed for the kernel @release. */
bool mrotp_host_module_built(const char *release, const char *name);
/* Whether the module @name is kept from loading, and if so by which file or boot option. */
bool mrotp_host_blacklists(const char *name, char where[PATH_MAX]);
bool mrotp_host_wants_signatures(void);
bool mrotp_host_filters_calls(void);

struct mrotp_key_quota {
	unsigned long keys, max_keys, bytes, max_bytes;
};

bool mrotp_host_key_quota(struct mrotp_key_quota *quota);

#endif
