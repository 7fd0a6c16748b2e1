# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The actions with a TPM, and the accidents that it is for: a restored disk, and a reboot."""

import shutil

from harness import VM
from keeping import FILE, at_rest, restore
from running import run
from sending import follow_home
from steps import action, sometimes
from tpms import Tpm, lose_tallies


def give_tpm(world, cli):
    """An account has none until it is needed. Under emulation, swtpm is too slow to start."""
    if cli.env["MROTP_TPM"] == "none" and not VM:
        cli.env["MROTP_TPM"] = world.tpms.enter_context(Tpm()).name


def anchor_file(world, file, remove=None, mishap=None):
    account = world.account(file)
    give_tpm(world, account.cli)
    done = run(world, ["anchor", "--pad", file.name] + ["--remove"] * bool(remove), file, mishap)
    done.again = lambda: anchor_file(world, file, remove)
    follow_home(world, done)
    if remove and (not done.code or done.disturbed):
        account.anchor = None
    elif not remove and not done.code:
        account.anchor = account.anchor or 0
        world.events["anchored"] += 1
    return done


@action(2, **FILE, remove=sometimes(5), mishap=[None])
def anchor(world, side, older, remove, mishap):
    if at_rest(world, file := world.file(side, older)):
        anchor_file(world, file, remove, mishap)


@action(1)
def reboot(world):
    if all(at_rest(world, file) for file in world.files):
        lose_tallies(world.pads[0].id)
        world.transcript.append("# the machines reboot")
        world.events["rebooted"] += 1


@action(2, which=[-1, 0])
def restore_disk(world, which):
    """The account's marks go too, which is the worst that an image can do to them."""
    if not world.backups or not at_rest(world, file := world.file(world.backups[which][0].side)):
        return
    restore(world, which=which, older=None, machine=None)
    account = world.account(file)
    shutil.rmtree(account.cli.env["HOME"], ignore_errors=True)
    account.sent = 0
    world.transcript.append(f"# the home directory on machine {file.machine} is set back")
    world.events["restored an anchored disk"] += (account.anchor or 0) > world.state(file).limit
