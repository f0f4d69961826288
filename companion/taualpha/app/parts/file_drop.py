"""A place to drop files, which keeps them for as long as the page is open."""

import re
import shutil
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import events, ui

from taualpha.app.parts import widgets
from taualpha.files.source import MEGABYTE

UPLOAD_LIMIT_BYTES = 200 * MEGABYTE
MOST_FILES = 500

# A fixed template: what users type must never be put into it, since Vue would run it.
_FACE = """
<div class="drop-face">
  <q-btn unelevated no-caps outline color="primary" icon="o_upload_file" label="Choose files"
         :loading="props.isUploading" @click="props.pickFiles"><q-uploader-add-trigger /></q-btn>
  <p class="caption">{{ props.isUploading ? props.uploadProgressLabel : "or drop them here" }}</p>
</div>
"""


class FileDrop:
    """The files lie side by side in `folder`, so a table can name the others."""

    def __init__(self, on_change: Callable[[], Awaitable[None]], multiple: bool = True) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="taualpha-"))
        self._on_change = on_change
        self._multiple = multiple
        ui.context.client.on_delete(lambda: shutil.rmtree(self.folder, ignore_errors=True))
        self._upload = ui.upload(
            multiple=multiple,
            auto_upload=True,
            max_total_size=UPLOAD_LIMIT_BYTES,
            max_files=MOST_FILES,
            on_multi_upload=self._receive,
            on_rejected=self._refuse,
        ).classes("drop")
        self._upload.add_slot("header", _FACE)
        self._upload.on("failed", self._refuse, args=[])
        self._message = widgets.stack()

    @property
    def paths(self) -> list[Path]:
        """By name, with "2" before "10"."""
        return sorted(self.folder.iterdir(), key=_natural_order)

    async def remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        await self._changed()

    def tidy(self, message: str) -> str:
        """Users know their files by name, not by the folder that holds them here."""
        return re.sub(re.escape(str(self.folder)) + r"[/\\]?", "", message)

    async def _receive(self, event: events.MultiUploadEventArguments) -> None:
        if not self._multiple:
            for path in self.paths:
                path.unlink()
        for file in event.files:
            await file.save(self.folder / _storable(file.name))
        self._upload.reset()
        await self._changed()

    async def _changed(self) -> None:
        self._message.clear()
        with self._message:  # the control that caused the change may not outlive it
            await self._on_change()

    def _refuse(self) -> None:
        self._upload.reset()
        with self._message.clear():
            widgets.problem(
                f"Some files were not taken. One drop can hold {MOST_FILES} files and "
                f"{UPLOAD_LIMIT_BYTES // MEGABYTE} MB; the command line takes larger ones."
            )


def _storable(name: str) -> str:
    """A name that every file system takes, and that stays inside its folder."""
    plain = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).rstrip(". ")
    return plain.encode()[-200:].decode(errors="ignore") or "file"


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.lower())
