"""Calling a compiled loop, whose machine code is kept on disk.

numba's own cache takes ten times as long to load as this, which is more than most searches last.
"""

import ctypes
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbenc.errors import InputError
from pbenc.files import replacing

LANES = 8
ENTRY = "pbenc_entry"
Table = NDArray[np.float32]

_ALIGNMENT, _CHECK_BYTES = 4 * LANES, 4


def table(rows: int) -> Table:
    """Zeros, in rows of `LANES` that each load at once."""
    room = np.zeros((rows + 1) * LANES, np.float32)
    first = -room.ctypes.data % _ALIGNMENT // room.itemsize
    return room[first : first + rows * LANES].reshape(rows, LANES)


class Loop:
    """A function of whole numbers, tables, flat arrays and named tuples of those.

    It gives a whole number, and can neither allocate nor raise. All calls must agree in types.
    """

    def __init__(self, module: str, function: str) -> None:
        self._module, self._function = module, function
        self._engine: Any = None

    @property
    def is_ready(self) -> bool:
        """Whether a call would start without compiling, which takes seconds."""
        return self._engine is not None or any(
            next(at.glob(f"{self._name}.*.o"), None) for at in self._folders
        )

    def bound(self, *arguments: Any) -> Callable[[], int]:
        """A call with these arguments, whose arrays may change in place in between."""
        if self._engine is None:
            self._load(self._kept_code() or self._compile(arguments))
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        words = [ctypes.byref(result), ctypes.byref(error), *_flattened(arguments)]
        entry = ctypes.CFUNCTYPE(ctypes.c_int32)(self._engine.get_function_address(ENTRY))

        def call() -> int:
            entry(*words)
            return result.value

        return call

    def _load(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), this_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        self._engine = engine

    def _compile(self, arguments: tuple[Any, ...]) -> bytes:
        from pbenc.solvers.engine.native.emitting import machine_code

        code = machine_code(self._module, self._function, arguments, this_machine(), ENTRY)
        for path in self._paths:
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(path) as stream:
                    stream.write(_check(code) + code)
                break
        return code

    def _kept_code(self) -> bytes | None:
        for path in self._paths:
            with suppress(OSError):
                kept = path.read_bytes()
                if (code := kept[_CHECK_BYTES:]) and kept[:_CHECK_BYTES] == _check(code):
                    return code
        return None

    @cached_property
    def _source(self) -> Path:
        found = find_spec(self._module)
        assert found is not None
        return Path(str(found.origin))

    @cached_property
    def _name(self) -> str:
        """It changes with any source in the loop's folder or in this one."""
        folders = self._source.parent, Path(__file__).parent
        source = b"".join(file.read_bytes() for at in folders for file in sorted(at.glob("*.py")))
        return f"{self._source.stem}.{self._function}.{_check(source).hex()}"

    @property
    def _folders(self) -> list[Path]:
        """Much as numba chooses them."""
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen)]
        own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        return [self._source.parent / "__pycache__", Path(own, "pbenc")]

    @property
    def _paths(self) -> list[Path]:
        import llvmlite.binding as llvm

        machine = repr((llvm.llvm_version_info, llvm.get_process_triple(), _processor()))
        return [at / f"{self._name}.{_check(machine.encode()).hex()}.o" for at in self._folders]


def this_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, codemodel="jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECK_BYTES)


def _flattened(value: Any) -> Iterator[Any]:
    """As numba passes arguments. Each address keeps its array alive."""
    if isinstance(value, tuple):
        for part in value:
            yield from _flattened(part)
    elif isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        assert value.ndim == 1 or value.ctypes.data % _ALIGNMENT == 0
        yield value.ctypes.data_as(ctypes.c_void_p)
    else:
        yield ctypes.c_int64(value)
