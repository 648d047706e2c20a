"""The build step: translate the kernel, compile it, and record which source it came from."""

import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError, PlatformError

from buildtools.cythonizing import SUPPORT_MODULE, Generator, write_if_changed
from buildtools.declarations import Module, read_modules

PACKAGE = Path("aiokanren")
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
RECORD = f"built{SUFFIX}.txt"
# pip builds in a new directory each time, so the work that is worth keeping goes here.
CACHE = Path("build", f"kernel{Path(SUFFIX).stem}")
_PRELUDE = "#define PY_SSIZE_T_CLEAN\n#include <Python.h>\n"
# GCC's passes that cost most on Cython's long functions, and gain least there.
_GCC_HOT = [
    *("-fno-schedule-insns2", "-fno-tree-vectorize", "-fno-tree-vrp", "-fno-gcse"),
    "-fno-expensive-optimizations",
]
_GCC_OTHER = [
    *("-fno-tree-dominator-opts", "-fno-thread-jumps", "-fno-tree-pta", "-fno-shrink-wrap"),
    *("-fno-forward-propagate", "-fno-ipa-modref"),
    '-DCYTHON_SMALL_CODE=__attribute__((cold,optimize("O0")))',  # code that runs once, at import
]
_INLINING = "-DCYTHON_INLINE=inline __attribute__((always_inline))"


def is_set(mode: str) -> bool:
    return os.environ.get(f"AIOKANREN_{mode}") == "1"


def kernel_extensions() -> list[Extension]:
    if is_set("PURE"):
        return []
    sources = {name: [module.path.as_posix()] for name, module in read_modules(PACKAGE).items()}
    return [Extension(SUPPORT_MODULE, []), *(Extension(*each) for each in sources.items())]


def compiler_flags(is_hot: bool, is_gcc: bool) -> list[str]:
    if os.name == "nt":
        return []
    flags = ["-w", "-pipe", "-DCYTHON_COMPRESS_STRINGS=0"]
    if is_set("DEBUG"):
        return [*flags, "-O0", "-g1", "-UNDEBUG"]
    # Optimising every module as hard would slow the build, and gain little.
    if is_hot:
        return [*flags, "-O2", "-g0", "-fno-plt", _INLINING, *(_GCC_HOT if is_gcc else [])]
    return [*flags, "-O1", "-g0", *(_GCC_OTHER if is_gcc else [])]


def tuned_flags(compiler: list[str], is_hot: bool) -> list[str]:
    """The flags for GCC if it can precompile Python.h with them, or else those for any compiler."""
    flags = compiler_flags(is_hot, is_gcc=True)
    header = CACHE / ("hot.h" if is_hot else "other.h")
    write_if_changed(header, f"#ifdef __clang__\n#error not GCC\n#endif\n{_PRELUDE}")
    includes = f"-I{sysconfig.get_path('include')}"
    command = [*compiler, *flags, includes, str(header), "-o", f"{header}.gch"]
    if compiler and subprocess.run(command, capture_output=True, check=False).returncode == 0:
        return [*flags, "-include", str(header)]
    return compiler_flags(is_hot, is_gcc=False)


class BuildKernel(build_ext):  # type: ignore[misc]
    """Builds every extension or none: they share the layout of their objects."""

    extensions: list[Extension]
    build_lib: str

    def run(self) -> None:
        self.modules = read_modules(PACKAGE)
        try:
            if sysconfig.get_config_var("Py_GIL_DISABLED"):
                raise PlatformError("the compiled kernel needs the global interpreter lock")
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            if is_set("STRICT"):
                raise
            self.warn(f"the kernel will run uncompiled, since compiling it failed: {error}")
            self.extensions = []
            return
        if self.extensions:
            package = Path(self.get_ext_fullpath(SUPPORT_MODULE)).parent
            remove_stale_extensions(package, self.modules)
            (package / RECORD).write_text("".join(map(checksum_line, self.modules.values())))

    def build_extensions(self) -> None:
        self.check_compiler()
        destination, self.build_lib = self.build_lib, str(CACHE / "lib")
        try:
            self.fill_cache()
        finally:
            self.build_lib = destination
        for extension in self.extensions:
            path = self.get_ext_filename(extension.name)
            Path(destination, path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CACHE / "lib" / path, Path(destination, path))

    def fill_cache(self) -> None:
        """Runs Cython in this process, while the C compiler works on what is ready."""
        generator = Generator(self.modules, CACHE, is_set("DEBUG"))
        hot = {name for name, module in self.modules.items() if module.is_hot()}
        compiler = getattr(self.compiler, "compiler_so", [])
        choices = {is_hot: tuned_flags(compiler, is_hot) for is_hot in (False, True)}
        jobs: list[Future[None]] = []
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            # The slowest come first, so that no core is left alone with one at the end.
            for extension in sorted(self.extensions, key=lambda each: each.name not in hot):
                flags = extension.extra_compile_args = choices[extension.name in hot]
                source = generator.c_file(extension.name, f"{sys.version!r} {compiler} {flags}")
                extension.sources = [str(source)]
                jobs.append(pool.submit(self.build_extension, extension))
        for job in jobs:
            job.result()

    def check_compiler(self) -> None:
        probe = CACHE / "probe.c"
        write_if_changed(probe, _PRELUDE)
        self.compiler.compile([str(probe)], output_dir=self.build_temp)


def checksum_line(module: Module) -> str:
    return f"{module.checksum} {module.path.relative_to(PACKAGE).as_posix()}\n"


def remove_stale_extensions(package: Path, modules: dict[str, Module]) -> None:
    """An extension would hide the source of a module that is no longer compiled."""
    for path in package.rglob(f"*{SUFFIX}"):
        name = ".".join(path.relative_to(package.parent).parts).removesuffix(SUFFIX)
        if name not in modules and name != SUPPORT_MODULE:
            path.unlink()
