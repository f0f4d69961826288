"""`taualpha iam fit` and `taualpha iam diffuse`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import RatioTable
from taualpha.cli.output import FullOutput

_MODELS = (
    "ashrae, second-order, ambrosetti, martin-ruiz, physical, nodal, trough, trough-cosine, "
    "or best for the one recommended."
)
TableArgument = Annotated[
    Path,
    typer.Argument(
        metavar="TABLE.csv",
        help="theta_deg with iam, or with iam_l and iam_t, or with efficiency; optionally u.",
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Fit and integrate incidence angle modifiers.")
    group.command()(fit)
    group.command()(diffuse)
    app.add_typer(group, name="iam", rich_help_panel="Analyse files")


@with_groups
def fit(
    path: TableArgument,
    model: Annotated[str, typer.Option(metavar="NAME", help=_MODELS)] = "ashrae",
    max_angle: Annotated[
        float, typer.Option(metavar="DEG", min=1, max=90, help="Leave out larger angles.")
    ] = 90.0,
    table_out: Annotated[
        Path | None, typer.Option("--table", metavar="FILE.csv", help="Write the IAM every 10°.")
    ] = None,
    *,
    reading: RatioTable,
    output: FullOutput,
) -> None:
    """Fit a model to a measured beam IAM, and compare it with the other models."""
    from taualpha.reports.documents.optics.iam import fit_document
    from taualpha.usecases.analyse.iam import fit_payload, fit_table, read_iam_table, table_text

    result = fit_table(read_iam_table(path, reading, max_angle), model)
    if table_out is not None:
        table_out.write_text(table_text(result.beam), encoding="utf-8")
    output.emit(fit_payload(result), fit_document(result))


@with_groups
def diffuse(
    path: TableArgument,
    tilt: Annotated[float, typer.Option(metavar="DEG", help="From the horizontal.")],
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Integrate a fitted model, not the table: {_MODELS}"),
    ] = None,
    integration: Annotated[
        Literal["exact", "sum"], typer.Option(help="The integral, or ISO 9806's 10° sum.")
    ] = "exact",
    tubes: Annotated[
        Literal["up-slope", "across"], typer.Option(help="The longitudinal axis's direction.")
    ] = "up-slope",
    *,
    reading: RatioTable,
    output: FullOutput,
) -> None:
    """Average a beam IAM over sky and ground, for Kd, Kds and Kdg."""
    from taualpha.reports.documents.optics.iam import diffuse_document
    from taualpha.usecases.analyse.iam import diffuse_of_table, diffuse_payload, read_iam_table

    readings = read_iam_table(path, reading)
    result = diffuse_of_table(readings, tilt, model, integration, tubes)
    output.emit(diffuse_payload(result), diffuse_document(result))
