# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The command line of tests/vm/run."""

import argparse
import sys
from pathlib import Path

from . import catalog, kmod, source, userspace
from .guest import Guest
from .host import VmError, say
from .options import Options

# As with timeout(1) and env(1), this tells the runner's failure from the command's.
RUNNER_FAILED = 125

_EPILOG = f"""\
example:
  tests/vm/run --kernel 6.1 -- as-user alice mrotp doctor

The command runs as root in the checkout. It sees the host's files, and what it writes is lost
when it ends, except under /mnt/share and on disks. The module is installed but not loaded.
`as-user alice|bob COMMAND` runs a command as an ordinary user.

The exit status is the command's, or {RUNNER_FAILED} after a kernel warning, a leak, a time-out or a
failure to build or boot.

environment:
  MROTP_CACHE            where kernels are kept (~/.cache/mrotp); delete it to get newer ones
  MROTP_MIRROR           a Debian mirror's URL (default: from apt's configuration)
  MROTP_SECURITY_MIRROR  the same for the security archive
  MROTP_SOURCE           the default of --source
"""


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name, value


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tests/vm/run", usage="%(prog)s [OPTION]... (--shell | -- COMMAND [ARG]...)",
        description="Run a command in QEMU, on a real kernel with the module built for it.",
        epilog=_EPILOG, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--kernel", choices=catalog.NAMES, default=catalog.DEFAULT, help="default: %(default)s")
    add("--disk", type=Path, action="append", default=[], metavar="IMAGE",
        help="attach a raw image as /dev/vda, the next as /dev/vdb")
    add("--share", type=Path, metavar="DIR", help="mount DIR writable at /mnt/share")
    add("--env", type=_assignment, action="append", default=[], metavar="NAME=VALUE",
        help="add to the command's environment")
    add("--timeout", type=float, metavar="S",
        help=f"0 is no limit (default: {Options.timeout}, none for a shell)")
    add("--cpus", type=int, default=Options.cpus, metavar="N", help="default: %(default)s")
    add("--memory", default=Options.memory, metavar="M", help="default: %(default)s")
    add("--append", default="", metavar="ARGS", help="add to the kernel's command line")
    add("--source", type=Path, metavar="DIR", help="build the module from this copy of the tree")
    add("--no-module", action="store_true", help="build nothing from the tree")
    add("--keep-logs", action="store_true", help="keep the kernel log of a good run too")
    actions = {"--shell": "give a root shell in the guest",
               "--prepare": "only fetch or build the kernel",
               "--build": "only build the module, and print its files",
               "--print-headers": "print the directory for `make -C DIR M=$PWD modules`",
               "--print-checkpatch": "print the path of the kernel's checkpatch.pl"}
    for flag, text in actions.items():
        add(flag, dest="actions", action="append_const", const=flag, default=[], help=text)
    add("command", nargs="*", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if len(args.actions) + bool(args.command) != 1:
        parser.error(f"give either -- COMMAND or one of {', '.join(actions)}")
    if args.timeout is None:
        args.timeout = Options.timeout if args.command else 0
    return args


def _run(args: argparse.Namespace) -> int:
    if "--print-checkpatch" in args.actions:
        print(source.checkpatch())
        return 0
    kernel = catalog.prepare(args.kernel)
    if "--prepare" in args.actions:
        return 0
    if "--print-headers" in args.actions:
        print(kernel.headers)
        return 0
    modules = [] if args.no_module else kmod.build(kernel, args.source)
    if "--build" in args.actions:
        print(*modules, sep="\n")
        return 0
    if not args.no_module:
        userspace.cross_build(kernel)
    options = Options(args.command or None, modules=modules, disks=args.disk, share=args.share,
                      env=dict(args.env), timeout=args.timeout, cpus=args.cpus,
                      memory=args.memory, append=args.append)
    with Guest(kernel, options) as guest:
        if args.keep_logs:
            guest.keep_logs = True
            say(f"the kernel log is {guest.log_path}")
        return guest.wait(sys.stdout.buffer, sys.stderr.buffer)


def main() -> int:
    try:
        return _run(_parse())
    except (VmError, OSError) as error:
        say(f"FAILED: {error}")
        return RUNNER_FAILED
    except KeyboardInterrupt:
        return 130
