"""Imports, backups and access, in a few lines each."""

import datetime
from collections.abc import Sequence

from taualpha.reports.document import Document, Figure, Section, Table
from taualpha.times import show_time
from taualpha.usecases.data.backup import Backup, Restored
from taualpha.usecases.data.import_records import Imported
from taualpha.usecases.system.access import Admitted


def import_document(files: Sequence[Imported]) -> Document:
    columns = ("File", "Logger", "New", "Stored before", "Set aside")
    rows = [
        (
            file.path.name,
            ", ".join(file.loggers),
            *(f"{count:,}" for count in (file.stored, file.duplicates, file.set_aside)),
        )
        for file in files
    ]
    return Document(
        "Import",
        verdict=f"Stored {sum(file.stored for file in files):,} new records.",
        sections=[Section("Records", [Table("", columns, rows)])],
        warnings=[warning for file in files for warning in file.warnings],
    )


def backup_document(backup: Backup) -> Document:
    warnings = [] if backup.records else ["This home holds no records. Is it the right one?"]
    if backup.has_secrets:
        warnings.append("It holds the home's keys and passwords: keep it as safe as the home.")
    size = Figure("Size", f"{backup.path.stat().st_size / 1e6:,.2f} MB")
    return Document("Backup", figures=[*_figures(backup), size], warnings=warnings)


def restore_document(restored: Restored) -> Document:
    figures, warnings = _figures(restored.backup), []
    if restored.replaced:
        figures.append(Figure("Replaced files", str(restored.replaced), "delete when satisfied"))
    if restored.kept_loggers:
        figures.append(Figure("Credentials and stations", "left as this home had them"))
    elif not restored.backup.has_secrets:
        warnings.append("The backup holds no credentials: add and deploy each logger again.")
    return Document(
        "Restore",
        verdict="Restored. Start `taualpha serve`, and the loggers send again what is newer.",
        figures=figures,
        warnings=warnings,
    )


def access_document(admitted: Sequence[Admitted], has_password: bool) -> Document:
    table = Table("", ("Name", "Kind"), [(each.name, each.kind) for each in admitted])
    return Document(
        "Access",
        figures=[Figure("The app's password", "set" if has_password else "not set")],
        sections=[Section("Loggers, readers and tokens", [table if admitted else "None yet."])],
    )


def _figures(backup: Backup) -> list[Figure]:
    return [
        Figure("File", str(backup.path)),
        Figure("Made", f"{show_time(backup.made_s, datetime.UTC)} UTC"),
        Figure("Records", f"{backup.records:,}"),
    ]
