"""Every link, anchor and path of the repository that the manual or the source names exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PACKAGES = [path.parent.name for path in ROOT.glob("*/__init__.py")]
TOPS = "|".join(map(re.escape, [*PACKAGES, "docs", "tests", "tools", ".ci"]))

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose(page)):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page.resolve(), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_a_file_and_its_heading(page):
    for file, anchor in links(page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file), f"{file}#{anchor}"


@each_page
def test_paths_and_programs_exist(page):
    text = re.sub(r"\]\([^)]*\)", "]", page.read_text(encoding="utf-8"))
    for path in re.findall(rf"(?<![\w/.-])(?:{TOPS})/(?:[\w/.-]*[\w/])?", text):
        assert (ROOT / path).exists(), path
    for module in re.findall(r"(?:-m|from) coda\.([\w.]*\w)", text):
        place = ROOT.joinpath(*module.split("."))
        assert place.with_suffix(".py").exists() or (place / "__init__.py").exists(), module


def test_all_on_the_map_exists():
    drawing = re.search(r"```text\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    top = ROOT
    for line in drawing.splitlines():
        names = re.match(r" *((?:\w+(?:/|\.py)(?: +|$))+)", line)[1].split()
        inside = line.startswith(" ")
        assert all(((top if inside else ROOT) / name).exists() for name in names), line
        top = top if inside else ROOT / names[0]


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}
    linked = {file for page in PAGES for file, _ in links(page)}
    assert {picture.resolve() for picture in ROOT.glob("docs/images/*")} <= linked


def test_the_pages_that_the_source_cites_exist():
    sources = [ROOT / "Makefile", *(path for top in PACKAGES for path in (ROOT / top).rglob("*.py"))]
    cited = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert cited and [page for page in cited if not (ROOT / page).exists()] == []
