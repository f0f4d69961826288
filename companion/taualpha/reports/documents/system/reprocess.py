"""What a rebuild changed."""

from taualpha.reports.document import Document, Section, Table
from taualpha.reports.numbers import show
from taualpha.usecases.data.reprocess import Reprocessed

_FIGURES = {"(τα)n": "tau_alpha_n", "b0": "b0", "Soiling ratio": "soiling_ratio"}


def reprocess_document(result: Reprocessed) -> Document:
    before = {summary.collector: summary for summary in result.before}
    rows = [
        (
            s.collector,
            label,
            show(getattr(before.get(s.collector), key, None)),
            show(getattr(s, key)),
        )
        for s in result.after
        for label, key in _FIGURES.items()
    ]
    table = Table("", ["Collector", "", "Before", "After"], rows)
    return Document(
        f"Results rebuilt from {result.records} raw records",
        sections=[Section("Collectors", [table])] if rows else [],
        warnings=result.failures,
    )
