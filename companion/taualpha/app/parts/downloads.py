"""Files that may be large: written to disk off the event loop, then streamed."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from taualpha.app.parts.work import Progress, ResultArea


async def offer_file(
    outcome: ResultArea, name: str, write: Callable[[Path, Progress], object]
) -> None:
    """The file lasts as long as the page."""
    folder = Path(tempfile.mkdtemp(prefix="taualpha-"))
    ui.context.client.on_delete(lambda: shutil.rmtree(folder, ignore_errors=True))
    if await outcome.run("Writing", lambda progress: [write(folder / name, progress)]):
        ui.download.file(folder / name, name)
