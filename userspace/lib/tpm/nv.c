// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A name leads to a window of NV indices, any of which may be someone else's. Ours has the name as its
 * policy digest, which no attribute lets anyone use. That is public, and is set as the index is defined.
 * So an index is known for ours without trying a password on it, which could lock its owner out, and there
 * is no moment at which one is defined and not yet ours.
 */
#include <xxhash.h>

#include "nv.h"
#include "tss.h"

/* The range that the TCG's registry of handles leaves to a TPM's owner. */
#define FIRST_INDEX 0x01800000
#define INDICES 0x400000
/* A TPM holds some dozens of indices, so this many in a row are never taken by chance. */
#define WINDOW 8

/* Its password is empty: it guards against accidents, and must work when the owner's is set. */
#define ATTRIBUTES (TPMA_NV_AUTHREAD | TPMA_NV_AUTHWRITE | TPMA_NV_NO_DA)

static_assert(MROTP_NV_NAME_SIZE == TPM2_SHA256_DIGEST_SIZE, "a policy has the size of a digest");

static const TSS2L_SYS_AUTH_COMMAND empty_password = { .count = 1,
						       .auths[0].sessionHandle = TPM2_RS_PW };

bool mrotp_nv_is_expected(void)
{
	return mrotp_tpm_is_expected();
}

static u32 window_of(const struct mrotp_nv *nv)
{
	return FIRST_INDEX + XXH64(nv->name, sizeof(nv->name), 0) % (INDICES / WINDOW) * WINDOW;
}

static bool is_ours(const struct mrotp_nv *nv, const TPMS_NV_PUBLIC *public)
{
	return (public->attributes & ~TPMA_NV_WRITTEN) == ATTRIBUTES &&
	       public->dataSize == sizeof(nv->data) &&
	       public->authPolicy.size == sizeof(nv->name) &&
	       !memcmp(public->authPolicy.buffer, nv->name, sizeof(nv->name));
}

/* For a pad that has no anchor, this is nearly always one command. */
static TSS2_RC search(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	const u32 first = window_of(nv);
	TPMS_CAPABILITY_DATA found = {};
	const TPML_HANDLE *list = &found.data.handles;
	TPMI_YES_NO more;
	TSS2_RC code = mrotp_tpm_run(tpm, GetCapability, NULL, TPM2_CAP_HANDLES, first, WINDOW,
				     &more, &found, NULL);

	nv->index = 0;
	nv->written = false;
	for (u32 i = 0; !code && !nv->index && i < list->count && list->handle[i] < first + WINDOW;
	     i++) {
		TPM2B_NV_PUBLIC public = {};
		TPM2B_NAME name = { .size = sizeof(name.name) };

		code = mrotp_tpm_run(tpm, NV_ReadPublic, list->handle[i], NULL, &public, &name,
				     NULL);
		if (!code && is_ours(nv, &public.nvPublic)) {
			nv->index = list->handle[i];
			nv->written = public.nvPublic.attributes & TPMA_NV_WRITTEN;
		}
	}
	return code;
}

/* An index that is listed and cannot be seen has just been removed, or else its hierarchy is off. */
static TSS2_RC look_up(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TSS2_RC code = search(tpm, nv);

	if (code == TPM2_RC_HANDLE)
		code = search(tpm, nv);
	return code == TPM2_RC_HANDLE ? TPM2_RC_HIERARCHY : code;
}

static TSS2_RC count_startups(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TPMS_TIME_INFO time = {};
	TSS2_RC code = mrotp_tpm_run(tpm, ReadClock, NULL, &time, NULL);

	nv->startups = (u64)time.clockInfo.resetCount << 32 | time.clockInfo.restartCount;
	return code;
}

static TSS2_RC read_data(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TPM2B_MAX_NV_BUFFER data = { .size = sizeof(data.buffer) };
	TSS2_RC code;

	if (!nv->written)
		return 0;
	code = mrotp_tpm_run(tpm, NV_Read, nv->index, nv->index, &empty_password, sizeof(nv->data),
			     0, &data, NULL);
	memcpy(nv->data, data.buffer, sizeof(nv->data));
	return code ?: count_startups(tpm, nv);
}

static TSS2_RC write_data(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TPM2B_MAX_NV_BUFFER data = { .size = sizeof(nv->data) };

	if (!nv->index)
		return 0;
	memcpy(data.buffer, nv->data, sizeof(nv->data));
	return mrotp_tpm_run(tpm, NV_Write, nv->index, nv->index, &empty_password, &data, 0, NULL);
}

static TSS2_RC define(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TPM2B_NV_PUBLIC public = { .nvPublic = { .nameAlg = TPM2_ALG_SHA256,
						 .attributes = ATTRIBUTES,
						 .authPolicy.size = sizeof(nv->name),
						 .dataSize = sizeof(nv->data) } };
	const TPM2B_AUTH password = {};
	TSS2_RC code = TPM2_RC_NV_DEFINED;

	if (nv->index)
		return count_startups(tpm, nv);
	memcpy(public.nvPublic.authPolicy.buffer, nv->name, sizeof(nv->name));
	for (u32 i = 0; i < WINDOW && code == TPM2_RC_NV_DEFINED; i++) {
		public.nvPublic.nvIndex = window_of(nv) + i;
		code = mrotp_tpm_run(tpm, NV_DefineSpace, TPM2_RH_OWNER, &empty_password, &password,
				     &public, NULL);
	}
	nv->index = code ? 0 : public.nvPublic.nvIndex;
	if (code == TPM2_RC_NV_DEFINED)
		return TPM2_RC_NV_SPACE;
	return code ?: count_startups(tpm, nv);
}

static TSS2_RC undefine(struct mrotp_tpm *tpm, struct mrotp_nv *nv)
{
	TSS2_RC code = 0;

	if (nv->index)
		code = mrotp_tpm_run(tpm, NV_UndefineSpace, TPM2_RH_OWNER, nv->index,
				     &empty_password, NULL);
	if (!code)
		nv->index = 0;
	return code;
}

/* No connection is kept, since some TPMs serve one program at a time. */
static int with_tpm(struct mrotp_nv *nv, TSS2_RC (*work)(struct mrotp_tpm *, struct mrotp_nv *),
		    struct mrotp_report *report)
{
	struct mrotp_tpm tpm;
	int status = mrotp_tpm_open(&tpm, report);

	if (!status)
		status = mrotp_tpm_failed(&tpm, look_up(&tpm, nv) ?: work(&tpm, nv));
	mrotp_tpm_close(&tpm);
	return status;
}

int mrotp_nv_read(struct mrotp_nv *nv, struct mrotp_report *report)
{
	return with_tpm(nv, read_data, report);
}

int mrotp_nv_write(struct mrotp_nv *nv, struct mrotp_report *report)
{
	return with_tpm(nv, write_data, report);
}

int mrotp_nv_create(struct mrotp_nv *nv, struct mrotp_report *report)
{
	return with_tpm(nv, define, report);
}

int mrotp_nv_remove(struct mrotp_nv *nv, struct mrotp_report *report)
{
	return with_tpm(nv, undefine, report);
}
