// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Turns an errno, which many causes share, into one cause and its next step. The table in
 */
#include <stdio.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "diagnose.h"
#include "host.h"

#define DEVICE "/dev/" MROTP_NAME
#define DKMS_STATE "/var/lib/dkms/" MROTP_NAME
/* Where DKMS keeps the certificate that it signs with: on Ubuntu, and everywhere else. */
#define SHIM_CERTIFICATE "/var/lib/shim-signed/mok/MOK.der"
#define DKMS_CERTIFICATE "/var/lib/dkms/mok.pub"
/* It appears when af_alg loads, on kernels that can restrict it. */
#define RESTRICT_SYSCTL "/proc/sys/crypto/af_alg_restrict"
#define USE_DEVICE "use " DEVICE " (--via dev), which needs no AF_ALG"

/* As in dkms.conf. */
#define OLDEST_KERNEL "6.1"

#define cause(report, ...) mrotp_fail(report, MROTP_CAUSE_NO_ROUTE, __VA_ARGS__)

static int not_built(const char *release, struct mrotp_report *report)
{
	if (strverscmp(release, OLDEST_KERNEL) < 0)
		return cause(report,
			     "the module needs Linux " OLDEST_KERNEL
			     " or later, and this is %s; boot a newer kernel",
			     release);
	if (!mrotp_host_exists("/lib/modules/%s", release))
		return cause(
			report,
			"the module is not loaded, and there is no /lib/modules/%s; in a container, load it on the host; after a kernel upgrade, reboot",
			release);
	if (!mrotp_host_exists(DKMS_STATE))
		return cause(
			report,
			"the module is not installed; install the package mrotp-dkms, or run `sudo make install` in the source tree");
	if (!mrotp_host_exists("/lib/modules/%s/build/Makefile", release))
		return cause(
			report,
			"the headers of kernel %s are missing, so the module was not built for it; install them (`sudo apt install linux-headers-%s`), then run `sudo modprobe mrotp`",
			release, release);
	return cause(
		report,
		"the module is not built for kernel %s; run `sudo dkms autoinstall`, then `sudo modprobe mrotp`",
		release);
}

int mrotp_module_failed(struct mrotp_report *report)
{
	struct utsname system = {};
	char where[PATH_MAX];

	if (mrotp_host_number("/proc/sys/crypto/fips_enabled"))
		return cause(
			report,
			"the kernel is in FIPS mode (fips=1), where the module declines to load, as its cipher is not approved; use pad files with --via local, if your policy allows");
	uname(&system);
	if (!mrotp_host_module_built(system.release, MROTP_NAME))
		return not_built(system.release, report);
	if (mrotp_host_blacklists(MROTP_NAME, where))
		return cause(
			report,
			"the module is blacklisted in %s; remove that entry, then reboot or run `sudo modprobe mrotp`",
			where);
	if (mrotp_host_number("/proc/sys/kernel/modules_disabled"))
		return cause(
			report,
			"loading modules is switched off (kernel.modules_disabled); reboot, which loads mrotp before that is set");
	/* Only root can see which keys the kernel trusts, or try to load the module. */
	if (mrotp_host_wants_signatures())
		return cause(
			report,
			"the module is not loaded, and this kernel refuses a signature whose key is not enrolled (Secure Boot); if `sudo modprobe mrotp` is rejected, enrol the key with `sudo mokutil --import %s`, reboot, and choose Enroll MOK",
			mrotp_host_exists(SHIM_CERTIFICATE) ? SHIM_CERTIFICATE : DKMS_CERTIFICATE);
	return cause(
		report,
		"the module is built but not loaded; run `sudo modprobe mrotp`, and if that fails see `sudo dmesg`");
}

/* A filter may also say that the call does not exist. */
static bool is_denial(int err)
{
	return err == -EPERM || err == -EACCES || err == -ENOSYS;
}

static int denied(const char *what, const char *instead, struct mrotp_report *report)
{
	if (mrotp_host_filters_calls())
		return cause(
			report,
			"%s blocked by a seccomp filter, as in a container or a sandboxed service; allow that in its profile, or %s",
			what, instead);
	return cause(
		report,
		"%s blocked by a security policy, such as AppArmor, SELinux or a sandbox; allow that in the policy, or %s",
		what, instead);
}

/* @name is the part of AF_ALG that the kernel could not find. */
static int alg_missing(const char *name, struct mrotp_report *report)
{
	char where[PATH_MAX];

	if (mrotp_host_blacklists(name, where))
		return cause(report, "AF_ALG is blacklisted (%s, in %s); " USE_DEVICE, name, where);
	return cause(report, "AF_ALG is absent from this kernel (it cannot load %s); " USE_DEVICE,
		     name);
}

/* A filter may say that the family does not exist, as systemd's RestrictAddressFamilies= does. */
static bool family_is_filtered(void)
{
	struct utsname system = {};
	char where[PATH_MAX];

	if (!mrotp_host_filters_calls())
		return false;
	uname(&system);
	return mrotp_host_has_af_alg() || (mrotp_host_module_built(system.release, "af_alg") &&
					   !mrotp_host_blacklists("af_alg", where));
}

int mrotp_alg_failed(int err, struct mrotp_report *report)
{
	long level = mrotp_host_number(RESTRICT_SYSCTL);

	/* Level 1 hides the algorithm from bind(); level 2 refuses the socket. */
	if (level > 1 || (level && err == -ENOENT))
		return cause(
			report,
			"AF_ALG is restricted (crypto.af_alg_restrict=%ld); leave that as it is, since it guards every algorithm, and " USE_DEVICE,
			level);
	if (is_denial(err) || (err == -EAFNOSUPPORT && family_is_filtered()))
		return denied("AF_ALG is", USE_DEVICE, report);
	if (err == -EAFNOSUPPORT)
		return alg_missing("af_alg", report);
	if (err == -ENOENT)
		return mrotp_host_module_loaded() ? alg_missing("algif_skcipher", report) :
						    mrotp_module_failed(report);
	return cause(report, "AF_ALG failed (%s); try again, or " USE_DEVICE, strerror(-err));
}

static int device_denied(int err, struct mrotp_report *report)
{
	const mode_t everyone = 0666;
	struct stat st;

	if (err == -EACCES && !stat(DEVICE, &st) && (st.st_mode & everyone) != everyone)
		return cause(
			report,
			"you have no permission to open " DEVICE
			" (mode %04o, owner %u, group %u); join that group, or run `sudo chmod 666 " DEVICE
			"` and remove any udev rule that narrows it",
			st.st_mode & 07777, st.st_uid, st.st_gid);
	return cause(report, "a container or a security policy denies permission to open " DEVICE
			     "; allow the device, as with `--device " DEVICE "` or DeviceAllow=");
}

int mrotp_dev_failed(int err, struct mrotp_report *report)
{
	if (err == -EACCES || err == -EPERM)
		return device_denied(err, report);
	if (err != -ENOENT && err != -ENODEV && err != -ENXIO)
		return cause(report, "%s failed (%s); try again, or use --via local", DEVICE,
			     strerror(-err));
	if (!mrotp_host_module_loaded())
		return mrotp_module_failed(report);
	return cause(report,
		     "the module is loaded, but " DEVICE
		     " is missing or stale here; in a container, pass it in with `--device " DEVICE
		     "`; for a service, turn off PrivateDevices=");
}

static int quota_reached(struct mrotp_report *report)
{
	const char *root = geteuid() ? "" : "root_";
	struct mrotp_key_quota quota;
	char use[128] = "";

	if (mrotp_host_key_quota(&quota))
		snprintf(use, sizeof(use), " (%lu of %lu keys, %lu of %lu bytes)", quota.keys,
			 quota.max_keys, quota.bytes, quota.max_bytes);
	return cause(
		report,
		"your key quota is reached%s; free keys with `mrotp unload` or `keyctl unlink`, or raise the sysctls kernel.keys.%smaxkeys and kernel.keys.%smaxbytes",
		use, root, root);
}

int mrotp_keyring_failed(int err, struct mrotp_report *report)
{
	if (err == -ENODEV)
		return mrotp_module_failed(report);
	if (err == -EDQUOT)
		return quota_reached(report);
	if (is_denial(err))
		return denied("the keyring calls add_key and keyctl are",
			      "use a pad file with --via local", report);
	return cause(report, "the keyring failed (%s); try again, or use --via local",
		     strerror(-err));
}
