import subprocess
import sys

import typer

from taualpha.cli.main import build_app

HEAVY = {"numpy", "pandas", "scipy", "pyarrow", "pvlib", "matplotlib", "openpyxl", "nicegui"}
SCRIPT = """
import contextlib, sys
from taualpha.cli.main import main
with contextlib.suppress(SystemExit):
    main(["--help"])
print(*sys.modules, file=sys.stderr)
"""


def test_help_imports_no_numerical_library():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True)
    assert b"lamp-correction" in done.stdout
    assert HEAVY & set(done.stderr.decode().split()) == set()


def test_no_help_text_holds_brackets_that_the_terminal_would_swallow():
    def texts(command):
        yield command.help or ""
        yield from (parameter.help or "" for parameter in command.params)
        for inner in getattr(command, "commands", {}).values():
            yield from texts(inner)

    assert [text for text in texts(typer.main.get_command(build_app())) if "[" in text] == []
