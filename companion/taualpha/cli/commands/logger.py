"""`taualpha logger`: adding, deploying, probing and offloading loggers."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import FullOutput, JsonOutput, Output, progress
from taualpha.errors import InputError

if TYPE_CHECKING:
    from taualpha.usecases.loggers.stations import LoggerSetup

Name = Annotated[str, typer.Argument(help="The logger's name: small letters, digits, - and _.")]
WifiPassword = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        envvar="TAUALPHA_WIFI_PASSWORD",
        help='Kept with the secrets; "" for an open network.',
    ),
]
_PORT_HELP = "The board's serial port, such as /dev/ttyACM0 or COM3; `auto` takes the first on USB."


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Set up loggers, and reach them by cable.")
    for command in (add, check, deploy, probe, offload):
        group.command()(command)
    app.add_typer(group, name="logger", rich_help_panel="Loggers")


@with_groups
def add(
    name: Name,
    board: Annotated[
        Literal["esp32-s3", "esp32", "pico-w", "pico-2-w"], typer.Option(help="Decides the pins.")
    ] = "esp32-s3",
    view: Annotated[
        Literal["hemispherical", "directional"],
        typer.Option(help="A receptor facing the cover, or a fibre along its normal."),
    ] = "hemispherical",
    pyranometer: Annotated[
        Literal["kipp-smp", "hukseflux-sr05", "eko-ms"], typer.Option(help="Their driver.")
    ] = "kipp-smp",
    spectrometer: Annotated[
        Literal["ocean-sts", "ams-as7265x"] | None,
        typer.Option(help="By default none, or the STS for the directional view."),
    ] = None,
    collector: Annotated[str | None, typer.Option(help="The collector that it measures.")] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees north, for a new site.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east, for a new site.")] = None,
    tilt: Annotated[float | None, typer.Option(help="Degrees, for a new collector.")] = None,
    azimuth: Annotated[float | None, typer.Option(help="Degrees clockwise from north.")] = None,
    wifi: Annotated[
        str | None, typer.Option(metavar="SSID", help="Without it, the logger works offline.")
    ] = None,
    wifi_password: WifiPassword = None,
    station: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own station file, for the preset.")
    ] = None,
    *,
    home: OpenHome,
    output: JsonOutput,
) -> None:
    """Write a logger's station file, and make its credentials."""
    from taualpha.usecases.loggers.stations import NewLogger, add_logger

    choices = (board, view, collector, pyranometer, spectrometer, wifi, wifi_password)
    new = NewLogger(name, *choices, latitude, longitude, tilt, azimuth)
    _emit_setup(add_logger(home, new, station), output)


@with_groups
def check(name: Name, home: OpenHome, output: JsonOutput) -> None:
    """Name every mistake in a logger's station file, and show its wiring."""
    from taualpha.usecases.loggers.stations import check_logger

    _emit_setup(check_logger(home, name), output)


def _emit_setup(setup: "LoggerSetup", output: Output) -> None:
    from taualpha.reports.documents.system.station import setup_document

    payload = vars(setup) | {"station": setup.station and setup.station.for_board()}
    output.emit(payload | {"ready": not setup.to_do}, setup_document(setup))


@with_groups
def deploy(
    name: Name,
    port: Annotated[str, typer.Option(metavar="DEVICE", help=_PORT_HELP)],
    wifi_password: WifiPassword = None,
    new_password: Annotated[
        bool, typer.Option("--new-password", help="Issue a new MQTT password; the old one ends.")
    ] = False,
    erase_journal: Annotated[
        bool, typer.Option("--erase-journal", help="Delete the records that the board holds.")
    ] = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Keep line numbers, for debugging; needs more heap.")
    ] = False,
    *,
    home: OpenHome,
    output: JsonOutput,
) -> None:
    """Compile the firmware, copy it and the settings to a board, verify them, and start it."""
    from taualpha.reports.documents.system.station import deployed_document
    from taualpha.usecases.loggers import deploy as use_case
    from taualpha.usecases.loggers.stations import update_credentials

    update_credentials(home, name, wifi_password, new_password)
    with progress("Copying") as advance:
        deployed = use_case.deploy(home, name, port, erase_journal, plain, advance)
    output.emit(asdict(deployed), deployed_document(deployed))


@with_groups
def probe(
    driver: Annotated[
        str,
        typer.Argument(
            help="kipp-smp, hukseflux-sr05, eko-ms, modbus, ocean-sts, ocean-flame or "
            "nanolambda-nsp32."
        ),
    ],
    port: Annotated[str, typer.Option(metavar="DEVICE", help="Such as /dev/ttyUSB0 or COM3.")],
    address: Annotated[int | None, typer.Option(help="The Modbus address; 1 by default.")] = None,
    baud: Annotated[
        int | None, typer.Option(min=300, max=921_600, help="By default the factory's.")
    ] = None,
    parity: Annotated[
        Literal["none", "even", "odd"] | None, typer.Option(help="By default the factory's.")
    ] = None,
    stop_bits: Annotated[
        int | None, typer.Option(min=1, max=2, help="1, or 2 for an EKO with no parity.")
    ] = None,
    exposure: Annotated[float, typer.Option(metavar="MS", help="Of a spectrometer.")] = 10.0,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the driver's station entry."),
    ] = None,
    *,
    output: FullOutput,
) -> None:
    """Read one instrument plugged into this computer, with the firmware's own driver."""
    from taualpha.reports.documents.system.station import probed_document
    from taualpha.usecases.loggers import probe as use_case

    line = (address, baud, parity, stop_bits)
    probed = use_case.probe(use_case.ProbeRequest(driver, port, *line, exposure, settings or ()))
    output.emit(probed.as_json(), probed_document(probed))


@with_groups
def offload(
    name: Annotated[str | None, typer.Argument(help="If given, the journal must be its.")] = None,
    port: Annotated[str | None, typer.Option(metavar="DEVICE", help=_PORT_HELP)] = None,
    card: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The logger's card, in this computer.")
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="By default, in the home's `offloads`."),
    ] = None,
    store: Annotated[
        bool, typer.Option("--import/--no-import", help="Also store the records in this home.")
    ] = True,
    *,
    home: OpenHome,
    output: JsonOutput,
) -> None:
    """Collect a logger's journal over USB or from its card, and store the records."""
    from taualpha.reports.documents.system.station import offloaded_document
    from taualpha.usecases.loggers.offload import OffloadOptions, offload_card, offload_usb

    options = OffloadOptions(name, file, store)
    if card and not port:
        offloaded = offload_card(home, card, options)
    elif port and not card:
        with progress("Copying") as advance:
            offloaded = offload_usb(home, port, options, advance)
    else:
        raise InputError("Give either --port or --card")
    output.emit(asdict(offloaded), offloaded_document(offloaded))
