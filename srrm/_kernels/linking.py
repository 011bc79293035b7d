"""Compile a helper only as far as its callers need.

numba copies a helper's intermediate code into each caller, and translates it there. It also
makes machine code for the helper alone, which only Python could call. That is left out here.

This relies on numba's internals, so it is done only with releases on which it has been tried.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED = numba.__version__.startswith("0.68.")


def helper(function: Any, **options: Any) -> Any:
    """Return a loop that compiled code can call, and Python cannot."""
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=_ForLinking if TRIED else Compiler, **options, **bare)(
        function
    )


class _Untranslated(JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _ForLinking(Compiler):
    def compile_extra(self, func: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Untranslated(state.targetctx.codegen(), func.__qualname__)
        result = super().compile_extra(func)
        # numba files the code under its entry from Python, which must be a built-in function.
        # This one is unique, and raises TypeError if it is called with arguments.
        entry = object().__sizeof__
        state.targetctx.insert_user_function(entry, result.fndesc, [result.library])
        return result._replace(entry_point=entry)
