"""The example files of the manual."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
