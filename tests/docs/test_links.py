"""Each link in the manual, and each mention of a page in the source, leads somewhere."""

import os
import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from tests.servers import CHECKOUT

# Named one by one, since a checkout may also hold environments, results and recordings.
FOLDERS = [
    ".ci", "benchmarks", "docs", "eeg", "ictal", "infra", "jobs", "models", "pipelines", "tests",
    "tune",
]  # fmt: skip
TEXT_SUFFIXES = {
    "", ".css", ".html", ".js", ".json", ".md", ".py", ".service", ".timer", ".toml", ".yaml",
}  # fmt: skip
NOT_CHECKED = [CHECKOUT / "tests/release", Path(__file__)]

MARKDOWN = MarkdownIt("commonmark").enable("table")
HTML_LINK = re.compile(r'\b(?:href|src|srcset)="([^"]+)"')
# A path that starts with docs/. Looking behind comes second, which makes the search much faster.
PAGE_MENTION = re.compile(r"docs/(?<![\w/.-]docs/)[\w/.-]+\.md(?:#[\w-]+)?")


@cache
def project_files():
    files = list(CHECKOUT.iterdir())
    for folder in FOLDERS:
        files += (CHECKOUT / folder).rglob("*")
    texts = [file for file in files if file.suffix in TEXT_SUFFIXES and file.is_file()]
    return [file for file in texts if not any(map(file.is_relative_to, NOT_CHECKED))]


@cache
def tokens_of(page):
    return MARKDOWN.parse(page.read_text(encoding="utf-8"))


def links_in(page):
    for block in tokens_of(page):
        for token in block.children or [block]:
            if token.type == "link_open":
                yield token.attrs["href"]
            elif token.type == "image":
                yield token.attrs["src"]
            elif token.type in ("html_block", "html_inline"):
                yield from HTML_LINK.findall(token.content)


@cache
def anchors_in(page):
    """Name each heading as GitHub does. A repeated name gets -1, -2 and so on."""
    tokens = tokens_of(page)
    seen = Counter()
    anchors = set()
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            title = "".join(part.content for part in tokens[index + 1].children)
            name = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            anchors.add(f"{name}-{seen[name]}" if seen[name] else name)
            seen[name] += 1
    return anchors


def is_dead(link, source, start_folder):
    parts = urlsplit(link)
    if parts.scheme or parts.netloc:
        return False
    target = start_folder / unquote(parts.path) if parts.path else source
    target = Path(os.path.normpath(target))
    if not target.exists():
        return True
    if parts.fragment and target.suffix == ".md":
        return unquote(parts.fragment) not in anchors_in(target)
    return False


def dead_links(page):
    return [link for link in links_in(page) if is_dead(link, page, page.parent)]


def dead_mentions(file, root):
    mentions = PAGE_MENTION.findall(file.read_text(encoding="utf-8", errors="replace"))
    return [mention for mention in mentions if is_dead(mention, file, root)]


def test_every_relative_link_leads_to_a_file_and_a_heading():
    pages = [file for file in project_files() if file.suffix == ".md"]
    dead = [f"{page}: {link}" for page in pages for link in dead_links(page)]

    assert CHECKOUT / "README.md" in pages
    assert not dead, "\n".join(dead)


def test_every_page_that_the_source_mentions_exists():
    files = project_files()
    dead = [f"{file}: {mention}" for file in files for mention in dead_mentions(file, CHECKOUT)]

    assert CHECKOUT / "infra/compose.yaml" in files
    assert not dead, "\n".join(dead)


@pytest.fixture
def manual(tmp_path):
    folder = tmp_path / "docs"
    folder.mkdir()
    (folder / "other.md").write_text("# BIDS `a.tsv`\n## Twice\n## Twice\n```\n# Comment\n```\n")
    return folder


def test_dead_links_are_told_from_sound_ones(manual):
    page = manual / "page.md"
    page.write_text(
        "# Top\n"
        "[a](other.md#bids-atsv) [b](other.md#twice-1) [c](#top) [d](https://example.org/gone)\n"
        "`[e](in-code.md)` [over two\nlines](gone.md) [f](other.md#comment) [g](#gone)\n"
        '![h](gone.png) <img src="gone.svg">\n'
    )

    assert dead_links(page) == ["gone.md", "other.md#comment", "#gone", "gone.png", "gone.svg"]


def test_dead_mentions_are_told_from_sound_ones(manual, tmp_path):
    source = tmp_path / "settings.yaml"
    source.write_text("# See docs/other.md, docs/other.md#gone and docs/gone.md.\n")

    assert dead_mentions(source, tmp_path) == ["docs/other.md#gone", "docs/gone.md"]
