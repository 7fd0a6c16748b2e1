/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The module's check on a vector path.
 */
#ifndef MROTP_SELFTEST_H
#define MROTP_SELFTEST_H

#include "vector.h"

/* Returns 0 if @ops agrees with the portable path, -EIO if not, or -ENOMEM. */
int mrotp_self_test(const struct mrotp_vector_ops *ops);

#endif
