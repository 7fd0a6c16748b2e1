/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A connection to the TPM, through tpm2-tss. That library is loaded only once there is a TPM to talk to.
 */
#ifndef MROTP_TSS_H
#define MROTP_TSS_H

#include <tss2/tss2_sys.h>
#include <tss2/tss2_tctildr.h>

#include "lib/io/report.h"

/* The System API will do: with password sessions, no cryptography is needed on this side. */
struct mrotp_tss {
	typeof(Tss2_Sys_GetContextSize) *GetContextSize;
	typeof(Tss2_Sys_Initialize) *Initialize;
	typeof(Tss2_Sys_GetCapability) *GetCapability;
	typeof(Tss2_Sys_NV_DefineSpace) *NV_DefineSpace;
	typeof(Tss2_Sys_NV_UndefineSpace) *NV_UndefineSpace;
	typeof(Tss2_Sys_NV_ReadPublic) *NV_ReadPublic;
	typeof(Tss2_Sys_NV_Read) *NV_Read;
	typeof(Tss2_Sys_NV_Write) *NV_Write;
	typeof(Tss2_Sys_ReadClock) *ReadClock;
	typeof(Tss2_TctiLdr_Initialize) *connect;
	typeof(Tss2_TctiLdr_Finalize) *disconnect;
};

struct mrotp_tpm {
	const struct mrotp_tss *tss;
	const char *name;
	TSS2_TCTI_CONTEXT *tcti;
	TSS2_SYS_CONTEXT *sys;
	struct mrotp_report *report;
};

/* Whether the user has named a TPM, or may open the usual one. This loads nothing. */
bool mrotp_tpm_is_expected(void);

/* These return a status. Whatever follows, end with mrotp_tpm_close(). */
int mrotp_tpm_open(struct mrotp_tpm *tpm, struct mrotp_report *report);
int mrotp_tpm_failed(const struct mrotp_tpm *tpm, TSS2_RC code);
void mrotp_tpm_close(struct mrotp_tpm *tpm);

/* A code without the number of the handle, session or parameter that it is about. */
TSS2_RC mrotp_tpm_base_code(TSS2_RC code);
/* Whether a command that gave @code should be sent again. It waits before it says so. */
bool mrotp_tpm_should_retry(const struct mrotp_tpm *tpm, TSS2_RC code, int tries);

/* Sends a command, again while the TPM is busy, and yields its base code. */
#define mrotp_tpm_run(tpm, command, ...)                                                           \
	({                                                                                         \
		TSS2_RC code_;                                                                     \
		int tries_ = 0;                                                                    \
		do {                                                                               \
			code_ = mrotp_tpm_base_code((tpm)->tss->command((tpm)->sys, __VA_ARGS__)); \
		} while (mrotp_tpm_should_retry(tpm, code_, tries_++));                            \
		code_;                                                                             \
	})

#endif
