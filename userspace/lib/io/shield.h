/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A write to a closed pipe, or past `ulimit -f`, fails and also sends its thread a signal that kills.
 * The module's writes to a pad file do the same. While the shield is up, only the failure is left.
 */
#ifndef MROTP_SHIELD_H
#define MROTP_SHIELD_H

#include <stdbool.h>

/* Puts this thread's shield up or down, and returns how it was. */
bool mrotp_shield(bool up);
/* After a write that has raised this signal. */
void mrotp_shield_take(int number);

/* Runs a @call to the program's own code, under the program's own signal mask. */
#define mrotp_call_back(call)                             \
	do {                                              \
		const bool was_up_ = mrotp_shield(false); \
		call;                                     \
		mrotp_shield(was_up_);                    \
	} while (0)

#endif
