"""The docs' links lead somewhere, and their worked examples print what the pages say."""

import re
import shlex
from urllib.parse import unquote

import pytest

from psro_nfsp import evaluate
from tests.helpers import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")
PAGE_PATH = re.compile(r"\bdocs/[\w/-]+\.md")
DURATION = re.compile(r"(?<=iterations and ).*")


def prose(page):
    """Return a page's text without its code blocks."""
    return CODE_BLOCK.sub("", page.read_text(encoding="utf-8"))


def code_blocks(page, language):
    blocks = CODE_BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code for block_language, code in blocks if block_language == language]


def anchors(page):
    """Return the anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def transcript(page):
    """Return each command in a page's console blocks, with the lines shown as its output."""
    commands = {}
    for block in code_blocks(page, "console"):
        for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = entry.splitlines()
            commands[command] = shown
    return commands


def lines_agree(shown, printed, tolerance):
    """Return whether two lines have the same words and nearly the same numbers.

    The time that a run took is ignored.
    """
    words = []
    numbers = []
    for line in (shown, printed):
        untimed = DURATION.sub("", line)
        words.append(NUMBER.sub("#", untimed).split())
        numbers.append([float(number.replace(",", "")) for number in NUMBER.findall(untimed)])
    return words[0] == words[1] and numbers[0] == pytest.approx(numbers[1], abs=tolerance)


def assert_prints(command, shown_lines, folder, tolerance):
    """Run a page's command in `folder`, and check that it prints the shown lines in order."""
    result = cli(*shlex.split(command)[1:], cwd=folder)
    assert result.returncode == 0, result.stderr
    output = result.stderr + result.stdout  # Progress comes first, and then the results.
    unread_lines = iter(output.splitlines())
    for shown in shown_lines:
        if shown == "...":
            continue
        found = any(lines_agree(shown, printed, tolerance) for printed in unread_lines)
        assert found, f"{command} does not print {shown!r}, but:\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_and_anchor_resolves(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" in link:
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_code_block_is_closed(page):
    """An open block would swallow the text after it, and hide its links from the test above."""
    assert "```" not in prose(page)
    for _, code in CODE_BLOCK.findall(page.read_text(encoding="utf-8")):
        assert "```" not in code


@pytest.mark.parametrize(
    "folder", ["psro_nfsp", "cluster", "configs", "examples", "scripts", "tests"]
)
def test_every_page_that_a_source_file_names_exists(folder):
    missing = []
    for path in sorted((ROOT / folder).rglob("*")):
        if path.suffix in (".py", ".yaml", ".html", ".js") or path.name == "Dockerfile":
            for page in PAGE_PATH.findall(path.read_text(encoding="utf-8")):
                if not (ROOT / page).exists():
                    missing.append(f"{path.relative_to(ROOT)} names {page}")
    assert not missing


def test_the_gambit_example_prints_what_its_page_shows(tmp_path):
    page = ROOT / "docs/guide/your-own-game.md"
    [game] = code_blocks(page, "efg")
    (tmp_path / "gate.efg").write_text(game)
    for command, shown in transcript(page).items():
        if "gate" in command:
            assert_prints(command, shown, tmp_path, tolerance=1e-4)
    assert evaluate(tmp_path / "runs/gate").values == pytest.approx([1 / 4, -1 / 4], abs=1e-4)


def test_the_guides_training_prints_what_its_page_shows(tmp_path):
    commands = transcript(ROOT / "docs/guide/train.md")
    [train] = [command for command in commands if command.endswith("--out runs/kuhn")]
    # Another kind of processor rounds differently, which changes the result as a new seed would.
    # NashConv then stays within about this distance of the figure on the page.
    tolerance = 0.005
    for command in (train, "psro-nfsp eval runs/kuhn"):
        assert_prints(command, commands[command], tmp_path, tolerance)
    assert evaluate(tmp_path / "runs/kuhn").values[0] == pytest.approx(-1 / 18, abs=tolerance)


def test_the_guide_to_opponents_prints_what_its_page_shows(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for command, shown in transcript(ROOT / "docs/guide/opponents.md").items():
        assert_prints(command, shown, tmp_path, tolerance=1e-3)


def test_the_dry_run_prints_what_its_page_shows(tmp_path):
    [(command, shown)] = transcript(ROOT / "docs/reference/recipes.md").items()
    assert_prints(command, shown, tmp_path, tolerance=0)


def test_the_guide_to_analysis_prints_what_its_page_shows(tmp_path):
    page = ROOT / "docs/guide/analyse.md"
    (tmp_path / "weapons.csv").write_text(code_blocks(page, "csv")[0])
    [(command, shown)] = transcript(page).items()
    assert_prints(command, shown, tmp_path, tolerance=1e-3)
