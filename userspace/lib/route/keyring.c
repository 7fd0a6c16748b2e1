// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Keys of type "mrotp": keeping a pad's cursor in one, and finding those that are loaded.
 */
#include <stdio.h>
#include <unistd.h>

#include "keyring.h"
#include "lib/doctor/diagnose.h"
#include "lib/io/entry.h"
#include "lib/io/shield.h"
#include "lib/io/text.h"

/* More keys than the default quota allows any user. */
#define MAX_LISTED 256

struct listing {
	void (*each)(void *context, const char *name, const struct mrotp_pad_status *status);
	void *context;
	key_serial_t seen[MAX_LISTED];
	size_t count;
};

int mrotp_key_add(int fd, const char *name)
{
	char payload[MROTP_MIN_RAW_PAD];
	int size = snprintf(payload, sizeof(payload), "fd=%d", fd);
	key_serial_t key;

	/* Where a filter blocks only keyctl(), the key could be neither read nor revoked. */
	if (keyctl_get_keyring_ID(KEY_SPEC_PROCESS_KEYRING, 1) < 0)
		return -errno;
	key = add_key(MROTP_NAME, name, payload, size, KEY_SPEC_PROCESS_KEYRING);
	return key < 0 ? -errno : key;
}

int mrotp_key_drop(key_serial_t key, key_serial_t keyring)
{
	const char *settle = mrotp_payload_forms[MROTP_PAYLOAD_SETTLE].word;
	int err;

	/* A revoke settles too, but would leave long overwriting unfinished after Ctrl-Z. */
	keyctl_update(key, settle, strlen(settle));
	err = keyctl_revoke(key) ? -errno : 0;
	keyctl_unlink(key, keyring);
	return err;
}

/* Fields are found by name, because later modules may add more. */
static const char *field(const char *state, const char *name)
{
	size_t size = strlen(name);

	for (const char *at = state; (at = strstr(at, name)); at++) {
		if ((at == state || at[-1] == ' ') && at[size] == '=')
			return at + size + 1;
	}
	return "";
}

static u64 number(const char *state, const char *name)
{
	return strtoull(field(state, name), NULL, 10);
}

int mrotp_key_status(key_serial_t key, struct mrotp_pad_status *status)
{
	char state[1024] = "";

	if (keyctl_read(key, state, sizeof(state) - 1) < 0)
		return -errno;
	*status = (struct mrotp_pad_status){
		.side = number(state, "side"),
		.key = key,
		.size = number(state, "size"),
		.send_used = number(state, "cursor"),
		.receive_burned = number(state, "receive_burned"),
		.receive_end = number(state, "receive_end"),
		.receive_ranges = number(state, "receive_ranges"),
		.raw = !strncmp(field(state, "kind"), "raw", 3),
		.receive_seen = number(state, "receive_seen"),
		.peer_seen = number(state, "peer_seen"),
		.pinned = number(state, "pinned"),
		.away = number(state, "away"),
		.forked = number(state, "forked"),
	};
	/* The module of release 1.0 does not say. */
	status->format = number(state, "format") ?: !status->raw;
	snprintf(status->id, sizeof(status->id), "%.*s", 2 * MROTP_PAD_ID_SIZE, field(state, "id"));
	return 0;
}

static int key_attach(struct mrotp_link *link, const char *name)
{
	int key = link->file.read_only ? -link->file.read_only : mrotp_key_add(link->file.fd, name);

	link->key = max_t(int, key, 0);
	link->temporary = key > 0;
	return min_t(int, key, 0);
}

static int key_get_status(struct mrotp_link *link, struct mrotp_pad_status *status)
{
	return mrotp_key_status(link->key, status);
}

static int key_command(struct mrotp_link *link, const struct mrotp_payload *command)
{
	const struct mrotp_payload_form *form = &mrotp_payload_forms[command->kind];
	char text[128], *end = stpcpy(text, form->word);

	if (form->arguments > 0)
		end += sprintf(end, "=%llu", command->first);
	if (form->arguments > 1)
		end += sprintf(end, "+%llu", command->second);
	if (form->arguments > 2)
		mrotp_to_hex(stpcpy(end, ","), command->bytes, sizeof(command->bytes));
	return keyctl_update(link->key, text, strlen(text)) ? -errno : 0;
}

static int key_detach(struct mrotp_link *link)
{
	if (link->temporary)
		mrotp_key_drop(link->key, KEY_SPEC_PROCESS_KEYRING);
	link->key = 0;
	link->temporary = false;
	return 0;
}

const struct mrotp_keeper mrotp_key_keeper = {
	.attach = key_attach,
	.get_status = key_get_status,
	.command = key_command,
	.detach = key_detach,
};

/* Someone who shares a session could link in a key of their own, with a pad that they know. */
static bool is_ours(const char *description)
{
	static const char type[] = MROTP_NAME ";";

	return !strncmp(description, type, strlen(type)) &&
	       strtoul(description + strlen(type), NULL, 10) == geteuid();
}

static int search(key_serial_t keyring, const char *name)
{
	long key = keyctl_search(keyring, MROTP_NAME, name, 0);
	char *description = NULL;

	if (key < 0)
		return -errno;
	if (keyctl_describe_alloc((key_serial_t)key, &description) < 0 || !is_ours(description))
		key = -ENOKEY;
	free(description);
	return (int)key;
}

int mrotp_key_by_name(const char *name)
{
	int in_user = search(KEY_SPEC_USER_KEYRING, name);
	int in_session = in_user > 0 ? in_user : search(KEY_SPEC_SESSION_KEYRING, name);

	return in_session > 0 ? in_session : in_user;
}

int mrotp_key_in_proc(const char *name)
{
	FILE *keys = fopen("/proc/keys", "re");
	char line[512];
	int key = -ENOKEY;

	/* The serial in hex, six more columns, the type padded to nine, and the name. */
	while (keys && key < 0 && fgets(line, sizeof(line), keys)) {
		static const char type[] = " " MROTP_NAME "     ";
		const char *found = strstr(line, type);

		line[strcspn(line, "\n")] = '\0';
		if (found && !strcmp(found + strlen(type), name))
			key = (int)strtol(line, NULL, 16);
	}
	if (keys)
		fclose(keys);
	return key;
}

/* A description is "type;uid;gid;permissions;name". */
static const char *name_in(const char *description)
{
	for (int i = 0; i < 4 && strchr(description, ';'); i++)
		description = strchr(description, ';') + 1;
	return description;
}

void mrotp_key_name(key_serial_t key, char *name, size_t size)
{
	char *description = NULL;

	snprintf(name, size, "%s",
		 keyctl_describe_alloc(key, &description) < 0 ? "?" : name_in(description));
	free(description);
}

static int visit(key_serial_t parent, key_serial_t key, char *description, int size, void *data)
{
	struct listing *listing = data;
	struct mrotp_pad_status status;

	if (size < 0 || !is_ours(description))
		return 0;
	for (size_t i = 0; i < listing->count; i++) {
		if (listing->seen[i] == key)
			return 0;
	}
	if (listing->count < MAX_LISTED)
		listing->seen[listing->count++] = key;
	if (!mrotp_key_status(key, &status))
		mrotp_call_back(listing->each(listing->context, name_in(description), &status));
	return 0;
}

static int list_keys(void (*each)(void *context, const char *name,
				  const struct mrotp_pad_status *status),
		     void *context, struct mrotp_report *report)
{
	struct listing listing = { .each = each, .context = context };

	recursive_key_scan(KEY_SPEC_USER_KEYRING, visit, &listing);
	recursive_key_scan(KEY_SPEC_SESSION_KEYRING, visit, &listing);
	return MROTP_OK;
}

int mrotp_list_keys(void (*each)(void *context, const char *name,
				 const struct mrotp_pad_status *status),
		    void *context, struct mrotp_report *report)
{
	return mrotp_enter(report, MROTP_NEEDS(each), list_keys, each, context);
}

static void match_pad(void *context, const char *name, const struct mrotp_pad_status *status)
{
	struct mrotp_pad_status *wanted = context;

	if (status->side == wanted->side && !strcmp(status->id, wanted->id))
		wanted->key = status->key;
}

int mrotp_key_by_pad(const struct mrotp_pad_status *pad)
{
	struct mrotp_pad_status wanted = *pad;

	wanted.key = -ENOKEY;
	list_keys(match_pad, &wanted, NULL);
	return wanted.key;
}

int mrotp_key_missing(const char *name, int err, struct mrotp_report *report)
{
	if (err == -EKEYREVOKED || err == -EKEYEXPIRED)
		return mrotp_fail(report, MROTP_CAUSE_DEAD_KEY,
				  "the key '%s' %s; run `mrotp unload %s`, then load its pad again",
				  name, err == -EKEYREVOKED ? "was revoked" : "has expired",
				  mrotp_shell_word(name).text);
	if (err != -ENOKEY && err != -EACCES)
		return mrotp_keyring_failed(err, report);
	if (!geteuid() && getenv("SUDO_USER"))
		return mrotp_fail(
			report, MROTP_CAUSE_NO_KEY,
			"root has no key named '%s'; keys belong to the user who loaded them, so run this without sudo",
			name);
	return mrotp_fail(
		report, MROTP_CAUSE_NO_KEY,
		"you have no key named '%s'; `mrotp status` lists your keys, and `mrotp load PAD` adds one",
		name);
}
