"""The one way in for spectra, whatever instrument or program wrote them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.headings import name_key, parse_heading
from taualpha.files.cells.units import find_unit
from taualpha.files.formats.contents import Contents, Trace
from taualpha.files.formats.detect import read_contents
from taualpha.files.formats.labels import VALUE_DIMENSIONS, meaning
from taualpha.files.formats.wavelengths import in_nanometres
from taualpha.files.options import DETECT, TableOptions
from taualpha.optics.ratios import against_reference, as_fractions, quantile
from taualpha.optics.spectrum import RATIOS, Quantity, Spectrum

COLUMNS_NOTE = "Columns"  # the entry of a spectrum's metadata that lists what else its file holds
_MOST_LISTED = 40
_MOST_REPEATED = 0.2  # of the wavelengths; overlapping detectors repeat far fewer
_LARGEST_VALUE = 1e30
_HIGHEST_FRACTION = 2.0


def read_spectrum(
    path: Path | str,
    options: TableOptions = DETECT,
    column: str | int | None = None,
    prefer: Sequence[Quantity] = (),
) -> Spectrum:
    """A file's processed or first spectrum, with its values as they are stored.

    `column` chooses another, by label or by number. Without it, a column that holds one of the
    quantities in `prefer` comes first.
    """
    contents = read_contents(Path(path), options)
    name = str(path)
    if column is None:
        return _spectrum(name, contents, _default(contents.traces, prefer), options)
    if trace := _named(contents.traces, str(column)):
        return _spectrum(name, contents, trace, options)
    raw = _spectrum(name, contents, _default(contents.traces, ()), options)
    if (
        meaning(str(column)).quantity in RATIOS
        and raw.reference is not None
        and raw.signal is not None
    ):
        return against_reference(raw)
    raise InputError(
        f"{name}: has no column {column!r}; --column takes one of: {_listed(contents.traces)}"
    )


def read_ratio(
    path: Path | str,
    options: TableOptions = DETECT,
    column: str | int | None = None,
    prefer: Sequence[Quantity] = (),
) -> Spectrum:
    """A reflectance, transmittance or absorptance as fractions, from any form that gives one."""
    return as_fractions(read_spectrum(path, options, column, prefer))


def read_all_spectra(path: Path | str, options: TableOptions = DETECT) -> dict[str, Spectrum]:
    """Every processed spectrum in a file, by its label; or else its one raw spectrum."""
    contents = read_contents(Path(path), options)
    traces = [t for t in contents.traces if t.role == "result" and np.isfinite(t.values).any()]
    traces = traces or [_default(contents.traces, ())]
    distinct = len({trace.label for trace in traces}) == len(traces)
    return {
        trace.label if distinct else f"column {trace.number}": _spectrum(
            str(path), contents, trace, options
        )
        for trace in traces
    }


def _default(traces: Sequence[Trace], prefer: Sequence[Quantity]) -> Trace:
    def rank(trace: Trace) -> tuple[int, int, bool]:
        role = {"result": 0, "signal": 1, "index": 3}.get(trace.role, 2)
        wanted = prefer.index(trace.quantity) if trace.quantity in prefer else len(prefer)
        return role, wanted, trace.quantity in ("unknown", "signal")

    return min(traces, key=rank)


def _named(traces: Sequence[Trace], column: str) -> Trace | None:
    key = name_key(column)
    tests = (
        lambda trace: trace.label == column,
        lambda trace: key in (name_key(trace.label), parse_heading(trace.label).stem),
        lambda trace: key == str(trace.number),
        lambda trace: key == trace.role or (key == trace.quantity and trace.role == "result"),
        lambda trace: key in ("sample", "target", "s") and trace.role == "signal",
        lambda trace: key == name_key(trace.label)[:1] and trace.label.islower(),
    )
    return next((trace for test in tests for trace in traces if key and test(trace)), None)


def _listed(traces: Sequence[Trace]) -> str:
    names = [f"{trace.number}: {trace.label[:40]}" for trace in traces[:_MOST_LISTED]]
    return ", ".join(names) + (", …" if len(traces) > _MOST_LISTED else "")


def _spectrum(name: str, contents: Contents, trace: Trace, options: TableOptions) -> Spectrum:
    siblings = [other for other in contents.traces if other.values.shape == trace.values.shape]
    raw = {
        t.role: t.values for t in reversed(siblings) if t.role in ("signal", "dark", "reference")
    }
    if trace.role in ("dark", "reference"):
        raw = {}
    elif trace.role == "result" and trace.unit == "counts":
        raw.setdefault("signal", trace.values)
    unit, warnings = _unit(name, trace, options.unit)
    quantity = trace.quantity
    if unit != trace.unit and (quantity not in RATIOS or unit not in ("percent", "fraction")):
        quantity = meaning(f"[{unit}]").quantity if unit != "absorbance" else "absorbance"
    spectrum = Spectrum.of(
        in_nanometres(name, trace, options.wavelength_unit),
        trace.values,
        quantity=quantity,
        unit=unit,
        unit_assumed=trace.unit_assumed and not options.unit,
        exposure_s=contents.exposure_s,
        time=contents.time,
        u=_uncertainty(trace, siblings),
        name=name,
        format=contents.format,
        metadata={**contents.metadata, COLUMNS_NOTE: _listed(contents.traces)},
        warnings=(*contents.warnings, *warnings),
        **raw,
    )
    return _checked(spectrum, trace)


def _uncertainty(trace: Trace, siblings: Sequence[Trace]) -> np.ndarray | None:
    """The column of uncertainties next to the values, in the values' unit."""
    for other in siblings:
        if other.role == "u" and other.number == trace.number + 1:
            in_percent_alone = other.unit == "percent" and trace.unit == "fraction"
            return np.abs(other.values) / (100 if in_percent_alone else 1)
    return None


def _unit(name: str, trace: Trace, text: str | None) -> tuple[str, list[str]]:
    """The user's unit settles what the file leaves open; "Abs" may well mean absorptance."""
    if not text:
        return trace.unit, []
    unit = find_unit(text)
    if unit is None or unit.dimension not in VALUE_DIMENSIONS:
        raise InputError(
            f"--unit {text}: give percent, fraction, absorbance, counts, or a unit of spectral "
            "irradiance such as W/m2/nm"
        )
    mislabelled = trace.unit == "fraction" and quantile(trace.values, 0.5) > _HIGHEST_FRACTION
    if trace.unit_assumed or mislabelled or trace.unit in ("unknown", "absorbance", unit.name):
        return unit.name, []
    return trace.unit, [f"{name}: states its unit, {trace.unit}, so --unit was not applied."]


def _checked(spectrum: Spectrum, trace: Trace) -> Spectrum:
    x, values = spectrum.wavelength_nm, spectrum.values
    if np.abs(values).max() > _LARGEST_VALUE:
        raise InputError(
            f"{spectrum.name}: the value at {x[np.abs(values).argmax()]:g} nm is absurd"
        )
    repeated = x[1:] == x[:-1]
    if repeated.any():
        differing = repeated & (values[1:] != values[:-1])
        if differing.mean() > _MOST_REPEATED:
            raise InputError(
                f"{spectrum.name}: {x[differing.argmax()]:g} nm and many other wavelengths occur "
                "more than once; give each spectrum a column or a file of its own"
            )
    if len(x) < len(trace.x):
        blank = np.isfinite(trace.x) != np.isfinite(trace.values)
        if blank.any():
            count = int(blank.sum())
            return spectrum.noting(f"{spectrum.name}: rows with no value were left out: {count}.")
    return spectrum
