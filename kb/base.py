"""Rows are only ever added, each by a change, so undoing a change is removing its rows."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hullsure.schemas.errors import InputError
from hullsure.schemas.knowledge import Assessment, Record
from hullsure.schemas.packing import pack, unpack

STARTER = Path(__file__).with_name("starter.sqlite")
_SHIPPED = "the starter base cannot be changed; make your own with `kb init`"


class Entry(NamedTuple):
    """A record without its field. `features` and `assessments` are JSON."""

    id: str
    mode: str | None  # by the latest assessment that gives one
    model_labelled: bool
    provenance: str
    features: str
    assessments: list[str]


class KnowledgeBase:
    """A base's file, or "starter" for the one that is shipped, which cannot be changed.

    Each method opens the file anew, and each change is one transaction.
    """

    def __init__(self, file: str | PathLike[str], *, create: bool = False) -> None:
        self.path = STARTER if str(file) == "starter" else Path(file)
        with self._opened(create):
            pass

    def add(
        self,
        records: Iterable[Record],
        summary: str = "add",
        assessments: Mapping[str, Sequence[Assessment]] | None = None,
    ) -> list[str]:
        """Gives their ids. A record that is there already gains any new assessments.

        `assessments` are for records by id, in the same change.
        """
        with self._changing(summary) as (db, change):
            ids = [_insert(db, change, record) for record in records]
            for name, own in (assessments or {}).items():
                _assess(db, change, _find(db, name), own)
            return ids

    def assess(self, record: str, assessment: Assessment) -> None:
        self.add([], f"assess {record} by {assessment.assessor}", {record: [assessment]})

    def record(self, name: str) -> Record:
        """By its id, or the start of it."""
        with self._opened() as db, db.atomic():
            return _read(db, _find(db, name))

    def records(self) -> Iterator[tuple[str, Record]]:
        with self._opened() as db, db.atomic():
            for (name,) in db.execute("SELECT id FROM records ORDER BY rowid").fetchall():
                yield name, _read(db, name)

    def history(self) -> list[dict[str, Any]]:
        with self._opened() as db:
            return list(db.query("SELECT * FROM changes ORDER BY id"))

    def undo(self, change: int | None = None) -> str:
        """Take a change back, by default the last that stands. Gives its summary."""
        with self._changing(None) as (db, own):
            query = "SELECT id, summary FROM changes WHERE NOT undone AND id != ?"
            standing = dict(db.execute(query, [own]))
            if (change := max(standing, default=0) if change is None else change) not in standing:
                raise InputError("there is no such change to undo; `kb undo --list` shows them")
            later = db.execute(
                "SELECT max(a.change) FROM assessments a JOIN records r ON r.id = a.record "
                "WHERE r.change = ?1 AND a.change != ?1",
                [change],
            ).fetchone()[0]
            if later:
                raise InputError(
                    f"change {later} assesses a record of change {change}; undo it first"
                )
            db.execute("DELETE FROM assessments WHERE change = ?", [change])
            db.execute("DELETE FROM records WHERE change = ?", [change])
            db.execute("UPDATE changes SET undone = 1 WHERE id = ?", [change])
            return standing[change]

    def _entries(self, ids: Iterable[str] | None = None) -> list[Entry]:
        """All, or those of these records that are there."""
        among = "IS NOT NULL" if ids is None else "IN (SELECT value FROM json_each(?))"
        given = [] if ids is None else [json.dumps(list(ids))]
        with self._opened() as db, db.atomic():
            own: dict[str, list[str]] = {}
            labels: dict[str, tuple[str, bool]] = {}
            for record, content, mode, by_model in db.execute(
                "SELECT record, content, json_extract(content, '$.mode'), "
                f"json_extract(content, '$.model_labelled') FROM assessments WHERE record {among} "
                "ORDER BY created, id",
                given,
            ):
                own.setdefault(record, []).append(content)
                labels |= {record: (mode, bool(by_model))} if mode else {}
            rows = db.execute(
                "SELECT id, mode, model_labelled, provenance, features FROM records "
                f"WHERE id {among} ORDER BY rowid",
                given,
            )
            return [
                Entry._make(
                    [name, *labels.get(name, (mode, bool(by_model))), *rest, own.get(name, [])]
                )
                for name, mode, by_model, *rest in rows
            ]

    def _version(self) -> tuple[int, tuple[int, ...]]:
        """The last change, and those that are undone."""
        with self._opened() as db, db.atomic():
            last = db.execute("SELECT max(id) FROM changes").fetchone()[0] or 0
            return last, tuple(own for (own,) in db.execute("SELECT id FROM changes WHERE undone"))

    def _touched(self, since: int) -> list[tuple[int, str]]:
        """Each later change, with each record that it added or assessed."""
        found: list[tuple[int, str]] = []
        with self._opened() as db, db.atomic():
            for source in "id FROM records", "record FROM assessments":
                # Rows lie in the order of their changes, so only the last need be read.
                with closing(db.execute(f"SELECT change, {source} ORDER BY rowid DESC")) as rows:
                    found += takewhile(lambda row: row[0] > since, rows)
        return found

    def _changes_of(self, record: str) -> list[dict[str, Any]]:
        """That of each of its assessments, in their order."""
        with self._opened() as db:
            query = (
                "SELECT c.* FROM assessments a JOIN changes c ON c.id = a.change "
                "WHERE a.record = ? ORDER BY a.created, a.id"
            )
            return list(db.query(query, [record]))

    def _latest_changes(self, skipped: int, count: int) -> list[dict[str, Any]]:
        with self._opened() as db:
            query = "SELECT * FROM changes ORDER BY id DESC LIMIT ? OFFSET ?"
            return list(db.query(query, [count, skipped]))

    def _add_empty_change(self, summary: str) -> None:
        """So that an undo after a command that changed nothing takes back nothing else."""
        with self._changing(None) as (db, _):
            row = [datetime.now(UTC).isoformat(timespec="seconds"), summary]
            db.execute("INSERT INTO changes VALUES (NULL, ?, ?, 0)", row)

    def _why_read_only(self) -> str:
        from hullsure.kb.connection import why_read_only

        return _SHIPPED if self.path == STARTER else why_read_only(self.path)

    def _faults(self) -> list[str]:
        """Those that SQLite itself can see."""
        with self._opened() as db:
            found = [text for (text,) in db.execute("PRAGMA integrity_check") if text != "ok"]
            orphans = db.execute("PRAGMA foreign_key_check")
            return found + [f"a row of {row[0]} has lost its row of {row[2]}" for row in orphans]

    @contextmanager
    def _opened(self, create: bool = False) -> Iterator[Any]:
        from hullsure.kb.connection import connect  # sqlite-utils is slow to import

        try:
            with closing(connect(self.path, create, self.path == STARTER)) as db:
                yield db
        except sqlite3.Error as error:
            raise InputError(
                f"cannot be used ({error}), and was not changed; check the file and its disk",
                file=self.path,
            ) from None
        except InputError as error:
            error.file = error.file or self.path
            raise

    @contextmanager
    def _changing(self, summary: str | None) -> Iterator[tuple[Any, int]]:
        from hullsure.kb.connection import writing

        if reason := self._why_read_only():
            raise InputError(reason, file=None if self.path == STARTER else self.path)
        with self._opened() as db, writing(db):
            row = [datetime.now(UTC).isoformat(timespec="seconds"), summary or ""]
            change = db.execute("INSERT INTO changes VALUES (NULL, ?, ?, 0)", row).lastrowid
            before = db.conn.total_changes
            yield db, change
            if summary is None or db.conn.total_changes == before:
                db.execute("DELETE FROM changes WHERE id = ?", [change])


def record_id(record: Record) -> str:
    """From the field and the structure, so that two bases give one record the same id."""
    field = record.field
    arrays = [np.ascontiguousarray(x, "<f8") for x in (field.points, field.displacements)]
    if arrays[0].shape != arrays[1].shape or not all(np.isfinite(x).all() for x in arrays):
        raise InputError("a record's field needs a finite position and displacement for each point")
    return _digest(
        record.structure.model_dump_json(exclude_defaults=True).encode(),
        *(x.tobytes() for x in arrays),
    )


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _insert(db: Any, change: int, record: Record) -> str:
    name, assessments = record_id(record), list(record.assessments)
    known = db.execute("SELECT mode FROM records WHERE id = ?", [name]).fetchone()
    if not known:
        row = [
            name,
            change,
            record.mode,
            record.model_labelled,
            record.provenance,
            record.created,
            json.dumps(record.features),
            record.structure.model_dump_json(),
            pack(record.field),
        ]
        db.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
    elif record.mode and record.mode != known[0]:
        label = record.model_dump(include={"mode", "model_labelled", "created"})
        assessments.append(Assessment(assessor="another copy", note=record.provenance, **label))
    _assess(db, change, name, assessments)
    return name


def _assess(db: Any, change: int, record: str, assessments: Iterable[Assessment]) -> None:
    for assessment in assessments:
        content = assessment.model_dump_json()
        row = [
            _digest(record.encode(), content.encode()),
            record,
            change,
            assessment.created,
            content,
        ]
        db.execute("INSERT INTO assessments VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING", row)


def _find(db: Any, start: str) -> str:
    start = start.strip().lower()
    query = "SELECT id FROM records WHERE id >= ?1 AND id < ?1 || '~' LIMIT 2"
    found = db.execute(query, [start]).fetchall() if start.isalnum() else []
    if len(found) != 1:
        fault = "several records start with" if found else "no record is named"
        raise InputError(f"{fault} {start[:40]!r}; `kb list` shows their ids")
    return found[0][0]


def _read(db: Any, name: str) -> Record:
    row = next(db.query("SELECT * FROM records WHERE id = ?", [name]))
    own = db.execute(
        "SELECT content FROM assessments WHERE record = ? ORDER BY created, id", [name]
    )
    try:
        return Record(
            structure=json.loads(row["structure"]),
            field=unpack(row["field"]),
            features=json.loads(row["features"]),
            assessments=[json.loads(text) for (text,) in own],
            **{key: row[key] for key in ("mode", "model_labelled", "provenance", "created")},
        )
    except ValueError as error:
        fault = (
            str(error)
            if isinstance(error, InputError)
            else "it is damaged; restore it from an export"
        )
        raise InputError(fault, f"record {name}") from None
