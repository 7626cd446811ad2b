"""LLVM, by way of llvmlite: from its language to an object file.

`workers.py` runs this file as a script, so it imports nothing of the package.
"""

import json
import platform
import sys
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

_VERSION_3 = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe")


@cache
def _processor() -> str:
    """A kind that many machines share, so that an image's code fits wherever the image runs."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return ""
    has = llvm.get_host_cpu_features()
    return "x86-64-v3" if all(has.get(feature) for feature in _VERSION_3) else "x86-64"


def target() -> str:
    """All but the source that decides what the machine code is."""
    return f"{llvm.get_process_triple()} {_processor()} {llvmlite.__version__}"


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    found = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if _processor() else "pic" if found.name.startswith("ppc") else "default"
    return found.create_target_machine(_processor(), opt=2, reloc=relocation, jit=True)


@cache
def _set_once(option: str) -> None:
    llvm.set_option("lemjoint", option)


def optimised(text: str) -> tuple[Any, Any]:
    """The target machine, and the module."""
    machine, module = target_machine(), llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    # Most loops are over a word's few letters, where an unrolled one only takes longer to start.
    _set_once("-unroll-runtime=false")
    if _processor():
        # LLVM would turn conditional moves into branches, which hashes and letters make a toss-up.
        _set_once("-x86-cmov-converter=false")
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine, module


def object_file(text: str) -> bytes:
    machine, module = optimised(text)
    return machine.emit_object(module)


if __name__ == "__main__":
    json.dump([object_file(text).hex() for text in json.load(sys.stdin)], sys.stdout)
