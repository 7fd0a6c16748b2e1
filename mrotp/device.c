// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A second route to the cipher, for kernels that close AF_ALG. An open file is what a socket is
 * there: one binding. Anyone may open it, because the key's permissions decide what it can do.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "binding.h"
#include "device.h"

static_assert(sizeof(struct mrotp_ioc_key) == 16);
static_assert(sizeof(struct mrotp_ioc_crypt) == 40);
static_assert(MROTP_MAX_KEY_SIZE <= MROTP_IOC_MAX_SIZE);

struct client {
	struct mrotp_turn turn; /* guards both; taken before an owner's turn */
	struct mrotp_binding binding;
	u8 *buffer; /* so that no user page faults while a pad is locked */
};

static int device_set_key(struct client *client, const void __user *user)
{
	struct mrotp_ioc_key arg;
	int err = -EFAULT;

	mrotp_binding_clear(&client->binding);
	if (copy_from_user(&arg, user, sizeof(arg)))
		return -EFAULT;
	if (arg.reserved || arg.size > MROTP_MAX_KEY_SIZE)
		return -EINVAL;

	if (!client->buffer)
		client->buffer = kvmalloc(MROTP_IOC_MAX_SIZE, GFP_KERNEL_ACCOUNT);
	if (!client->buffer)
		return -ENOMEM;
	if (!copy_from_user(client->buffer, u64_to_user_ptr(arg.key), arg.size))
		err = mrotp_binding_set(&client->binding, client->buffer, arg.size);
	memzero_explicit(client->buffer, arg.size);
	return err;
}

static int device_transform(struct client *client, struct mrotp_ioc_crypt *arg, bool decrypt)
{
	struct mrotp_flat_request flat = {
		.request.ops = &mrotp_flat_ops,
		.request.offset = arg->offset,
		.request.position = arg->position,
		.request.size = arg->size,
		.request.decrypt = decrypt,
		.src = client->buffer,
		.dst = client->buffer,
	};
	int err;

	if (copy_from_user(client->buffer, u64_to_user_ptr(arg->src), arg->size))
		return -EFAULT;
	err = mrotp_binding_run(&client->binding, &flat.request);
	if (err)
		return err;
	arg->offset = flat.request.offset;
	arg->position = flat.request.position;
	return copy_to_user(u64_to_user_ptr(arg->dst), client->buffer, arg->size) ? -EFAULT : 0;
}

static int device_crypt(struct client *client, void __user *user, bool decrypt)
{
	struct mrotp_ioc_crypt arg;
	int err;

	if (copy_from_user(&arg, user, sizeof(arg)))
		return -EFAULT;
	if (arg.reserved)
		return -EINVAL;
	if (arg.size > MROTP_IOC_MAX_SIZE)
		return -EMSGSIZE;
	if (!client->binding.key)
		return -ENOKEY;

	err = device_transform(client, &arg, decrypt);
	/* Only a finished encryption leaves no plaintext behind. */
	if (err || decrypt)
		memzero_explicit(client->buffer, arg.size);
	if (!err && copy_to_user(user, &arg, sizeof(arg)))
		err = -EFAULT;
	return err;
}

static long device_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct client *client = file->private_data;
	void __user *user = (void __user *)arg;
	int err = mrotp_turn_take(&client->turn);

	if (err)
		return err;
	switch (command) {
	case MROTP_IOC_SET_KEY:
		err = device_set_key(client, user);
		break;
	case MROTP_IOC_ENCRYPT:
	case MROTP_IOC_DECRYPT:
		err = device_crypt(client, user, command == MROTP_IOC_DECRYPT);
		break;
	default:
		err = -ENOTTY;
	}
	mrotp_turn_leave(&client->turn);
	return err;
}

static int device_open(struct inode *inode, struct file *file)
{
	static struct lock_class_key class;
	struct client *client = kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);

	if (!client)
		return -ENOMEM;
	mrotp_turn_init(&client->turn, "mrotp_client", &class);
	file->private_data = client;
	return nonseekable_open(inode, file);
}

static int device_release(struct inode *inode, struct file *file)
{
	struct client *client = file->private_data;

	mrotp_binding_clear(&client->binding);
	kvfree(client->buffer);
	kfree(client);
	return 0;
}

static const struct file_operations device_operations = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice mrotp_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = MROTP_NAME,
	.fops = &device_operations,
	.mode = 0666,
};

int __init mrotp_device_init(void)
{
	return misc_register(&mrotp_device);
}

void mrotp_device_exit(void)
{
	misc_deregister(&mrotp_device);
}
