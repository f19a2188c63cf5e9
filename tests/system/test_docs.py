"""The manual against the source."""

import re
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
STRING = r'"(?:[^"\\\n]|\\.)*"'


def product_code():
    """With the pieces of each string joined."""
    files = [path for top in ("host", "io") for path in (SOURCE / top).glob("**/*.?pp")]
    return re.sub(r'"\s*\n\s*"', "", "\n".join(path.read_text() for path in files))


def listed_warnings():
    rows = re.findall(r"^\| (`.*?`) \|", (SOURCE / "docs/troubleshooting.md").read_text(), re.MULTILINE)
    return [phrase for row in rows for phrase in re.findall("`(.*?)`", row)]


def test_every_warning_is_explained():
    calls = re.findall(rf'\{{\s*WarningCode::k\w+,((?:{STRING}|[^";])*);', product_code())
    worded = [call for call in calls if re.search(r'"[^"]*[a-z]+ [a-z]+[^"]*"', call)]
    phrases = listed_warnings()
    assert len(worded) > 40
    assert [call for call in worded if not any(phrase in call for phrase in phrases)] == []


def test_every_explained_warning_exists():
    code, phrases = product_code(), listed_warnings()
    assert len(phrases) > 40
    assert [phrase for phrase in phrases if phrase not in code] == []


def test_every_warning_code_is_raised():
    codes = re.findall(r"^  (k\w+),", (SOURCE / "host/base/warnings.hpp").read_text(), re.MULTILINE)
    assert len(codes) > 40
    assert set(codes) == set(re.findall(r"\{\s*WarningCode::(k\w+),", product_code()))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    links = [
        (page, *link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert len(links) > 50
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), f"{page.name}: {file}"
        assert not anchor or anchor in anchors_of(target), f"{page.name}: {file}#{anchor}"


def test_the_citation_has_the_present_version():
    version = re.search(r"project\(icrx VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[1]
    assert f"\nversion: {version}\n" in (SOURCE / "CITATION.cff").read_text()
