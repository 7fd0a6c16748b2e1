# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`make install` and `make uninstall`, and building against what they install."""

import os
import re
import signal
import subprocess

import pytest

from harness import ROOT, TIMEOUT, noise
from staging import FUNCTIONS, HEADER, VERSION, files, make, output

pytestmark = pytest.mark.native

SOURCES = f"usr/src/mrotp-{VERSION}"
UNDER_PREFIX = f"""
    bin/mrotp include/mrotp/mrotp.h include/mrotp/uapi.h
    lib/libmrotp.so lib/libmrotp.so.1 lib/libmrotp.so.{VERSION} lib/pkgconfig/mrotp.pc
    share/man/man1/mrotp.1 share/man/man3/libmrotp.3 share/man/man4/mrotp.4
    share/bash-completion/completions/mrotp share/zsh/site-functions/_mrotp
    share/fish/vendor_completions.d/mrotp.fish
    share/doc/mrotp/examples/buffers.c share/doc/mrotp/examples/stream.c
""".split()
FOR_SYSTEMD = ["modules-load.d/mrotp.conf", "systemd/system/mrotp.service"]


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    directory = tmp_path_factory.mktemp("stage")
    make("install", directory, "PREFIX=/opt/pads")
    return directory


def flags(stage):
    env = {"PKG_CONFIG_LIBDIR": f"{stage}/opt/pads/lib/pkgconfig",
           "PKG_CONFIG_SYSROOT_DIR": str(stage)}
    return output("pkg-config", "--cflags", "--libs", f"mrotp = {VERSION}", env=env).split()


@pytest.mark.parametrize("variables, prefix, system", [
    ([], "usr/local", "usr/local/lib"),
    (["PREFIX=/usr"], "usr", "usr/lib"),
    (["PREFIX=/opt/pads"], "opt/pads", "usr/local/lib"),
])
def test_uninstall_removes_exactly_what_install_made(tmp_path, variables, prefix, system):
    tree = tmp_path / "a tree"
    make("install", tree, *variables)
    expected = {f"{prefix}/{name}" for name in UNDER_PREFIX}
    expected |= {f"{system}/{name}" for name in FOR_SYSTEMD}
    assert {name for name in files(tree) if not name.startswith(SOURCES)} == expected

    (tree / prefix / "bin/other").touch()
    for _ in range(2):
        make("uninstall", tree, *variables)
        assert files(tree) == {f"{prefix}/bin/other"}
        assert not list(tree.rglob("*mrotp*"))


def test_userspace_alone_stays_under_the_prefix(tmp_path):
    make("install-userspace", tmp_path, "PREFIX=/home/me")
    assert files(tmp_path) == {f"home/me/{name}" for name in UNDER_PREFIX}


def test_everyone_can_read_it_whatever_the_umask_was(stage):
    for path in stage.rglob("*"):
        wanted = 0o755 if path.is_dir() or path.parent.name == "bin" else 0o644
        assert path.stat().st_mode & 0o777 == wanted, path


def test_nothing_leads_back_to_the_checkout(stage):
    assert all(path.resolve().is_relative_to(stage) for path in stage.rglob("*"))
    for program in ("bin/mrotp", "lib/libmrotp.so"):
        assert not re.search("RPATH|RUNPATH", output("readelf", "-d", stage / "opt/pads" / program))
    assert output(stage / "opt/pads/bin/mrotp", "--version") == f"mrotp {VERSION}\n"


@pytest.fixture
def example(stage, tool):
    """Builds an installed example, and returns what runs it beside `tool`."""
    def build(name):
        output("cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o", name,
               stage / f"opt/pads/share/doc/mrotp/examples/{name}.c", *flags(stage), cwd=tool.dir)
        assert "[libmrotp.so.1]" in output("readelf", "-d", tool.dir / name)
        program = tool.via(None)
        program.program = tool.dir / name
        program.env = {**tool.env, "LD_LIBRARY_PATH": f"{stage}/opt/pads/lib"}
        return program

    return build


def test_the_example_on_buffers_builds_through_pkg_config_and_runs(example, tool):
    buffers = example("buffers")
    printed = buffers().stdout
    assert printed.startswith(b"-----BEGIN") and printed.endswith(b"-----\nAt noon.\n")
    assert "already opened" in tool("decrypt", "-p", "bob.pad", input=printed, code=5).err
    assert buffers(code=1).err.startswith("exists: alice.pad already exists")


def test_the_example_that_streams_builds_through_pkg_config_and_runs(example, tool):
    stream, data = example("stream"), noise(1 << 20)
    tool.gen("4M")
    stream("encrypt", "alice.pad", "sent", input=data)
    stream("decrypt", "bob.pad", "back", input=tool.read("sent"))
    assert tool.read("back") == data
    stream("decrypt", "bob.pad", "again", input=tool.read("sent"), code=5)

    with stream.start("encrypt", "alice.pad", "never", stdin=subprocess.PIPE,
                      stderr=subprocess.PIPE) as process:
        # More than a pipe holds, so the call has begun.
        process.stdin.write(data)
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 1 and b"cancelled" in process.stderr.read()
    assert not tool.exists("again") and not tool.exists("never")


@pytest.mark.parametrize("header", ["mrotp.h", "uapi.h"])
@pytest.mark.parametrize("compiler", ["cc -x c -std=c99", "c++ -x c++"])
def test_each_header_stands_alone(stage, header, compiler):
    assert not output(*compiler.split(), "-Wall", "-Wextra", "-pedantic", "-fsyntax-only", "-",
                      *flags(stage), input=f"#include <mrotp/{header}>\n")


def test_the_library_exports_its_header_and_nothing_else(stage):
    symbols = output("nm", "-D", "--defined-only", stage / "opt/pads/lib/libmrotp.so")
    versions = dict(re.findall(r" T (\w+)@@(MROTP_[\d.]+)$", symbols, re.M))
    assert set(versions) == FUNCTIONS
    assert len(symbols.splitlines()) == len(FUNCTIONS) + len(set(versions.values()))
    packaged = (ROOT / "debian/libmrotp1.symbols").read_text()
    assert set(re.findall(r"\(symver\)(\S+)", packaged)) == set(versions.values())


def test_dkms_gets_every_file_that_the_module_includes(stage):
    tree = stage / SOURCES
    assert (tree / "Kbuild").exists()
    wanted = []
    for path in tree.rglob("*.[ch]"):
        found = re.findall(r'#include (?:"|<(?=mrotp/))([^">]+)', path.read_text())
        wanted += [(path.parent, name) for name in found]
    assert len(wanted) > 20
    for here, name in wanted:
        assert any((base / name).exists() for base in (here, tree / "include", tree / "mrotp"))


def dkms_setting(name):
    env = {"kernel_source_dir": "/target/headers", "dkms_tree": "/dkms"}
    return output("bash", "-c", f'. ./dkms.conf; echo "${name}"', env=env, cwd=ROOT).strip()


def test_dkms_builds_for_the_target_kernel():
    assert dkms_setting("MAKE").startswith("make -C /target/headers M=/dkms/mrotp/")
    assert os.uname().release not in dkms_setting("MAKE")


def test_dkms_takes_kernels_from_6_1():
    releases = ["4.19.0", "5.15.0-9", "6.0.12", "6.1.0-9-amd64", "6.12.3+deb12", "7.0.1", "10.0.0"]
    pattern = dkms_setting("BUILD_EXCLUSIVE_KERNEL")
    assert [release for release in releases if re.search(pattern, release)] == releases[3:]


def test_the_version_is_the_same_everywhere():
    assert dkms_setting("PACKAGE_VERSION") == VERSION
    assert (ROOT / "debian/changelog").read_text().startswith(f"mrotp ({VERSION}) ")
    major, minor, patch = map(int, VERSION.split("."))
    assert f'#define MROTP_VERSION "{VERSION}"\n' in HEADER
    assert f"#define MROTP_VERSION_NUMBER {10000 * major + 100 * minor + patch}\n" in HEADER
