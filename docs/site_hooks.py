"""MkDocs hooks that let the manual link to files outside docs/.

The pages are written to be read in a clone, where such links work. The site holds only docs/, so
these hooks add the samples' READMEs as pages, and turn any other outside link into plain text.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
SAMPLE_PAGES = sorted(
    path.relative_to(ROOT).as_posix() for path in ROOT.glob("sample_models/*/README.md")
)
RELATIVE_LINK = re.compile(r"!?\[([^\[\]]*)\]\((?!https?:)([^)#\s]+)[^)\s]*\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each sample's README to the site, under its path in the repository."""
    for name in SAMPLE_PAGES:
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Rewrite a page's links from the layout of the repository to the layout of the site."""
    site_folder = posixpath.dirname(page.file.src_uri)
    source_folder = site_folder if page.file.src_uri in SAMPLE_PAGES else f"docs/{site_folder}"

    def rewrite_link(link: re.Match[str]) -> str:
        text, path = link.groups()
        target = posixpath.normpath(posixpath.join(source_folder, path))
        if target.startswith("docs/") or target in SAMPLE_PAGES:
            on_site = posixpath.relpath(target.removeprefix("docs/"), site_folder or ".")
            return link[0].replace(f"]({path}", f"]({on_site}")
        # A link to a missing file stays a link, so that the strict build reports it.
        return text if (ROOT / target).exists() else link[0]

    return RELATIVE_LINK.sub(rewrite_link, markdown)
