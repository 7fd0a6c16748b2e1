// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The one gate between secrets and control flow. It has a file to itself so that the compiler
 * cannot move a caller's branch ahead of it, and so that the constant-time test can link the very
 * objects that ship with a version that tells valgrind.
 */
#include "reveal.h"

bool mrotp_reveal(bool verdict)
{
	return verdict;
}
