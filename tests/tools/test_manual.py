import inspect
import re
import tomllib
from operator import attrgetter
from pathlib import Path
from typing import get_type_hints

import pytest

import reference
import taualpha
from taualpha.settings.model import Settings
from taualpha.settings.toml_file import checked

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

PUBLIC_CALLS = re.findall(
    r"(?m)^\| `([\w.]+)\((.*)\)` \|(.*)", (ROOT / "docs/python.md").read_text(encoding="utf-8")
)


def text_of(path):
    return path.read_text(encoding="utf-8")


def anchors(path):
    headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_references_match_the_code():
    outdated = [path.name for path, text in reference.pages().items() if text_of(path) != text]
    assert not outdated, "run python tools/reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_leads_to_every_page():
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name}" not in text_of(PAGES[0])] == []


def test_the_example_settings_load():
    example = re.search(r"```toml\n(.*?)```", text_of(ROOT / "docs/settings.md"), re.DOTALL)[1]
    assert checked(Settings, tomllib.loads(example)).collectors[0].cover.kind == "anti-reflective"


def test_the_python_page_names_the_whole_public_api_and_no_more():
    assert sorted(name.split(".")[0] for name, _, _ in PUBLIC_CALLS) == sorted(taualpha.__all__)


def has_member(kind, path):
    name, _, rest = path.partition(".")
    hints = get_type_hints(kind)
    return has_member(hints[name], rest) if rest else name in hints or hasattr(kind, name)


@pytest.mark.parametrize(
    ("name", "arguments", "description"),
    [call for call in PUBLIC_CALLS if call[1]],
    ids=[name for name, arguments, _ in PUBLIC_CALLS if arguments],
)
def test_a_public_call_has_the_arguments_and_attributes_promised(name, arguments, description):
    call, owner = attrgetter(name)(taualpha), getattr(taualpha, name.split(".")[0])
    words = arguments.split(", ")
    required = [word for word in words if "=" not in word]
    optional = {word.removesuffix("=…"): None for word in words if "=" in word}
    signature = inspect.signature(call)
    signature.bind(*required)
    signature.bind(*required, **optional)
    assert list(signature.parameters)[: len(required)] == required

    result = owner if inspect.isclass(owner) else get_type_hints(call)["return"]
    promised = re.findall(r"`([a-z][\w.]*)`", description)
    assert [path for path in promised if not has_member(result, path)] == []


@pytest.mark.parametrize(
    "example",
    [code for page in PAGES for code in re.findall(r"(?s)```python\n(.*?)```", text_of(page))],
    ids=lambda code: re.search(r"from taualpha\S* import (.*)", code)[1],
)
def test_a_python_example_runs_on_the_public_api(example, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(example, {})
    assert "from taualpha." not in example
    assert capsys.readouterr().out.strip()
