"""The list of tools that analyse files."""

from taualpha.app.parts import frame, widgets


@frame.page("/tools", "Tools")
def tools() -> None:
    widgets.page_heading("Tools", "Drop in files from any instrument. They stay on this computer.")
    with widgets.tiles():
        for path, (title, purpose) in sorted(frame.tools.items()):
            widgets.tile(title, purpose, path)
