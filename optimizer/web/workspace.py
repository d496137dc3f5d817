"""The one folder that the app reads and writes: studies/ID/, scratch/, language.txt and streets.json."""

import contextlib
import hashlib
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import platformdirs

import optimizer
from optimizer.formats.files import move, read_text, write_text, writing
from optimizer.language import chosen, code_of, reason_of, tr
from optimizer.network.assumptions.origins import DEFAULT, FILE
from optimizer.network.errors import InputError
from optimizer.network.warnings import doubts_among
from optimizer.retelling import retold
from optimizer.web.project import About, Project, store, stored
from optimizer.web.streets import Streets

STALE_S = 24 * 3600  # a scratch folder this old was left by a crash


def digest_of(head: bytes, files: list[Path], line_end: bytes) -> str:
    digest = hashlib.sha256(head)
    for path in files:
        data = path.read_bytes()
        digest.update(
            path.name.encode() + (re.sub(rb"\r?\n", line_end, data) if path.suffix == ".toml" else data)
        )
    return digest.hexdigest()[:12]


class Workspace:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (
            folder or platformdirs.user_data_path("protopt", appauthor=False) / "workspace"
        ).resolve()
        self.studies, self.scratch = self.folder / "studies", self.folder / "scratch"
        self._open: dict[str, Project] = {}
        self._lock, mark = threading.Lock(), self.folder / "language.txt"
        try:
            if not mark.exists() and self.folder.exists() and any(self.folder.iterdir()):
                raise InputError(
                    tr(
                        "{path}: this folder holds other files. Name a new or empty --workspace.",
                        path=self.folder,
                    )
                )
            for needed in (self.folder, self.studies, self.scratch):
                needed.mkdir(0o700, parents=True, exist_ok=True)
            mark.touch()
        except OSError as error:
            raise InputError(
                tr(
                    "{path}: cannot be written ({reason}). Choose another place.",
                    path=self.folder,
                    reason=reason_of(error),
                )
            ) from None
        self._language = code_of(read_text(mark)) or "en"
        try:
            self._streets: Streets = stored(self.folder / "streets.json", Streets)
        except InputError:  # so off
            self._streets = Streets()
        for left in self.scratch.iterdir():
            if left.stat().st_mtime < time.time() - STALE_S:
                shutil.rmtree(left, ignore_errors=True)

    @property
    def language(self) -> str:
        return self._language

    @language.setter
    def language(self, code: str) -> None:
        write_text(self.folder / "language.txt", code)
        self._language = code

    @property
    def streets(self) -> Streets:
        return self._streets

    @streets.setter
    def streets(self, streets: Streets) -> None:
        store(self.folder / "streets.json", streets)
        self._streets = streets

    @contextlib.contextmanager
    def scratch_folder(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.scratch, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def add(
        self, study: optimizer.Study, warnings: tuple[str, ...], accounts: dict[str, str] | None = None
    ) -> Project:
        """A study goes by a digest of its tables, so the same one finds its scenarios again."""
        accounts = accounts or {}
        bare, head = study.with_site_rules(()), repr(study.site_rules).encode()
        # An earlier release wrote none of these, and its studies must keep their digests.
        left_out = {"origins.csv", *["catalog.csv"] * study.illustrative_catalog}
        if chosen_values := [origin for origin in study.origins if origin.origin not in (FILE, DEFAULT)]:
            head += repr(chosen_values).encode()
        warnings = tuple(text for text in warnings if text not in {note.text for note in study.import_notes})
        with self.scratch_folder() as scratch, self._lock:
            optimizer.write_study(bare, scratch / "new" / "study")
            files = [
                path for path in sorted((scratch / "new" / "study").iterdir()) if path.name not in left_out
            ]
            # A workspace may come from another system, whose study.toml has other line ends.
            folders = [self.studies / digest_of(head, files, line_end) for line_end in (b"\n", b"\r\n")]
            if not (folder := next(filter(Path.exists, folders), folders[0])).exists():
                about = About(
                    study.name,
                    study.site_rules,
                    warnings,
                    accounts.get(chosen()[:2], ""),
                    tuple(doubts_among(warnings)),
                    chosen(),
                    accounts,
                )
                store(scratch / "new" / "about.json", about)
                with writing(folder):
                    move(scratch / "new", folder)
        return self.project(folder.name)

    def project(self, id: str) -> Project:
        with self._lock:
            if id not in self._open:
                if not re.fullmatch("[0-9a-f]{12}", id) or not (self.studies / id).is_dir():
                    raise InputError(tr("This study is not in the workspace. Open it again."))
                self._open[id] = Project(self.studies / id)
            return self._open[id]

    def listed(self) -> Iterator[tuple[str, str, float]]:
        """Each study's id, its name, and when it was last worked on. The latest is first."""
        for folder in sorted(self.studies.glob("[0-9a-f]" * 12), key=lambda path: -path.stat().st_mtime):
            try:
                name = retold(stored(folder / "about.json", About).name, "en")
            except InputError:  # opening it says what is wrong
                name = folder.name
            yield folder.name, name, folder.stat().st_mtime

    def delete(self, id: str) -> None:
        if id in {known for known, _, _ in self.listed()}:
            if (project := self._open.pop(id, None)) and project.job:
                project.job.end()
            # Moved first, so that a file that is open elsewhere leaves no half of a study.
            with self.scratch_folder() as scratch, writing(self.studies / id):
                move(self.studies / id, scratch / id)

    def close(self) -> None:
        for project in self._open.values():
            if project.job:
                project.job.end()
