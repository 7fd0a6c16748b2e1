// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * mrotp_doctor(): make a throwaway key, encrypt with it on each kernel route, and explain what fails.
 */
#include <sys/random.h>

#include "channel.h"
#include "keyring.h"
#include "lib/doctor/diagnose.h"
#include "lib/doctor/host.h"
#include "lib/io/entry.h"
#include "lib/io/shield.h"

/* The trial key takes as much quota as a pad file's does, so it fails when that would. */
#define TRIAL_PAD_SIZE 256
#define TRIAL_KEY_NAME "a trial key, made by mrotp doctor."
#define TRIAL_MESSAGE_SIZE 32

enum {
	MODULE,
	KEYRING,
	ALG,
	DEV,
	CHECKS
};

static const char *const labels[CHECKS] = { "module", "keyring", "AF_ALG", ("/dev/" MROTP_NAME) };

struct trial {
	u8 pad[TRIAL_PAD_SIZE];
	int key; /* or a negative errno */
};

static int add_trial_key(const struct trial *trial)
{
	key_serial_t key = add_key(MROTP_NAME, TRIAL_KEY_NAME, trial->pad, sizeof(trial->pad),
				   KEY_SPEC_PROCESS_KEYRING);
	struct mrotp_pad_status status;

	/* A filter can allow add_key() and still block keyctl(). */
	return key < 0 ? -errno : mrotp_key_status(key, &status) ?: key;
}

/* In base 256, zeros encrypt to the pad itself. */
static int try_cipher(const struct trial *trial, const struct mrotp_route_ops *route,
		      struct mrotp_report *report)
{
	struct mrotp_link link = { .route = route, .key = trial->key };
	u8 text[TRIAL_MESSAGE_SIZE] = {};
	struct mrotp_call call = { .src = text, .dst = text, .size = sizeof(text) };
	struct mrotp_channel channel = {};
	struct mrotp_pad_status key = {};
	int err = mrotp_key_status(trial->key, &key);
	int status = mrotp_channel_set(&channel, NULL, 0, report);

	call.offset = key.send_used;
	if (!status && !err)
		err = mrotp_channel_crypt(&link, &channel, &call);
	mrotp_channel_clear(&channel);
	if (status || err)
		return status ?: route->failed(err, report);
	if (memcmp(text, trial->pad + key.send_used, sizeof(text)) != 0)
		return mrotp_fail(
			report, MROTP_CAUSE_FAULTY_MODULE,
			"the module gave a wrong ciphertext; do not use it, and report this as a bug");
	return MROTP_OK;
}

static void check_route(const struct trial *trial, const struct mrotp_route_ops *route,
			struct mrotp_report *finding)
{
	int err = route->probe();

	if (err)
		route->failed(err, finding);
	else if (trial->key > 0)
		try_cipher(trial, route, finding);
}

/* Leaves the error of each check that passes empty. */
static void examine(struct trial *trial, struct mrotp_report findings[CHECKS])
{
	/* This loads the module where it can be loaded on demand, as any other command would. */
	bool reached = !mrotp_route_alg.probe() || !mrotp_route_dev.probe();

	trial->key = add_trial_key(trial);
	if (trial->key < 0)
		mrotp_keyring_failed(trial->key, &findings[KEYRING]);
	if (!reached && trial->key < 0 && !mrotp_host_module_loaded())
		mrotp_module_failed(&findings[MODULE]);
	check_route(trial, &mrotp_route_alg, &findings[ALG]);
	check_route(trial, &mrotp_route_dev, &findings[DEV]);
	if (trial->key > 0)
		mrotp_key_drop(trial->key, KEY_SPEC_PROCESS_KEYRING);
}

static int check_up(void (*each)(void *context, const char *check, const char *problem),
		    void *context, enum mrotp_route *route, struct mrotp_report *report)
{
	struct mrotp_report findings[CHECKS] = {};
	struct trial trial;

	if (getrandom(trial.pad, sizeof(trial.pad), 0) != sizeof(trial.pad))
		return mrotp_fail(
			report, MROTP_CAUSE_SYSTEM,
			"getrandom failed (%s); allow that call, which `mrotp gen` needs too",
			strerror(errno));
	examine(&trial, findings);

	for (int i = 0; i < CHECKS; i++) {
		const char *text = findings[i].error;

		if (*text && i != MODULE && !strcmp(text, findings[MODULE].error))
			text = "needs the module";
		mrotp_call_back(each(context, labels[i], *text ? text : NULL));
	}
	*route = *findings[ALG].error ? MROTP_VIA_DEV : MROTP_VIA_ALG;
	if (trial.key > 0 && (!*findings[ALG].error || !*findings[DEV].error))
		return MROTP_OK;
	return mrotp_fail(
		report, MROTP_CAUSE_NO_ROUTE,
		"no kernel route works, so pads cannot be loaded; all else still works, without the module");
}

int mrotp_doctor(void (*each)(void *context, const char *check, const char *problem), void *context,
		 enum mrotp_route *route, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(each, route), check_up, each, context, route);
}
