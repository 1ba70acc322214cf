#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Runs the sh blocks of docs/tutorial.md in one shell.

Each must print what the text block after it shows, or nothing. There, ... is the rest of
a line, or any lines if it stands alone.
"""

import re
import subprocess

from lib.ktap import PATIENCE, case, check, check_equal, main, needs_programs
from lib.manual import code_blocks

END_OF_STEP = "--- end of step ---"
# The namespaces' names and the daemon go with the shell, however it ends.
SHELL = ["unshare", "--mount", "--pid", "--kill-child", "bash", "-e", "-c"]
PRIVATE_NAMES = "mount --mkdir -t tmpfs tutorial /run/netns\n"


def steps():
    """Each block of commands, and what it should print."""
    blocks = [*code_blocks("tutorial.md"), ("", "")]
    return [(commands, output if following == "text" else "")
            for (language, commands), (following, output) in zip(blocks, blocks[1:])
            if language == "sh"]


def pattern_of(expected):
    return "".join(r"(.*\n)*" if line == "..." else
                   ".*".join(map(re.escape, line.split("..."))) + r"\n"
                   for line in expected.splitlines())


def run(script):
    """Returns the exit status, which is None if a step waits for ever, and the output."""
    try:
        done = subprocess.run([*SHELL, PRIVATE_NAMES + script], stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, timeout=8 * PATIENCE, check=False)
    except subprocess.TimeoutExpired as expired:
        return None, (expired.output or b"").decode()
    return done.returncode, done.stdout.decode()


@case
def the_commands_print_what_the_page_shows():
    needs_programs("csidctl", "csidd", "nft", "ping")
    check(any(expected for _, expected in steps()), "the page shows no output")

    status, output = run("".join(f"{commands}echo '{END_OF_STEP}'\n" for commands, _ in steps()))
    outputs = output.split(f"{END_OF_STEP}\n")
    check_equal((status, len(outputs)), (0, len(steps()) + 1), f"the end of the shell:\n{output}")
    for (commands, expected), actual in zip(steps(), outputs):
        check(re.fullmatch(pattern_of(expected), actual),
              f"{commands}should print\n{expected}but printed\n{actual}")


main()
