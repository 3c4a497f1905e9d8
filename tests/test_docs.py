"""The manual points only at things that exist."""

import re

from tests.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_links_between_pages_lead_somewhere():
    links = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 30
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
    listed = {(page.parent / link).resolve() for page, link in links if page == PAGES[0]}
    assert [page.name for page in PAGES[1:] if page not in listed] == []


def test_links_to_sections_lead_to_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = [
        (page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")
        )
    ]
    assert len(links) > 10
    assert [(page.name, anchor) for page, anchor in links if anchor not in anchors(page)] == []


def test_each_control_names_a_real_test():
    text = (ROOT / "docs" / "controls.md").read_text(encoding="utf-8")
    named = re.findall(r"\| `(\S+\.py)` \| `(\w+)` \|", text)
    sources = {file: (ROOT / "tests" / file).read_text(encoding="utf-8") for file, _ in named}
    assert len(named) > 20
    assert [name for file, name in named if f"def {name}(" not in sources[file]] == []
