// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A key's payload is a struct mrotp_owner, and is never replaced: a new pad under an old key would
 * restart the cursor beneath open sockets. Updating a key only carries a command, such as a burn.
 *
 * add_key() holds the list of key types for reading throughout, and takes key->sem if the keyring
 * has a key of that name. Once a module waits to register a type, every user's keyring calls queue
 * behind it. So nothing on that path writes a file, and key->sem is never held across a write: on a
 * frozen filesystem that waits until the thaw.
 */
#include <linux/key-type.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>

#include "core/command.h"
#include "keytype.h"

/* Charged for a pad file, so that the default quota of 20,000 bytes holds about 70. */
#define FILE_QUOTA 256
/* The key counts its quota, description included, in 16 bits; more would never be given back. */
#define MAX_QUOTA (U16_MAX - 4096)

/* Slots of key_preparsed_payload. */
enum {
	PREP_OWNER,
	PREP_COMMAND,
	PREP_PINNED
};

static struct key_type mrotp_key_type;

/* The file is opened here, before the keyring is locked, on a filesystem that users cannot stall. */
static int mrotp_preparse(struct key_preparsed_payload *prep)
{
	/* Only KEYCTL_UPDATE gives no description. */
	bool update = !prep->orig_description;
	struct mrotp_payload payload;
	struct mrotp_owner *owner;
	int err;

	/* Unlike add_key(), KEYCTL_UPDATE does not keep the type registered while it runs. */
	if (!try_module_get(THIS_MODULE))
		return -ENODEV;
	prep->payload.data[PREP_PINNED] = THIS_MODULE;

	err = mrotp_parse_payload(&payload, prep->data, prep->data ? prep->datalen : 0, update);
	if (err)
		return err;

	if (payload.kind != MROTP_PAYLOAD_FILE && payload.kind != MROTP_PAYLOAD_RAW) {
		if (!update)
			return -EINVAL;
		prep->payload.data[PREP_COMMAND] = kmemdup(&payload, sizeof(payload), GFP_KERNEL);
		return prep->payload.data[PREP_COMMAND] ? 0 : -ENOMEM;
	}

	if (payload.kind == MROTP_PAYLOAD_FILE) {
		owner = mrotp_owner_from_fd(payload.first);
		prep->quotalen = FILE_QUOTA;
	} else {
		owner = mrotp_owner_from_bytes(prep->data, prep->datalen);
		prep->quotalen = min_t(size_t, prep->datalen, MAX_QUOTA);
	}
	if (IS_ERR(owner))
		return PTR_ERR(owner);
	prep->payload.data[PREP_OWNER] = owner;
	return 0;
}

static void mrotp_free_preparse(struct key_preparsed_payload *prep)
{
	if (prep->payload.data[PREP_OWNER])
		mrotp_owner_discard(prep->payload.data[PREP_OWNER]);
	kfree_sensitive(prep->payload.data[PREP_COMMAND]);
	module_put(prep->payload.data[PREP_PINNED]);
}

static int mrotp_instantiate(struct key *key, struct key_preparsed_payload *prep)
{
	int err;

	if (!prep->payload.data[PREP_OWNER])
		return -EINVAL;
	err = key_payload_reserve(key, prep->quotalen);
	if (err)
		return err;
	key->payload.data[0] = prep->payload.data[PREP_OWNER];
	prep->payload.data[PREP_OWNER] = NULL;
	return 0;
}

static int mrotp_update(struct key *key, struct key_preparsed_payload *prep)
{
	const struct mrotp_payload *command = prep->payload.data[PREP_COMMAND];
	struct mrotp_owner *owner = mrotp_key_owner(key);
	int err;

	/* A negative key, left by a request_key() that failed. */
	if (!owner) {
		err = key_validate(key) ?: mrotp_instantiate(key, prep);
		if (!err)
			key->expiry = prep->expiry;
		return err;
	}
	if (!command)
		return -EEXIST;
	/* The requests for that pad will be refused, and say why. */
	if (command->kind == MROTP_PAYLOAD_TAKE && mrotp_owner_is_forked(owner))
		return 0;

	/* The caller's reference keeps the owner, and preparse has pinned the module. */
	up_write(&key->sem);
	err = key_validate(key) ?: mrotp_owner_lock(owner);
	if (!err) {
		err = mrotp_command_run(command, &owner->pad);
		mrotp_owner_unlock(owner);
	}
	/* Signals and the freezer act on the way out, and then the same call takes the next step. */
	if (err == -EAGAIN)
		err = restart_syscall();
	down_write(&key->sem);
	return err;
}

/* Destruction is deferred, so this is how a user gets the file back at a known moment. */
static void mrotp_revoke(struct key *key)
{
	struct mrotp_owner *owner = mrotp_key_owner(key);

	key_payload_reserve(key, 0);
	/* A module that is being removed destroys its keys, and only key->sem holds that off. */
	if (!owner || !try_module_get(THIS_MODULE))
		return;
	up_write(&key->sem);
	mrotp_owner_release(owner);
	down_write(&key->sem);
	module_put(THIS_MODULE);
}

/* One worker collects every user's keys, and must not wait for this user's filesystem. */
static void mrotp_destroy(struct key *key)
{
	if (mrotp_key_owner(key))
		mrotp_owner_free_later(mrotp_key_owner(key));
}

static void mrotp_describe(const struct key *key, struct seq_file *m)
{
	seq_puts(m, key->description);
}

/* One line without a newline, which `keyctl print` would take for binary. */
static int format_state(const struct mrotp_pad_state *state, char *text, size_t size)
{
	if (state->raw)
		return scnprintf(text, size, "kind=raw size=%llu cursor=%llu", state->size,
				 state->cursor);
	return scnprintf(
		text, size,
		"kind=file size=%llu cursor=%llu id=%*phN side=%u receive_burned=%llu receive_end=%llu receive_ranges=%llu format=%u pinned=%d away=%d receive_seen=%llu peer_seen=%llu",
		state->size, state->cursor, MROTP_PAD_ID_SIZE, state->id, state->side,
		state->receive_burned, state->receive_end, state->receive_ranges, state->format,
		state->pinned, state->away, state->receive_seen, state->peer_seen);
}

static long mrotp_read(const struct key *key, char *buffer, size_t buflen)
{
	struct mrotp_owner *owner = mrotp_key_owner(key);
	struct mrotp_pad_state state;
	char text[384];
	int size = owner ? mrotp_owner_get_state(owner, &state) : -ENOKEY;

	if (size)
		return size;
	size = format_state(&state, text, sizeof(text));
	if (mrotp_owner_is_forked(owner))
		size += scnprintf(text + size, sizeof(text) - size, " forked=1");
	if (buffer)
		memcpy(buffer, text, min_t(size_t, size, buflen));
	return size;
}

static struct key_type mrotp_key_type = {
	.name = MROTP_NAME,
	.preparse = mrotp_preparse,
	.free_preparse = mrotp_free_preparse,
	.instantiate = mrotp_instantiate,
	.update = mrotp_update,
	.revoke = mrotp_revoke,
	.destroy = mrotp_destroy,
	.describe = mrotp_describe,
	.read = mrotp_read,
};

struct key *mrotp_key_lookup(key_serial_t serial)
{
	key_ref_t ref = lookup_user_key(serial, 0, KEY_NEED_SEARCH);
	struct key *key;

	if (IS_ERR(ref))
		return ERR_CAST(ref);
	key = key_ref_to_ptr(ref);
	if (key->type == &mrotp_key_type && key_is_positive(key))
		return key;
	key_put(key);
	return ERR_PTR(-ENOKEY);
}

int __init mrotp_keytype_init(void)
{
	return register_key_type(&mrotp_key_type);
}

void mrotp_keytype_exit(void)
{
	unregister_key_type(&mrotp_key_type);
}
