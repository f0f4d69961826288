"""Coverage-guided fuzzing of a parser. Needs `pip install atheris`.

python -m fuzzing TARGET [PROCESSOR SECONDS [FOLDER OF MORE SEEDS]]
"""

import itertools
import os
import sys
import time
from pathlib import Path

from fuzzing import files, instruments, mqtt, records
from fuzzing.files import scratch

TARGETS = records.TARGETS | mqtt.TARGETS | instruments.TARGETS | files.TARGETS


def main(name: str = "", seconds: str = "60", *more_seeds: str) -> None:
    if name not in TARGETS:
        raise SystemExit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    import atheris  # type: ignore[import-untyped]

    target, make_seeds = TARGETS[name]
    corpus = Path(scratch().name, "corpus")
    corpus.mkdir()
    with atheris.instrument_imports(include=["taualpha", "taualpha_core", "taualpha_logger"]):
        for number, seed in enumerate(make_seeds()):
            (corpus / str(number)).write_bytes(seed)
            target(seed)  # which imports the parsers
    end_s, tried = time.process_time() + float(seconds), itertools.count()

    def until_the_end(data: bytes) -> None:
        count = next(tried)
        if time.process_time() > end_s:  # libFuzzer's own limit goes by the clock
            print(f"No fault in {count:,} inputs.", flush=True)
            scratch().cleanup()
            os._exit(0)
        target(data)

    atheris.Setup([name, str(corpus), *more_seeds, "-max_len=6000", "-timeout=60"], until_the_end)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
