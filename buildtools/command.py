"""The build step: translate the kernel, compile it, and record which source it came from."""

import os
import sysconfig
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import run
from sys import executable

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

from buildtools.declarations import Module, read_modules
from buildtools.runtime import INTRINSICS
from buildtools.translate import Translation

PACKAGE = Path("aiokanren")
GENERATED = Path("build/cython")
RECORD = f"built{sysconfig.get_config_var('EXT_SUFFIX')}.txt"
# Optimising the others as hard would double the time of the build, and gain little.
HOTTEST = {
    *("cells", "store", "unify", "watches", "patterns", "index", "machine", "clauses"),
    *("disequality", "reify", "tree", "budgets", "streams", "cdcl"),
    *("copying", "storage", "feeds", "lookup", "tables", "divergence"),
}
DIRECTIVES = (
    "language_level=3,infer_types=True,boundscheck=False,binding=False,auto_pickle=False,"
    "c_api_binop_methods=False"
)


def kernel_extensions() -> list[Extension]:
    if os.environ.get("AIOKANREN_PURE") == "1":
        return []
    return [
        Extension(name, [module.path.as_posix()], extra_compile_args=compiler_flags(name))
        for name, module in read_modules(PACKAGE).items()
    ]


def compiler_flags(name: str) -> list[str]:
    if os.name == "nt":
        return []
    if name.rpartition(".")[2] in HOTTEST:
        inlining = "-DCYTHON_INLINE=inline __attribute__((always_inline))"
        return ["-O2", "-g0", "-w", "-fno-plt", inlining]
    return ["-O1", "-g0", "-w"]


class BuildKernel(build_ext):  # type: ignore[misc]
    """Builds every extension or none: they share the layout of their objects."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        modules = read_modules(PACKAGE)
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            self.warn(f"the kernel will run uncompiled, since compiling it failed: {error}")
            self.extensions: list[Extension] = []
            return
        target = Path(self.get_ext_fullpath("aiokanren.any")).with_name(RECORD)
        target.write_text("".join(map(checksum_line, modules.values())))

    def build_extensions(self) -> None:
        self.check_compiler()
        modules = read_modules(PACKAGE)
        write_sources(modules)
        with ThreadPoolExecutor(self.parallel) as pool:
            sources = pool.map(cythonize, [modules[each.name] for each in self.extensions])
        for extension, source in zip(self.extensions, sources, strict=True):
            extension.sources = [str(source)]
        super().build_extensions()

    def check_compiler(self) -> None:
        probe = GENERATED / "probe.c"
        write_if_changed(probe, "#include <Python.h>\n")
        self.compiler.compile([str(probe)], output_dir=self.build_temp)


def checksum_line(module: Module) -> str:
    return f"{zlib.crc32(module.path.read_bytes())} {module.path.relative_to(PACKAGE).as_posix()}\n"


def write_sources(modules: dict[str, Module]) -> None:
    write_if_changed(GENERATED / PACKAGE / "native.pxd", INTRINSICS)
    for module in modules.values():
        translation = Translation(module, modules)
        target = GENERATED / module.path
        write_if_changed(target.with_suffix(".pyx"), translation.implementation())
        write_if_changed(target.with_suffix(".pxd"), translation.header())
        for package in module.path.parents[:-1]:
            write_if_changed(GENERATED / package / "__init__.py", "")


def write_if_changed(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def cythonize(module: Module) -> Path:
    source = module.path.with_suffix(".pyx")
    target = (GENERATED / source).with_suffix(".c")
    inputs = [
        source,
        PACKAGE / "native.pxd",
        *(each.path.with_suffix(".pxd") for each in module.closure()),
    ]
    newest = max((GENERATED / path).stat().st_mtime for path in inputs)
    if not target.exists() or target.stat().st_mtime < newest:
        target.unlink(missing_ok=True)
        directives = f"{DIRECTIVES},wraparound={module.indexes_from_the_end()}"
        command = [executable, "-m", "cython", "-X", directives, "-I", ".", str(source)]
        if run(command, cwd=GENERATED, check=False).returncode:
            target.unlink(missing_ok=True)
            raise RuntimeError(f"Cython rejected {module.path}")
    return target
