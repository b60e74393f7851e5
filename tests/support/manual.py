"""Find the manual's examples, on whichever page they stand."""

import re

from tests.support.paths import DOCS


def find_python_blocks(words):
    """Return the code of every Python block in the manual that contains `words`."""
    pages = (page.read_text("utf-8") for page in sorted(DOCS.rglob("*.md")))
    blocks = (code for page in pages for code in re.findall(r"```python\n(.*?)```", page, re.S))
    return [code for code in blocks if words in code]
