# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The man pages and the completions keep in step with --help and the headers."""

import ctypes
import functools
import re

import pytest

from harness import BUILD, ROOT
from staging import FUNCTIONS, HEADER, output

pytestmark = pytest.mark.native

MAN = ROOT / "userspace/man"
COMPLETIONS = ROOT / "userspace/completions"
OPTION = r"(?<![\w-])--?[a-zA-Z][a-z-]*"
STATUSES = dict(re.findall(r"^\t(MROTP_(?:OK|ERR_\w+)) = (\d+)", HEADER, re.M))

_BASH = """
    source "$0"
    read -ra COMP_WORDS <<<"$1."
    COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
    COMP_WORDS[COMP_CWORD]=${COMP_WORDS[COMP_CWORD]%.}
    _mrotp
    printf '%s\\n' "${COMPREPLY[@]}"
"""
# Zsh completes only on a terminal. This one notes each candidate, and exits after one Tab.
_ZSHRC = """
    fpath=($ZDOTDIR $fpath)
    autoload -U compinit && compinit -uD
    compadd() {
        local -a found
        if (( ${@[(I)-[ODA]]} )); then builtin compadd "$@"; return; fi
        builtin compadd -O found "$@"
        print -rl -- $found >>$ZDOTDIR/found
        builtin compadd "$@"
    }
    finish() { zle complete-word; exit }
    zle -N finish
    bindkey '^I' finish
"""
_ZSH = """
    zmodload zsh/zpty
    zpty shell zsh -d -i
    zpty -wn shell "$1"$'\\t'
    while zpty -r shell line; do :; done
    cat $ZDOTDIR/found
"""


@functools.cache
def help_text(*command):
    return output(BUILD / "mrotp", *command, "--help")


def commands():
    """Each command's summary."""
    found = dict(re.findall(r"^  ([a-z]+)  +([A-Z].*)", help_text(), re.M))
    assert len(found) >= 12
    return found


def options(command):
    rows = re.findall(r"^  (?:(-\w),|   ) (--[a-z-]+)", help_text(command), re.M)
    return {name for row in rows for name in row if name}


def section(page, title):
    """As plain text, with each paragraph on one line."""
    text = re.sub(".\b", "", output("mandoc", "-Tascii", "-Owidth=1000", MAN / page))
    return re.search(rf"^{title}\n(.*?)^\S", text, re.M | re.S)[1]


@pytest.fixture(params=["bash", "zsh", "fish"])
def complete(request, tmp_path):
    """What a shell offers for the end of a command line."""
    script = COMPLETIONS / f"mrotp.{request.param}"
    (tmp_path / "_mrotp").symlink_to(script)
    (tmp_path / ".zshrc").write_text(_ZSHRC)
    shell = {"bash": ["bash", "-c", _BASH, script],
             "zsh": ["zsh", "-fc", _ZSH, "zsh"],
             "fish": ["fish", "-Nc", "source $argv[1]; complete -C $argv[2]", script]}

    def offers(line):
        (tmp_path / "found").write_text("")
        env = {"HOME": str(tmp_path), "ZDOTDIR": str(tmp_path), "TERM": "dumb",
               "LC_ALL": "C.UTF-8", "MROTP_DIR": "", "XDG_DATA_HOME": ""}
        lines = output(*shell[request.param], line, env=env, cwd=tmp_path).splitlines()
        return {offer.split("\t")[0] for offer in lines if offer}

    return offers


@pytest.mark.parametrize("page", ["mrotp.1", "libmrotp.3", "mrotp.4"])
def test_man_pages_lint(page):
    assert not output("mandoc", "-Tlint", "-Wwarning", MAN / page)


def test_the_manual_has_each_command_with_its_summary_and_options():
    parts = re.split(r"^ {5}(?=\S)", section("mrotp.1", "COMMANDS"), flags=re.M)
    entries = {entry.split()[0]: entry for entry in parts[1:]}
    assert list(entries) == list(commands())
    for name, summary in commands().items():
        assert summary in entries[name]
        usage = help_text(name).splitlines()[0]
        synopsis = entries[name].partition(summary)[0]
        assert set(re.findall(OPTION, synopsis)) == set(re.findall(OPTION, usage)), name


def test_the_manual_explains_each_option_and_no_other():
    heads = re.findall(r"^ {5}(?:(-\w), )?(--[a-z-]+)", section("mrotp.1", "OPTIONS"), re.M)
    assert {name for head in heads for name in head if name} == set().union(
        *map(options, commands()))


def test_every_exit_code_is_documented():
    assert len(STATUSES) >= 9
    listed = re.findall(r"^ +(\d+) ", section("mrotp.1", "EXIT STATUS"), re.M)
    assert listed == list(STATUSES.values())
    assert re.findall(r"MROTP_\w+", section("libmrotp.3", "RETURN VALUES")) == list(STATUSES)


def test_the_library_manual_has_the_headers_prototypes():
    def prototypes(text):
        return {"".join(found.split()) for found in re.findall(r"\bmrotp_\w+\([^;/]+\);", text)}

    assert len(prototypes(HEADER)) == len(FUNCTIONS)
    assert prototypes(section("libmrotp.3", "SYNOPSIS")) == prototypes(HEADER)


def test_the_library_manual_describes_each_function():
    assert not FUNCTIONS - set(re.findall(r"(mrotp_\w+)\(\)", section("libmrotp.3", "DESCRIPTION")))


def test_each_cause_has_its_name_its_row_and_its_use():
    causes = {name.lower(): int(value)
              for name, value in re.findall(r"MROTP_CAUSE_(\w+) = ([1-9]\d*)", HEADER)}
    library = ctypes.CDLL(BUILD / "libmrotp.so.1")
    library.mrotp_cause_name.restype = ctypes.c_char_p
    assert {library.mrotp_cause_name(value).decode(): value for value in causes.values()} == causes
    assert library.mrotp_cause_name(9999) == b"unknown"

    statuses = {name: value // 100 for name, value in causes.items()}
    parts = (ROOT / "docs/reference/errors.md").read_text().split("## Exit code ")[1:]
    assert {name: int(part[0]) for part in parts
            for name in re.findall(r"^\| `(\w+)` \| \S", part, re.M)} == statuses
    rows = re.findall(r"^ +(\d) +(.*)", section("libmrotp.3", "ERRORS"), re.M)
    assert {name: int(code) for code, names in rows for name in names.split(", ")} == statuses
    source = "".join(path.read_text() for path in ROOT.glob("userspace/**/*.[ch]"))
    assert [name for name in causes if source.count(f"MROTP_CAUSE_{name.upper()}") < 2] == []


def test_commands_complete(complete):
    assert complete("mrotp ") == set(commands())


def test_each_commands_options_complete(complete):
    for command in commands():
        assert complete(f"mrotp {command} -") == options(command), command


def test_values_complete(complete):
    assert complete("mrotp decrypt --via ") == {"alg", "dev", "local"}
    named = re.search(r"--alphabet NAME (.*?), or ", " ".join(help_text("cost").split()))[1]
    assert complete("mrotp cost --alphabet ") == set(named.split(", "))


def test_peers_complete(complete, tmp_path):
    assert complete("mrotp encrypt --peer ") == set()
    folder = tmp_path / ".local/share/mrotp/pads"
    for name in "bob", "Zoë C", ".hidden":
        (folder / name).mkdir(parents=True)
    (folder / "notes").touch()
    for line in "mrotp encrypt --peer bob --peer ", "mrotp move stick.pad --peer ":
        assert {offer.replace("\\", "") for offer in complete(line)} == {"bob", "Zoë C"}
