# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`make deb`. tests/workstation installs the packages."""

import pytest

from staging import VERSION, make, output

pytestmark = [pytest.mark.native, pytest.mark.slow]

HOLDS = {
    "mrotp": ["/usr/bin/mrotp", "/man1/mrotp.1.gz", "/zsh/vendor-completions/_mrotp"],
    "mrotp-dkms": [f"/usr/src/mrotp-{VERSION}/dkms.conf", "/systemd/system/mrotp.service",
                   "/usr/lib/modules-load.d/mrotp.conf"],
    "libmrotp1": [f"/libmrotp.so.{VERSION}"],
    "libmrotp-dev": ["/usr/include/mrotp/mrotp.h", "/pkgconfig/mrotp.pc", "/examples/buffers.c",
                     "/examples/stream.c"],
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    build = tmp_path_factory.mktemp("build")
    make("deb", "", f"B={build}")
    return build / "deb"


def test_each_package_holds_its_part(built):
    packages = {path.name.partition("_")[0]: path for path in built.glob("*.deb")}
    assert set(packages) == set(HOLDS)
    for name, endings in HOLDS.items():
        listing = output("dpkg-deb", "--contents", packages[name])
        assert [ending for ending in endings if f"{ending}\n" not in listing] == []


def test_lintian_has_no_error_or_warning(built):
    report = output("lintian", "--fail-on", "error,warning", *built.glob("*.changes"))
    assert not [line for line in report.splitlines() if line.startswith(("E:", "W:"))]
