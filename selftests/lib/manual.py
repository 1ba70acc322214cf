# SPDX-License-Identifier: GPL-2.0
"""The examples of the manual, so that tests run what the reader is shown."""

import re

from .project import project_text


def code_blocks(page):
    """(the words after the opening fence, the text) for each block of docs/PAGE."""
    return re.findall(r"^```([^\n]*)\n(.*?)^```$", project_text(f"docs/{page}"),
                      re.MULTILINE | re.DOTALL)
