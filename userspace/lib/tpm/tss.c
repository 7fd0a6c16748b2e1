// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Loads tpm2-tss, connects, and says what a TPM's answers mean to a user. The codes are those of the
 * TPM 2.0 Library specification, part 2, section 6.6.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "lib/io/shield.h"
#include "tss.h"

/* The kernel's resource manager, which lets programs share the TPM. */
#define DEVICE "/dev/tpmrm0"
#define NO_TPM "none"

/* The waits double from 10 ms, and add up to 1.3 seconds. */
#define FIRST_WAIT_US 10000
#define RETRIES 7

static struct mrotp_tss tss;
static bool loaded;

#define FIND(library, member, symbol) (tss.member = (typeof(tss.member))dlsym(library, symbol))
#define FIND_SYS(member) FIND(sys, member, "Tss2_Sys_" #member)

static void load(void)
{
	void *loader = dlopen("libtss2-tctildr.so.0", RTLD_NOW);
	void *sys = loader ? dlopen("libtss2-sys.so.1", RTLD_NOW) : NULL;

	loaded = sys && FIND(loader, connect, "Tss2_TctiLdr_Initialize") &&
		 FIND(loader, disconnect, "Tss2_TctiLdr_Finalize") && FIND_SYS(GetContextSize) &&
		 FIND_SYS(Initialize) && FIND_SYS(GetCapability) && FIND_SYS(NV_DefineSpace) &&
		 FIND_SYS(NV_UndefineSpace) && FIND_SYS(NV_ReadPublic) && FIND_SYS(NV_Read) &&
		 FIND_SYS(NV_Write) && FIND_SYS(ReadClock);
}

static const char *named_tpm(void)
{
	const char *name = secure_getenv("MROTP_TPM");

	return name && *name ? name : NULL;
}

/* Returns 0, or the errno that keeps the user from a device that @name leads to. */
static int device_error(const char *name)
{
	static const char prefix[] = "device:";

	if (strncmp(name, prefix, strlen(prefix)) != 0)
		return 0;
	return faccessat(AT_FDCWD, name + strlen(prefix), R_OK | W_OK, AT_EACCESS) ? errno : 0;
}

bool mrotp_tpm_is_expected(void)
{
	return named_tpm() ? strcmp(named_tpm(), NO_TPM) != 0 : !device_error("device:" DEVICE);
}

static int check_reachable(const char *name, struct mrotp_report *report)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	int err = device_error(name);

	if (!strcmp(name, NO_TPM))
		return mrotp_fail(report, MROTP_CAUSE_NO_TPM,
				  "there is no TPM, since MROTP_TPM says none");
	if (err == EACCES || err == EPERM)
		return mrotp_fail(
			report, MROTP_CAUSE_TPM_DENIED,
			"you may not use the TPM (%s); join its group with `sudo adduser $USER tss`, and log in again",
			name);
	if (err)
		return mrotp_fail(
			report, MROTP_CAUSE_NO_TPM,
			"there is no TPM 2.0 at %s (%s); it may be switched off in the firmware's settings",
			name, strerror(err));
	pthread_once(&once, load);
	if (!loaded)
		return mrotp_fail(
			report, MROTP_CAUSE_NO_TPM,
			"the TPM's library, tpm2-tss, is not installed; on Debian, `sudo apt install tpm2-tools` brings it");
	return MROTP_OK;
}

/* tpm2-tss does not, and another thread may start a program meanwhile. */
static void close_on_exec(TSS2_TCTI_CONTEXT *tcti)
{
	TSS2_TCTI_POLL_HANDLE handle;
	size_t count = 1;

	if (!Tss2_Tcti_GetPollHandles(tcti, &handle, &count) && count == 1)
		fcntl(handle.fd, F_SETFD, FD_CLOEXEC);
}

int mrotp_tpm_open(struct mrotp_tpm *tpm, struct mrotp_report *report)
{
	TSS2_ABI_VERSION version = TSS2_ABI_VERSION_CURRENT;
	TSS2_RC code;
	size_t size;
	int status;

	*tpm = (struct mrotp_tpm){ .tss = &tss,
				   .name = named_tpm() ?: "device:" DEVICE,
				   .report = report };
	status = check_reachable(tpm->name, report);
	if (status)
		return status;
	code = tss.connect(tpm->name, &tpm->tcti);
	if (code) {
		tpm->tcti = NULL;
		return mrotp_tpm_failed(tpm, code);
	}
	close_on_exec(tpm->tcti);
	size = tss.GetContextSize(0);
	tpm->sys = calloc(1, size);
	if (!tpm->sys)
		return mrotp_no_memory(report);
	return mrotp_tpm_failed(tpm, tss.Initialize(tpm->sys, size, tpm->tcti, &version));
}

void mrotp_tpm_close(struct mrotp_tpm *tpm)
{
	free(tpm->sys);
	if (tpm->tcti)
		tss.disconnect(&tpm->tcti);
}

TSS2_RC mrotp_tpm_base_code(TSS2_RC code)
{
	/* A resource manager may answer for the TPM, in a layer of its own. */
	if ((code & TSS2_RC_LAYER_MASK) == TSS2_RESMGR_TPM_RC_LAYER)
		code &= ~TSS2_RC_LAYER_MASK;
	if (code & TSS2_RC_LAYER_MASK || !(code & TPM2_RC_FMT1))
		return code;
	return code & ~(TPM2_RC_N_MASK | TPM2_RC_P);
}

static bool is_busy(TSS2_RC code)
{
	return code == TPM2_RC_RETRY || code == TPM2_RC_YIELDED || code == TPM2_RC_TESTING ||
	       code == TPM2_RC_CANCELED || code == TPM2_RC_NV_RATE ||
	       code == TPM2_RC_NV_UNAVAILABLE;
}

bool mrotp_tpm_should_retry(const struct mrotp_tpm *tpm, TSS2_RC code, int tries)
{
	if (!is_busy(code) || tries == RETRIES || mrotp_is_cancelled(tpm->report))
		return false;
	usleep(FIRST_WAIT_US << tries);
	return true;
}

int mrotp_tpm_failed(const struct mrotp_tpm *tpm, TSS2_RC code)
{
	struct mrotp_report *report = tpm->report;

	if (!code)
		return MROTP_OK;
	if ((code & TSS2_RC_LAYER_MASK) == TSS2_TCTI_RC_LAYER) {
		/* A TPM that is a program may have closed its socket. */
		mrotp_shield_take(SIGPIPE);
		return mrotp_fail(
			report, MROTP_CAUSE_NO_TPM,
			"the TPM (%s) does not answer, or another program has it to itself; check MROTP_TPM, and try again",
			tpm->name);
	}
	if (is_busy(code) && mrotp_check_cancelled(report))
		return MROTP_ERR_SYSTEM;
	if (is_busy(code))
		return mrotp_fail(report, MROTP_CAUSE_TPM_BUSY,
				  "the TPM is busy (code %#x); try again in a while", code);
	switch (code) {
	case TPM2_RC_NV_SPACE:
		return mrotp_fail(
			report, MROTP_CAUSE_TPM_FULL,
			"the TPM has no room for another anchor; remove one that you no longer need, with `mrotp anchor --remove`");
	case TPM2_RC_BAD_AUTH:
	case TPM2_RC_AUTH_FAIL:
		return mrotp_fail(
			report, MROTP_CAUSE_TPM_PASSWORD,
			"the TPM has an owner password, which adding or removing an anchor would need. Its owner can lift that for a moment with `tpm2_changeauth`; an anchor works without it");
	case TPM2_RC_HIERARCHY:
		return mrotp_fail(
			report, MROTP_CAUSE_TPM_DENIED,
			"the TPM's storage hierarchy is switched off; switch it on in the firmware's settings");
	default:
		return mrotp_fail(
			report, MROTP_CAUSE_TPM_FAILED,
			"the TPM gives the error %#x, which `tpm2_rc_decode` explains; a reboot may help",
			code);
	}
}
