import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taualpha.errors import InputError
from taualpha.files import source
from taualpha.files.options import TableOptions
from taualpha.files.spectra import read_all_spectra, read_ratio, read_spectrum


@pytest.fixture
def write(tmp_path):
    def run(text):
        (tmp_path / "spectrum.txt").write_text(text, "utf-8")
        return tmp_path / "spectrum.txt"

    return run


@given(
    values=st.lists(st.integers(300, 9999), min_size=3, max_size=12),
    separator=st.sampled_from([",", ";", "\t", " ", "   ", ", ", "|"]),
    comma=st.booleans(),
    microns=st.booleans(),
    percent=st.booleans(),
    descending=st.booleans(),
    header=st.sampled_from(["none", "bare", "units", "row of units", "comment"]),
    title=st.sampled_from([[], ["Probe 7, geprüft", ""], ["2024 campaign"], ["Scans,10,20"]]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.booleans(),
)
def test_every_dialect_gives_the_same_spectrum(
    tmp_path_factory,
    values,
    separator,
    comma,
    microns,
    percent,
    descending,
    header,
    title,
    encoding,
    newline,
    gap,
):
    x = 350 + 112.5 * np.arange(len(values))
    rows = [
        [f"{nm / 1000:.4f}" if microns else f"{nm}", f"{v / 100}" if percent else f"{v / 1e4:.4f}"]
        for nm, v in zip(x, values, strict=True)
    ][:: -1 if descending else 1]
    if comma:
        mark = '"' if separator == "," else ""
        rows = [[f"{mark}{cell.replace('.', ',')}{mark}" for cell in row] for row in rows]
    units = ["µm" if microns else "nm", "%" if percent else "-"]
    above = {
        "none": [],
        "bare": [["WAVELENGTH", "Reflectance"]],
        "units": [[f"Wellenlänge ({units[0]})", f"R [{units[1]}]"]],
        "row of units": [["wavelength", "rho"], units],
        "comment": [["# lambda", "reflectance"]],
    }[header]
    lines = [separator.join(row) for row in above + rows]
    lines[-1:-1] = [""] * gap
    path = tmp_path_factory.getbasetemp() / "dialect.dat"
    path.write_bytes(newline.join(title + lines).encode(encoding))

    spectrum = read_ratio(path)

    assert spectrum.wavelength_nm.tolist() == x.tolist()
    assert spectrum.values == pytest.approx(np.array(values) / 1e4)


def test_size_cannot_prove_fractions_so_the_assumption_is_told(write):
    path = write("wavelength_nm,reflectance\n400,0.77\n500,0.78\n")
    assert "--unit percent" in read_ratio(path).warnings[0]
    settled = read_ratio(path, TableOptions(unit="percent"))
    assert (settled.values[0], settled.warnings) == (0.0077, ())
    assert read_ratio(write("nm,R (%)\n400,0.77\n500,0.78\n")).values[0] == 0.0077


def test_a_title_may_state_the_unit_or_hold_numbers(write):
    for title in ("Reflectance in percent", "# unit: %\n2024,5"):
        assert read_ratio(write(f"{title}\nnm,R\n400,0.77\n500,0.78\n")).values[0] == 0.0077
    assert read_ratio(write("Humidity (%): 40\nnm,R\n400,0.77\n500,0.78\n")).values[0] == 0.77


def test_a_stated_unit_wins_over_the_option(write):
    spectrum = read_ratio(write("nm,%T\n400,50\n500,60\n"), TableOptions(unit="fraction"))
    assert spectrum.values.tolist() == [0.5, 0.6]
    assert "--unit was not applied" in spectrum.warnings[0]


def test_columns_by_name_number_and_quantity(write):
    path = write("pixel,T %,u,R %,wavelength\n0,90,1,8,400\n1,91,1,7,500\n")
    assert read_ratio(path).values.tolist() == [0.9, 0.91]
    assert read_ratio(path).u.tolist() == [0.01, 0.01]
    for column in ("r", 4, "reflectance"):
        assert read_spectrum(path, column=column).values.tolist() == [8, 7]
    assert read_spectrum(path, prefer=["reflectance"]).values.tolist() == [8, 7]
    assert list(read_all_spectra(path)) == ["T %", "R %"]
    with pytest.raises(InputError, match=r"--column takes one of: .*4: R %"):
        read_spectrum(path, column="x")


def test_raw_scans_and_absorbance_give_ratios(write):
    raw = write("nm,sample,dark,reference\n400,600,100,1100\n500,300,100,900\n")
    assert read_ratio(raw).values.tolist() == [0.5, 0.25]
    assert read_ratio(write("nm,Abs\n400,1\n500,2\n")).values == pytest.approx([0.1, 0.01])


def test_wavenumbers_and_rows_of_wavelengths(write):
    spectrum = read_spectrum(write("Wavenumber (cm-1),T\n10000,0.9\n20000,0.8\n"))
    assert (spectrum.wavelength_nm.tolist(), spectrum.values[0]) == ([500, 1000], 0.8)
    x = range(400, 700, 10)
    sideways = write(f"id,{','.join(map(str, x))}\na{',0.5' * 30}\nb{',0.25' * 30}\n")
    assert read_spectrum(sideways, column="b").at([400, 690]).tolist() == [0.25, 0.25]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Glass")
    for row in (["Float glass"], ["λ (µm)", "T (%)"], [1.005, 85.125], [], [0.4, "90,5"]):
        sheet.append(row)
    book.save(tmp_path / "glass.xlsx")
    spectrum = read_ratio(tmp_path / "glass.xlsx")
    assert spectrum.format == "xlsx"
    assert spectrum.wavelength_nm.tolist() == [400, 1005]
    assert spectrum.values.tolist() == [0.905, 0.85125]


def test_rows_without_a_value_are_counted(write):
    spectrum = read_spectrum(write("nm,R\n400,0.5\n410,\n420,NaN\n430,0.6\n"))
    assert spectrum.wavelength_nm.tolist() == [400, 430]
    assert "left out: 2" in spectrum.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nm,R\n400,1.2\n500,1.6\n", "ambiguous.*--unit percent or --unit fraction"),
        ("nm,R\n400,12000\n500,16000\n", "neither fractions nor percent"),
        ("nm,R (fraction)\n400,92\n500,93\n", "cannot be a ratio"),
        ("nm,E (W/m2/nm)\n400,1\n500,1\n", "holds irradiance"),
        ("nm,R\n400,0.5\n410,0.5\n420,high\n430,0.5\n", "line 4, column 2: 'high' is not a number"),
        ("nm,R\n400,about 0.5\n410,0.5\n420,0.5\n430,0.5\n", "line 2.*'about 0.5'"),
        ("nm,R\nca. 400,0.5\n410,0.5\n420,0.5\n430,0.5\n", "line 2.*'ca. 400"),
        ("nm,R\n400,0,51\n410,0,52\n", "decimal comma"),
        ("400,0,51\n410,0,52\n420,0,53\n", "decimal comma"),
        ("400 1 2\n410 1\n420 1 2\n", "line 2: has 2 cells where most rows have 3"),
        ("400\t1,081\n410\t1,075\n", "--decimal comma"),
        ("wavelength_nm,R\n0.4,0.5\n0.5,0.5\n", "cannot be in nm.*--wavelength-unit"),
        ("theta_deg,iam\n10,1\n20,0.99\n", "fit no usual unit"),
        ("nm,R\n400,0.5\n500,0.5\n400,0.6\n500,0.6\n", "occur more than once"),
        ("nm,R\n-400,0.5\n500,0.5\n", "wavelength of -400"),
        ("energy,R\n0.5,0.9\n4.4,0.8\n", "in 'eV'; export it by wavelength"),
        ("nm,R\n400,0.5\n", "two wavelengths"),
        ("nm,R\n", "holds no spectrum"),
    ],
)
def test_refusals_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=f"spectrum.txt.*{message}"):
        read_ratio(write(text))


def test_a_misspelt_option_does_not_pass_for_detection():
    with pytest.raises(InputError, match="decimal must be one of"):
        TableOptions(decimal=",")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(source.SPECTRUM_LIMIT_BYTES + 1)
    with pytest.raises(InputError, match="size limit is 50 MB"):
        read_spectrum(tmp_path / "huge.txt")
