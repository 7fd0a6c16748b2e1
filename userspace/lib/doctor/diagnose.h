/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Why the kernel module cannot be reached, in the words that errors and `mrotp doctor` share.
 */
#ifndef MROTP_DIAGNOSE_H
#define MROTP_DIAGNOSE_H

#include "lib/io/report.h"

/* Each takes the negative errno that was seen, sets the error and returns MROTP_ERR_ROUTE. */
int mrotp_alg_failed(int err, struct mrotp_report *report);
int mrotp_dev_failed(int err, struct mrotp_report *report);
int mrotp_keyring_failed(int err, struct mrotp_report *report);

/* The same for a module that is not loaded. The three above give this answer where it applies. */
int mrotp_module_failed(struct mrotp_report *report);

#endif
