"""A thermal test's result, laid out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from taualpha.estimate import COVERAGE_FACTOR_95, Estimate
from taualpha.iam.beam import TABLE_ANGLES_DEG
from taualpha.reports.document import Block, Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.optics.iam import curve_series, iam_table
from taualpha.reports.documents.words import ANGLE_AXIS
from taualpha.reports.numbers import show
from taualpha.thermal.collector import Collector
from taualpha.thermal.fit_result import SteadyState, ThermalFit
from taualpha.usecases.thermal.fit import FittedCollector

EXCESS_LABEL = "Fluid above ambient, Tm − Ta (K)"
_GLOBAL_LABEL = "Global irradiance G (W/m²)"
_MOST_POINTS = 2500
# name: label, unit, scale, meaning
_PARAMETERS = {
    "eta0b": ("η0,b", "", 1.0, "peak efficiency for beam light"),
    "b0": ("b0", "", 1.0, "beam IAM"),
    "kd": ("Kd", "", 1.0, "diffuse IAM"),
    "kds": ("Kds", "", 1.0, "for sky light"),
    "kdg": ("Kdg", "", 1.0, "for ground light"),
    "a1": ("a1", "W/(m² K)", 1.0, "heat loss"),
    "a2": ("a2", "W/(m² K²)", 1.0, "its rise with temperature"),
    "a5": ("a5", "kJ/(m² K)", 1e-3, "heat capacity"),
}
_METHODS = {
    "mlr": "Quasi-dynamic test by regression (MLR): the collector equation of ISO 9806:2017 is "
    "formed row by row, averaged over windows, and fitted by least squares.",
    "dpi": "Quasi-dynamic test by simulation (DPI): the collector equation of ISO 9806:2017 is "
    "integrated through each run, and its power is fitted to the measured power row by row.",
    "sst": "Steady-state test (SST) of ISO 9806:2017: steady clear periods, pairs at equal angles "
    "before and after noon, and steps in irradiance for the capacity, fitted together.",
}
_DIFFUSE_MODELS = (
    "Kd is fitted (Model 0).",
    "Kd is the beam IAM's average over the half space (Model 1).",
    "Kds and Kdg are the beam IAM's averages over sky and ground (Model 2).",
)
_TIMINGS = {
    "instant": "Light and inlet are taken to change evenly between rows.",
    "start": "The fluid follows the light best if each row's light holds until the next row.",
    "end": "The fluid follows the light best if each row's light has held since the row before.",
}


def parameter_text(name: str, estimate: Estimate | None) -> str:
    _, unit, scale, _ = _PARAMETERS.get(name, ("", "", 1.0, ""))
    return show(estimate, unit, scale, decimals={"a2": 4, "a5": 1}.get(name, 3))


def parameter_label(name: str) -> str:
    return _PARAMETERS[name][0] if name in _PARAMETERS else name


def scalar_names(parameters: Mapping[str, object]) -> list[str]:
    """In the order of a data sheet, and without the IAM's nodes."""
    others = [
        n for n in parameters if n not in _PARAMETERS and not n.startswith(("kb_", "kl_", "kt_"))
    ]
    known = [name for name in _PARAMETERS if name in parameters]
    return [known[0], *others, *known[1:]]


def fit_document(result: FittedCollector) -> Document:
    fit, coverage = result.fit, result.fit.coverage
    lacking = [parameter_label(n) for n in scalar_names(fit.parameters) if n in fit.unsupported]
    return Document(
        title="Thermal test after ISO 9806",
        subtitle=f"{result.data.name}; {fit.method.upper()}, {result.data.area_m2:g} m², "
        f"{coverage.hours:.0f} hours on {coverage.days} days",
        verdict=f"These data cannot support {', '.join(lacking)}." if lacking else "",
        tone="watch" if lacking else "plain",
        figures=_figures(fit),
        warnings=result.warnings,
        sections=[
            *_iam_section(result),
            *_certificate_section(fit, result.certificate),
            *(_steady_sections(fit.steady, fit) if fit.steady else _day_type_sections(fit)),
            Section("The fit", _fit_charts(result)),
            Section("Significance", [_significance(fit)], detail=True),
            Section("Method, uncertainty and limits", _method(result), detail=True),
        ],
    )


def temperatures_chart(name: str, temperatures: pd.DataFrame) -> Chart:
    """A first look at a data file."""
    rows = _thinned(temperatures)
    series = [Series(str(column), rows.index, rows[column], "points") for column in rows]
    return Chart(name, "Time", "Temperature (°C)", series)


def _figures(fit: ThermalFit) -> list[Figure]:
    parameters, figures = fit.parameters, []
    for name in scalar_names(parameters):
        note = _PARAMETERS[name][3] if name in _PARAMETERS else "beam IAM"
        if name == "a2" and fit.a2_held:
            note = "held at 0"
        if name in fit.unsupported:
            note = "not supported by these data"
        figures.append(Figure(parameter_label(name), parameter_text(name, parameters[name]), note))
    if (fit.a2_held or "a1" in fit.unsupported) and fit.loss_coefficient is not None:
        text = parameter_text("a1", fit.loss_coefficient)
        figures.append(Figure("a1 + a2 ΔT", text, f"at ΔT = {fit.coverage.mean_excess_k:.0f} K"))
    if (validation := fit.validation) is None:
        return [*figures, Figure("RMSE", f"{fit.rmse_w_m2:.1f} W/m²", "of the windows fitted")]
    note = f"{validation.hours} hours on even days, fitted on odd days"
    return [*figures, Figure("Hourly error", f"{validation.rmse_w_m2:.2f} W/m²", note)]


def _iam_section(result: FittedCollector) -> list[Section]:
    fit = result.fit
    if not result.has_iam:
        return []
    beam, range_deg = fit.collector.beam, fit.coverage.theta_range_deg
    nodal = beam.shape.name == "nodal"
    series = curve_series(beam, "fitted", (0.0, 90.0) if nodal else range_deg)
    if (sheet := result.certificate) is not None:
        series += [
            Series(
                "certificate" * (axis == "l"),
                TABLE_ANGLES_DEG,
                sheet.beam.at(TABLE_ANGLES_DEG, axis),
                "points",
                colour=6,
            )
            for axis in sheet.beam.axes
        ]
    chart = Chart(
        "Beam IAM", ANGLE_AXIS, "Kb (–)", series, caption="The band is the 95 % interval."
    )
    if nodal:
        return [Section("Beam IAM", [_nodes(fit), chart])]
    return [Section("Beam IAM", [chart, iam_table(beam, last_deg=range_deg[1])], detail=True)]


def _nodes(fit: ThermalFit) -> Table:
    parameters = fit.parameters
    prefixes = ["kb"] if "kb_10" in parameters else ["kl", "kt"]
    rows = [
        [
            f"{angle:g}°",
            *(show(parameters[f"{prefix}_{angle:g}"], decimals=3) for prefix in prefixes),
        ]
        for angle in TABLE_ANGLES_DEG[1:-1]
    ]
    return Table("", iam_table(fit.collector.beam).columns, rows)


def _certificate_section(fit: ThermalFit, certificate: Collector | None) -> list[Section]:
    if certificate is None:
        return []
    ours, theirs = fit.parameters, certificate.parameters
    rows = [
        [
            parameter_label(name),
            parameter_text(name, ours[name]),
            parameter_text(name, theirs[name]),
        ]
        for name in scalar_names(ours)
        if name in theirs
    ]
    return [
        Section(
            "Beside the certificate", [Table("", ["", "Fitted", "Certificate"], rows)], detail=True
        )
    ]


def _day_type_sections(fit: ThermalFit) -> list[Section]:
    rows = [
        [str(kind.number), kind.description, f"{kind.hours:.1f}", "yes" if kind.met else "no"]
        for kind in fit.coverage.day_types
    ]
    caption = "ISO 9806 asks for three hours of each."
    table = Table("", ["Type", "Conditions", "Hours", "Met"], rows, caption)
    windows = _thinned(fit.windows)
    plots = [
        ("Temperature against irradiance", "g", _GLOBAL_LABEL, "excess_k", EXCESS_LABEL),
        ("Beam against angle", "theta_deg", ANGLE_AXIS, "g_beam", "Beam irradiance (W/m²)"),
        ("Diffuse against global", "g", _GLOBAL_LABEL, "g_diffuse", "Diffuse irradiance (W/m²)"),
        ("Temperature against wind", "wind", "Wind speed (m/s)", "excess_k", EXCESS_LABEL),
    ]
    charts = [
        Chart(title, x_label, y_label, [Series("", windows[x], windows[y], "points")])
        for title, x, x_label, y, y_label in plots
        if windows[x].notna().any()
    ]
    no_wind = ["The fourth plot, against wind speed, needs a column 'wind'."] * (len(charts) < 4)
    return [
        Section("Test days", [table]),
        Section("Variability of the data", [*charts, *no_wind], detail=True),
    ]


def _steady_sections(steady: SteadyState, fit: ThermalFit) -> list[Section]:
    global_model, points = steady.hemispherical, steady.efficiency_points
    eta0hem = global_model.parameters["eta0b"]
    rows = [
        ["η0,hem", show(eta0hem)],
        ["Steady periods", str(steady.periods)],
        ["Symmetric pairs among them", str(steady.pairs)],
        ["Steps for the capacity", str(steady.capacity_tests)],
        ["Conversion", steady.conversion],
    ]
    near = points[points["near_normal"]] if points["near_normal"].any() else points
    irradiance = float(near["g"].mean())
    reduced = np.linspace(
        min(0.0, near["reduced_temperature"].min()), near["reduced_temperature"].max(), 50
    )
    curve = eta0hem.value - global_model.loss(reduced * irradiance) / irradiance
    efficiency = [
        Series("steady periods", near["reduced_temperature"], near["efficiency"], "points")
    ]
    if "a1" not in fit.unsupported:
        efficiency.append(Series(f"curve at {irradiance:.0f} W/m²", reduced, curve, colour=1))
    iam = steady.iam_points
    modifiers = [
        Series(label, chosen["theta_deg"], chosen["iam"], "points", muted=label == "single periods")
        for label, chosen in (
            ("single periods", iam[~iam["paired"]]),
            ("pairs", iam[iam["paired"]]),
        )
        if len(chosen)
    ]
    blocks: list[Block] = [
        Table("", ["", ""], rows),
        Chart(
            "Efficiency at normal incidence", "(Tm − Ta)/G (m² K/W)", "Efficiency (–)", efficiency
        ),
        Chart("IAM for global light", ANGLE_AXIS, "Khem (–)", modifiers),
    ]
    return [Section("Steady-state test", blocks)]


def _fit_charts(result: FittedCollector) -> list[Block]:
    windows, daily = _thinned(result.fit.windows), result.daily
    ends = [windows["power"].min(), windows["power"].max()]
    parity = [
        Series("windows", windows["modelled"], windows["power"], "points"),
        Series("equal", ends, ends, "dashed", colour=6),
    ]
    charts: list[Block] = [Chart("Power", "Modelled (W/m²)", "Measured (W/m²)", parity)]
    if len(daily) > 1:
        half = COVERAGE_FACTOR_95 * daily["u"]
        eta0b = daily["eta0b"]
        days = [f"{day.day} {day:%b}" for day in daily.index] if len(daily) < 12 else daily.index
        series = [Series("", days, eta0b, "points", eta0b - half, eta0b + half)]
        caption = "With the other parameters held. A fall is dust, or a sensor's drift."
        charts.append(Chart("η0,b day by day", "Date", "η0,b (–)", series, caption=caption))
    return charts


def _significance(fit: ThermalFit) -> Table:
    rows = [
        [parameter_label(name), f"{fit.t_statistics[name]:z.1f}"]
        for name in scalar_names(fit.parameters)
        if name in fit.t_statistics and name not in fit.unsupported
    ]
    caption = "Each value over its standard error from day to day. ISO 9806 asks for 3 or more."
    return Table("", ["Parameter", "t-statistic"], rows, caption)


def _method(result: FittedCollector) -> list[Block]:
    fit = result.fit
    left_out = ", ".join(f"{count} {cause}" for cause, count in fit.left_out.items()) or "none"
    return [
        f"{_METHODS[fit.method]} {_DIFFUSE_MODELS[fit.collector.diffuse_model]} "
        + _TIMINGS[fit.timing],
        f"Light: {result.data.light_source}. Rows left out: {left_out}.",
        "Each ± is a standard uncertainty, such that 1.96 times it is the 95 % interval. It comes "
        "from leaving out whole days, and blocks of days, in turn, and includes the doubt about "
        "parameters that are held.",
        "The calibration of the pyranometers, the flow meter and the thermometers is not in it: "
        "an error of 1 % in any of them moves η0,b by about 1 %. All figures are on the area "
        "given, and include the pipes between the thermometers and any dust on the cover. Wind "
        "and long-wave terms are not fitted, so the model is for glazed collectors.",
    ]


def _thinned(windows: pd.DataFrame) -> pd.DataFrame:
    return windows.iloc[:: 1 + len(windows) // _MOST_POINTS]
