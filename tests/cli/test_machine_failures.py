"""What the machine lacks gets a message, and a fault of protopt's own keeps its traceback."""

import errno
import sys

import pytest

import optimizer

LACKS = "msvcp140" if sys.platform == "win32" else "libstdc++.so.6"
CURE = "Visual C++" if sys.platform == "win32" else "Install the system library"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (f"raise ImportError('DLL load failed: {LACKS}')", (LACKS, CURE)),
        ("import ctypes; ctypes.CDLL('no-such-library')", ("no-such-library", CURE)),
        ("import no_such_package", ("no_such_package", "Install protopt again")),
    ],
)
def test_a_library_that_cannot_be_loaded(code, words, protopt, tmp_path, monkeypatch):
    (tmp_path / "power_grid_model.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "power_grid_model", raising=False)
    result = protopt("check rural-13kv")
    assert (result.status, result.err.startswith("power_grid_model cannot be loaded")) == (1, True)
    assert all(word in result.err for word in words)


@pytest.fixture
def failing(protopt, monkeypatch):
    def run(error):
        source = {"__name__": "optimizer.placement", "error": error}  # as if protopt raised it
        exec("def fail(*_, **__): raise error", source)
        monkeypatch.setattr(optimizer, "Problem", source["fail"])
        return protopt("optimize mera-1989")

    return run


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "No se puede asignar memoria"),
        ImportError("libopenblas.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_too_little_memory(error, failing):
    result = failing(error)
    assert (result.status, "There is too little memory" in result.err) == (1, True)


def test_a_full_disk(failing):
    result = failing(OSError(errno.ENOSPC, "No space left", "cache"))
    assert (result.status, "cache: cannot be used (No space left)" in result.err) == (1, True)


@pytest.mark.parametrize("error", [KeyError("s1"), ImportError("a slip", name="optimizer.cli")])
def test_a_fault_of_protopt_s_is_not_hidden(error, failing):
    with pytest.raises(type(error)):
        failing(error)
