import io
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from rich.console import Console

from support.documents import MARKUP, every_block
from taualpha.errors import InputError
from taualpha.reports.document import Chart, Series
from taualpha.reports.render import palette
from taualpha.reports.render.html import write_report
from taualpha.reports.render.interactive import plotly_figure
from taualpha.reports.render.plots import chart_svg, write_plots
from taualpha.reports.render.terminal import print_document


class Parsed(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.targets, self.texts = set(), [], []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append(data)


def test_a_report_stands_alone_and_keeps_text_as_text(tmp_path):
    write_report(every_block(MARKUP), tmp_path / "report.html")
    report = Parsed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "svg" in report.tags
    assert not report.tags & {"script", "img", "b", "a"}
    assert all(target.startswith(("#", "data:")) for target in report.targets)
    assert report.texts.count(MARKUP) >= 12
    assert "How it was done." in report.texts


def test_a_report_never_replaces_a_data_file(tmp_path):
    (tmp_path / "visit.csv").write_text("theta_deg")
    with pytest.raises(InputError, match="would replace"):
        write_report(every_block(), tmp_path / "visit.csv")
    assert (tmp_path / "visit.csv").read_text() == "theta_deg"


def test_the_terminal_shows_no_details_and_reads_no_markup():
    out = io.StringIO()
    print_document(every_block("[red]Row\x1b[2J[/]"), Console(file=out, width=120))
    assert "[red]Row" in out.getvalue()
    assert "\x1b" not in out.getvalue()
    assert "How it was done." not in out.getvalue()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_plots_take_the_format_of_their_name(tmp_path, name, start):
    write_plots(every_block().charts[1:], tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_plots_that_cannot_be_written_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.doc: .*\.png"):
        write_plots(every_block().charts, tmp_path / "a.doc")
    with pytest.raises(InputError, match="nothing to plot"):
        write_plots([], tmp_path / "a.png")


def test_control_characters_and_missing_values_still_give_valid_svg():
    series = [Series("a\x00b", [1, 2], [np.nan, np.inf]), Series("_名", [], [])]
    assert ElementTree.fromstring(chart_svg(Chart("", "x\x07", "y", series))).tag.endswith("svg")


def test_plotly_accepts_every_figure():
    for chart in every_block(MARKUP).charts:
        figure = json.loads(json.dumps(plotly_figure(chart), allow_nan=False))
        assert len(go.Figure(figure["data"], figure["layout"]).data) >= 2
        assert "<img" not in json.dumps(figure)


def test_times_keep_their_wall_clock_and_a_band_breaks_at_a_gap():
    times = pd.date_range("2026-07-01 12:00", periods=3, freq="h", tz="Asia/Tokyo")
    series = Series("", times, [1, None, 3], low=[0, None, 2], high=[2, None, 4])
    band, line = plotly_figure(Chart("", "Time", "y", [series]))["data"]
    assert line["x"][0] == "2026-07-01T12:00:00"
    assert line["y"] == [1, None, 3]
    assert band["y"] == [0, 2, None, 2, 4, None]


def test_series_without_a_colour_avoid_those_that_are_taken():
    series = [Series("", [], []), Series("", [], [], colour=0), Series("", [], [])]
    assert len(set(palette.series_colours(series))) == 3
