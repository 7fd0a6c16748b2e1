// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cli.h"
#include "lib/route/route.h"

static int run(const struct arguments *args, struct mrotp_report *report)
{
	const struct mrotp_route_ops *route;

	return mrotp_route_choose(&route, MROTP_VIA_AUTO, false, report);
}

const struct command cmd_doctor = {
	.name = "doctor",
	.synopsis = "",
	.summary = "Check that the kernel module can be reached, and say what to do if not",
	.example = "mrotp doctor",
	.run = run,
};
