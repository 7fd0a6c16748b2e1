/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What every fuzzer needs.
 */
#ifndef MROTP_FUZZ_H
#define MROTP_FUZZ_H

#include "core/request.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/* Unlike assert(), this cannot be compiled out. */
#define require(condition) ((condition) ? (void)0 : abort())

#endif
