// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "diagnose.h"

static int failed(const char *what, int err, struct mrotp_report *report)
{
	return mrotp_fail(report, MROTP_ERR_ROUTE, "%s cannot be used (%s); try --via local", what,
			  strerror(-err));
}

int mrotp_alg_failed(int err, struct mrotp_report *report)
{
	return failed("AF_ALG", err, report);
}

int mrotp_dev_failed(int err, struct mrotp_report *report)
{
	return failed("/dev/" MROTP_NAME, err, report);
}

int mrotp_keyring_failed(int err, struct mrotp_report *report)
{
	return failed("the keyring", err, report);
}
