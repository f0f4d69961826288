import re
from pathlib import Path

import pytest
from nicegui import ui
from playwright.sync_api import expect

from support.browser import desktop_only
from support.documents import MARKUP, every_block
from taualpha.app.pages.tools.tool_page import Role, Tool, guess_roles, tool_page
from taualpha.app.parts import frame
from taualpha.app.parts.previews import preview_table
from taualpha.files.table import Column, read_table

ROLES = [Role("before", "Before", "before"), Role("after", "After", "after", many=True)]


def analyse(job):
    job.progress(0.5)
    table = read_table(job.file("before"), [Column("y")], job.table_options)
    return every_block(f"{job.values['note']} sum {table.frame['y'].sum():g}")


@pytest.fixture
def tool(app):
    def inputs():
        return {"note": ui.input("Note")}

    tool_page(
        Tool("/tools/sum", "Sum", "Adds up.", "Tables.", ROLES, analyse, inputs, preview_table)
    )
    app.open("/tools/sum")
    yield app
    del frame.tools["/tools/sum"]


def table(folder, name, text="x,y\n1,2\n2,5\n"):
    (folder / name).write_text(text)
    return folder / name


def test_files_are_plotted_marked_analysed_and_reported(tool, tmp_path):
    tool.drop(table(tmp_path, "one.csv"), table(tmp_path, "after.csv"))
    expect(tool.page.locator(".js-plotly-plot")).to_have_count(2)
    tool.press("Analyse")
    tool.sees("No file is marked “Before”")

    tool.choose("This file is", "Before", place=1)
    tool.fill("Note", MARKUP)
    tool.press("Analyse")
    expect(tool.page.locator(".verdict")).to_have_text(f"{MARKUP} sum 7")
    assert tool.fits_width()
    assert f"{MARKUP} sum 7" in tool.page.locator(".legendtext").all_text_contents()
    assert tool.page.locator(".main img, .main b").count() == 0
    assert "sum 7" in tool.download("Download report").read_text(encoding="utf-8")

    tool.fill("Note", "changed")
    expect(tool.page.locator(".verdict")).to_have_count(0)


@desktop_only
def test_a_bad_file_is_named_without_its_folder_and_can_be_removed(tool, tmp_path):
    tool.drop(table(tmp_path, "before.csv", ""))
    expect(tool.page.get_by_role("alert")).to_have_text("before.csv: the file is empty")
    tool.press("Remove before.csv")
    expect(tool.page.get_by_role("alert")).to_have_count(0)


def test_roles_are_guessed_only_from_names_and_choices_are_kept():
    a, b, c, d = map(Path, ["Before 1.csv", "before 2.csv", "after.csv", "x.csv"])
    assert guess_roles([a, b, c, d], ROLES, {}) == {a: "before", b: "", c: "after", d: ""}
    assert guess_roles([a, b], ROLES, {a: "after"}) == {a: "after", b: "before"}
    assert guess_roles([d], ROLES[:1], {}) == {d: "before"}


@desktop_only
def test_the_soiling_tool_finds_a_planted_rate(app, tmp_path):
    days = (
        f"2026-03-{day + 1:02},{1 - 0.002 * (day % 15) + 0.0001 * (day % 2)}" for day in range(30)
    )
    app.open("/tools")
    app.follow("Soiling and ageing")
    app.drop(table(tmp_path, "dust.csv", "\n".join(["time,value", *days])))
    expect(app.page.locator(".js-plotly-plot")).to_have_count(1)
    app.press("Analyse")
    expect(app.page.locator(".verdict")).to_contain_text(re.compile(r"takes 2\.[6-9] %"))
