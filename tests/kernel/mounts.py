# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Empty filesystems of each kind, for a test to keep pads on.

    with mounted("vfat", scratch) as disk:      # its files are under disk.path
        disk.remount()
        with disk.snapshot() as copy:           # what a power cut would leave, at copy.path
            ...
        with disk.again("ro") as second:        # the same storage, under a second superblock
            ...
"""

import contextlib
import ctypes
import errno
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from harness import VM

libc = ctypes.CDLL(None, use_errno=True)
MS_RDONLY = 1
SHARE = Path("/mnt/share")

# The command that makes each, and the image's size in MiB: at or near the least that it accepts.
IMAGES = {
    "ext4": ("mkfs.ext4 -q -b 4096", 16),
    "xfs": ("mkfs.xfs -q", 300),
    "btrfs": ("mkfs.btrfs -q", 128),
    "vfat": ("mkfs.vfat", 16),
    "exfat": ("mkfs.exfat", 16),
    "f2fs": ("mkfs.f2fs -q", 64),
}
KINDS = [*IMAGES, "9p", "nfs"]
# The debug kernel has no others, and the arm64 guest has no programs to make them.
PRESENT = ["ext4", "9p"] if VM in ("debug", "arm64") else KINDS


def present(*kinds):
    """Those of `kinds` that this guest has, to parametrize a test with."""
    return [kind for kind in kinds if kind in PRESENT]


def mounted(kind, scratch, options="", megabytes=None, features=()):
    """A new filesystem whose top is an ordinary user's.

    `options` are as for `mount -o`, and `features` are words for mkfs.
    """
    if kind not in PRESENT:
        pytest.skip(f"NOT RUN: the {VM} guest has no {kind}")
    if kind == "9p":
        return Share(scratch, options)
    if kind == "nfs":
        return Nfs(scratch, options)
    return Disk(kind, scratch, make_image(kind, scratch, megabytes, features), options)


def run(*words):
    return subprocess.check_output([str(word) for word in words], text=True).strip()


def checked(result, path):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(path))


def mount(source, point, kind, *options):
    words = [word for word in ",".join(options).split(",") if word]
    flags = ctypes.c_ulong(MS_RDONLY if "ro" in words else 0)
    data = ",".join(word for word in words if word != "ro").encode()
    checked(libc.mount(os.fsencode(source), bytes(point), kind.encode(), flags, data), point)


def unmount(point):
    """The bare system call: starting umount(8) would give a late release time to happen."""
    checked(libc.umount2(bytes(point), 0), point)


def new_directory(parent, prefix):
    path = Path(tempfile.mkdtemp(prefix=f"{prefix}-", dir=parent))
    path.chmod(0o755)
    return path


def give_to_alice(directory):
    directory.chmod(0o755)
    shutil.chown(directory, "alice", "alice")


def make_image(kind, scratch, megabytes=None, features=()):
    command, least = IMAGES[kind]
    program, *words = command.split()
    if not shutil.which(program):
        pytest.skip(f"NOT RUN: {program} is missing; run: scripts/deps guest slow")
    image = new_directory(scratch, "image") / kind
    image.touch()
    os.truncate(image, (megabytes or least) << 20)
    run(program, *words, *features, image)
    return image


def extents(image):
    """The offset and bytes of each part of a sparse file that is not a hole."""
    with open(image, "rb") as file:
        end = 0
        while True:
            try:
                start = os.lseek(file.fileno(), end, os.SEEK_DATA)
            except OSError as error:
                if error.errno == errno.ENXIO:
                    return
                raise
            end = os.lseek(file.fileno(), start, os.SEEK_HOLE)
            yield start, os.pread(file.fileno(), end - start, start)


class Mount(contextlib.AbstractContextManager):
    """Mounted from when it is made. `image` is the file that backs it, or None."""

    image = None

    def __init__(self, kind, scratch, options, point=None):
        self.kind, self.scratch, self.options = kind, scratch, options
        self.path = self.point = point or new_directory(scratch, kind)
        self.is_mounted = False

    def mount(self):
        self.attach()
        self.is_mounted = True

    def unmount(self):
        """Raises EBUSY if anything still holds a file."""
        unmount(self.point)
        self.is_mounted = False
        self.detach()

    def detach(self):
        """Undoes what `attach` did besides mounting."""

    def remount(self, options=None):
        """Unmounts and mounts, so that nothing is read from a cache."""
        self.unmount()
        self.options = self.options if options is None else options
        self.mount()

    def __exit__(self, *_):
        if self.is_mounted:
            self.unmount()


class Disk(Mount):
    """An image on a loop device."""

    def __init__(self, kind, scratch, image, options="", new=True):
        super().__init__(kind, scratch, options)
        self.image = image
        self.mount()
        if new and kind not in ("vfat", "exfat") and "ro" not in options.split(","):
            give_to_alice(self.path)

    def attach(self):
        alice = pwd.getpwnam("alice")
        # FAT stores no owners, and XFS would refuse a second mount or a copy for its UUID.
        owner = f"uid={alice.pw_uid},gid={alice.pw_gid}"
        needed = {"vfat": owner, "exfat": owner, "xfs": "nouuid"}.get(self.kind, "")
        self.loop = Path(run("losetup", "--find", "--show", self.image))
        try:
            mount(self.loop, self.point, self.kind, needed, self.options)
        except OSError:
            self.detach()
            raise

    def detach(self):
        run("losetup", "--detach", self.loop)

    def again(self, options=""):
        """The same image through another loop device. Neither mount sees the other's caches."""
        return Disk(self.kind, self.scratch, self.image, options, new=False)

    def writes(self):
        """How many writes and discards the device has finished, and how many are under way."""
        fields = Path("/sys/block", self.loop.name, "stat").read_text().split()
        return int(fields[4]) + int(fields[11]), int(fields[8])

    def flushes(self):
        return int(Path("/sys/block", self.loop.name, "stat").read_text().split()[15])

    def snapshot(self, repair=()):
        """Mounts a copy of what has reached the device by now. Nothing is synced for it.

        `repair` is a command to run on the copy first. As for fsck, 1 means that it mended it.
        """
        copy = new_directory(self.scratch, "image") / self.kind
        while True:
            finished, _ = self.writes()
            with open(copy, "wb") as file:
                file.truncate(self.image.stat().st_size)
                for at, data in extents(self.image):
                    os.pwrite(file.fileno(), data, at)
            # A copy that overlapped a write shows a state that the device was never in.
            if self.writes() == (finished, 0):
                assert not repair or subprocess.run([*repair, copy]).returncode <= 1
                return Disk(self.kind, self.scratch, copy, self.options, new=False)


class Overlay(Mount):
    """An overlay whose files are those of the directory `upper`."""

    def __init__(self, upper, scratch):
        super().__init__("overlay", scratch, f"lowerdir={new_directory(scratch, 'lower')},"
                         f"upperdir={upper},workdir={new_directory(upper.parent, 'work')}")
        self.mount()

    def attach(self):
        mount("overlay", self.point, "overlay", self.options)


class Share(Mount):
    """A new directory in what `tests/vm/run --share` exports over 9p.

    Only a QEMU that runs as root can give files away. Otherwise they are all its user's.
    """

    OPTIONS = "trans=virtio,version=9p2000.L,msize=512000,access=client,cache=none"

    def __init__(self, scratch, options="", first=None):
        if not os.path.ismount(SHARE):
            pytest.skip("NOT RUN: this needs tests/vm/run --share DIR")
        super().__init__("9p", scratch, options, None if first else SHARE)
        self.first = first
        if first:
            self.path = self.point / first.path.name
            self.mount()
            return
        self.path, self.is_mounted = new_directory(SHARE, "9p"), True
        if self.path.stat().st_uid == 0:
            give_to_alice(self.path)
        if options:
            self.remount()

    def attach(self):
        mount("share-again" if self.first else "share", self.point, "9p", self.OPTIONS,
              self.options)

    def again(self, options=""):
        """The same directory through a second channel, as another guest would see it."""
        return Share(self.scratch, options, first=self)

    def __exit__(self, *_):
        if self.first:
            return super().__exit__()
        # The share is left as it was found, for the next test.
        if self.options or not self.is_mounted:
            super().__exit__()
            self.options = ""
            self.mount()
        shutil.rmtree(self.path)


class NfsClient(Mount):
    def __init__(self, scratch, options=""):
        super().__init__("nfs", scratch, options)
        self.mount()

    def attach(self):
        mount("127.0.0.1:/", self.point, "nfs4",
              "vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1,nosharecache", self.options)


class Nfs(NfsClient):
    """An ext4 image, which the guest's kernel serves to itself. There can be one at a time.

    The server is driven through /proc, because the package with its tools would start a server
    on the host. Unmounting also stops the server and unmounts the image.
    """

    CONTROL = Path("/proc/fs/nfsd")
    # NFSEXP_FSID and NFSEXP_NOSUBTREECHECK. With neither "async" nor "root_squash".
    EXPORT_FLAGS = 0x2000 | 0x400

    def __init__(self, scratch, options=""):
        self.disk = mounted("ext4", scratch)
        self.image = self.disk.image
        super().__init__(scratch, options)

    def attach(self):
        if not self.disk.is_mounted:
            self.disk.mount()
        try:
            self.start_server()
            self.export()
            super().attach()
        except OSError:
            self.detach()
            raise

    def detach(self):
        self.tell("threads", 0)
        self.disk.unmount()

    def tell(self, name, value):
        (self.CONTROL / name).write_text(f"{value}\n")

    def start_server(self):
        if not os.path.ismount(self.CONTROL):
            run("modprobe", "nfsd")
            run("/run/vm/busybox", "ip", "link", "set", "lo", "up")
            mount("nfsd", self.CONTROL, "nfsd")
        self.tell("versions", "-3 +4")
        self.tell("nfsv4recoverydir", new_directory(self.scratch, "clients"))
        with socket.create_server(("127.0.0.1", 2049)) as listener:
            self.tell("portlist", listener.fileno())
        self.tell("threads", 2)
        # No client has locks to reclaim, so opens need not wait 90 seconds for that.
        self.tell("v4_end_grace", "Y")

    def export(self):
        """Answers beforehand what the kernel would ask rpc.mountd."""
        expiry, path = int(time.time()) + 86400, self.disk.path
        for cache, line in [
            ("auth.unix.ip", f"nfsd 127.0.0.1 {expiry} guest"),
            ("nfsd.export", f"guest {path} {expiry} {self.EXPORT_FLAGS} 65534 65534 0"),
            ("nfsd.fh", f"guest 1 \\x00000000 {expiry} {path}"),
        ]:
            Path("/proc/net/rpc", cache, "channel").write_text(f"{line}\n")

    def again(self, options=""):
        """A second mount of the export, with caches of its own."""
        return NfsClient(self.scratch, options)

    def snapshot(self):
        """The server's disk after a power cut of both machines, mounted as ext4."""
        return self.disk.snapshot()
