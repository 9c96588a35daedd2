"""An experiment's folder: `runs.jsonl`, which only grows, and `setups.json`.

`setups.json` names the setup that each instance was last run with, and the digests of its variants
and of the user's encoders. Other runs stay in the log, and count again if their setup comes back.
"""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pbenc.compiler.formulation import Preset
from pbenc.errors import InputError, note
from pbenc.experiments.records import AXES, Record, clauses_of, digests_of, run_key
from pbenc.files import read_bytes, reporting_write_errors, write_text

FORMAT_VERSION, SETUPS_VERSION = 3, 2


@dataclass(frozen=True)
class Log:
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / "runs.jsonl"

    def records(self) -> list[Record]:
        """Every finished run, once. A last line that was cut short is no run."""
        *lines, tail = read_bytes(self.path).split(b"\n")
        records = [self._parse(line, n) for n, line in enumerate(lines, 1) if line.strip()]
        if _is_json_object(tail):
            records.append(self._parse(tail, len(lines) + 1))
        return list({run_key(record): record for record in records}.values())

    def current(self) -> tuple[list[Record], int]:
        """The runs of each instance's latest setup, and how many others there are."""
        records = self.records()
        setups, digests = self._latest(records)
        kept = [
            record
            for record in records
            if record["setup"] == setups[record["instance"]]
            and digests_of(record).items() <= digests[record["instance"]].items()
        ]
        return kept, len(records) - len(kept)

    @contextmanager
    def appending(
        self, setups: Mapping[str, str], digests: Mapping[str, Mapping[str, str]]
    ) -> Iterator[Callable[[Record], None]]:
        """Lock the log, mend its end, and give a function that adds one run durably."""
        with reporting_write_errors(self.path):
            self.folder.mkdir(parents=True, exist_ok=True)
            stream = self.path.open("a+b", buffering=0)

        def append(record: Record) -> None:
            line = json.dumps({"format": FORMAT_VERSION, **record}).encode() + b"\n"
            with reporting_write_errors(self.path):
                # On a disk that is nearly full, a write takes only a part of the line.
                while line:
                    line = line[stream.write(line) :]
                os.fsync(stream.fileno())

        with stream:
            self._lock(stream.fileno())
            latest_setups, latest_digests = self._latest(self.records())
            data = read_bytes(self.path)
            end = data.rfind(b"\n") + 1
            if _is_json_object(data[end:]):
                stream.write(b"\n")
            else:
                stream.truncate(end)
            for name, own in digests.items():
                latest_digests[name] |= own
            content = {
                "format": SETUPS_VERSION,
                "setups": latest_setups | dict(setups),
                "digests": {name: own for name, own in latest_digests.items() if own},
            }
            write_text(self.folder / "setups.json", json.dumps(content, indent=1) + "\n")
            yield append

    def _lock(self, descriptor: int) -> None:
        try:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.folder}: another experiment is running there") from None
        except (ImportError, OSError):
            # Windows has no `fcntl`, and some network file systems have no locks.
            note(f"{self.path} cannot be locked here, so run one experiment at a time on it")

    def _latest(self, records: list[Record]) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
        """Each instance's setup and digests: those in `setups.json`, or else of its last runs."""
        setups, digests = {}, defaultdict[str, dict[str, str]](dict)
        for record in records:
            setups[record["instance"]] = record["setup"]
            digests[record["instance"]] |= digests_of(record)
        path = self.folder / "setups.json"
        try:
            stored = json.loads(read_bytes(path)) if path.exists() else {"setups": {}}
            setups |= stored["setups"]
            for name, own in stored.get("digests", {}).items():
                digests[name] |= own
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: it is damaged; delete it, and nothing is lost") from None
        return setups, digests

    def _parse(self, line: bytes, number: int) -> Record:
        place = f"{self.path}, line {number}"
        record = json.loads(line) if _is_json_object(line) else {}
        if record.get("format", 1) not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{place}: format version {record['format']} needs a newer pbenc")
        is_run = record.keys() >= {*AXES, "setup", "status", "cost", "bound"}
        if not is_run or record["formulation"] not in (None, *Preset):
            raise InputError(f"{place}: this is not a run; delete the line to go on")
        if record["formulation"] == Preset.PAPER and clauses_of(record) < 3:
            # The paper's encoder of sums was then called `auto`.
            record |= {"sums": "pysat"} if record.get("sums") == "auto" else {}
        return record


def _is_json_object(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except ValueError:
        return False
