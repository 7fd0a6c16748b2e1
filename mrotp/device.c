// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A second door onto the cipher, for kernels that close AF_ALG. An open file is what a socket is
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

struct door {
	struct mutex lock; /* guards both; taken before an owner's lock */
	struct mrotp_binding binding;
	u8 *buffer; /* so that no user page faults while a pad is locked */
};

static int door_set_key(struct door *door, const void __user *user)
{
	struct mrotp_ioc_key arg;
	int err = -EFAULT;

	mrotp_binding_clear(&door->binding);
	if (copy_from_user(&arg, user, sizeof(arg)))
		return -EFAULT;
	if (arg.reserved || arg.size > MROTP_MAX_KEY_SIZE)
		return -EINVAL;

	if (!door->buffer)
		door->buffer = kvmalloc(MROTP_IOC_MAX_SIZE, GFP_KERNEL_ACCOUNT);
	if (!door->buffer)
		return -ENOMEM;
	if (!copy_from_user(door->buffer, u64_to_user_ptr(arg.key), arg.size))
		err = mrotp_binding_set(&door->binding, door->buffer, arg.size);
	memzero_explicit(door->buffer, arg.size);
	return err;
}

static int door_transform(struct door *door, struct mrotp_ioc_crypt *arg, bool decrypt)
{
	struct mrotp_flat_request flat = {
		.request.ops = &mrotp_flat_ops,
		.request.offset = arg->offset,
		.request.position = arg->position,
		.request.size = arg->size,
		.request.decrypt = decrypt,
		.src = door->buffer,
		.dst = door->buffer,
	};
	int err;

	if (copy_from_user(door->buffer, u64_to_user_ptr(arg->src), arg->size))
		return -EFAULT;
	err = mrotp_binding_run(&door->binding, &flat.request);
	if (err)
		return err;
	arg->offset = flat.request.offset;
	arg->position = flat.request.position;
	return copy_to_user(u64_to_user_ptr(arg->dst), door->buffer, arg->size) ? -EFAULT : 0;
}

static int door_crypt(struct door *door, void __user *user, bool decrypt)
{
	struct mrotp_ioc_crypt arg;
	int err;

	if (copy_from_user(&arg, user, sizeof(arg)))
		return -EFAULT;
	if (arg.reserved)
		return -EINVAL;
	if (arg.size > MROTP_IOC_MAX_SIZE)
		return -EMSGSIZE;
	if (!door->binding.key)
		return -ENOKEY;

	err = door_transform(door, &arg, decrypt);
	/* Only a finished encryption leaves no plaintext behind. */
	if (err || decrypt)
		memzero_explicit(door->buffer, arg.size);
	if (!err && copy_to_user(user, &arg, sizeof(arg)))
		err = -EFAULT;
	return err;
}

static long door_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct door *door = file->private_data;
	void __user *user = (void __user *)arg;
	int err = mutex_lock_killable(&door->lock);

	if (err)
		return err;
	switch (command) {
	case MROTP_IOC_SET_KEY:
		err = door_set_key(door, user);
		break;
	case MROTP_IOC_ENCRYPT:
	case MROTP_IOC_DECRYPT:
		err = door_crypt(door, user, command == MROTP_IOC_DECRYPT);
		break;
	default:
		err = -ENOTTY;
	}
	mutex_unlock(&door->lock);
	return err;
}

static int door_open(struct inode *inode, struct file *file)
{
	struct door *door = kzalloc(sizeof(*door), GFP_KERNEL_ACCOUNT);

	if (!door)
		return -ENOMEM;
	mutex_init(&door->lock);
	file->private_data = door;
	return nonseekable_open(inode, file);
}

static int door_release(struct inode *inode, struct file *file)
{
	struct door *door = file->private_data;

	mrotp_binding_clear(&door->binding);
	kvfree(door->buffer);
	kfree(door);
	return 0;
}

static const struct file_operations door_operations = {
	.owner = THIS_MODULE,
	.open = door_open,
	.release = door_release,
	.unlocked_ioctl = door_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice mrotp_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = MROTP_NAME,
	.fops = &door_operations,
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
