"""Turns modules into C files, and keeps those whose inputs have not changed."""

import gc
import shutil
from pathlib import Path

from buildtools.declarations import MARKER_MODULE, Module, indexes_from_the_end
from buildtools.headers import headers_for
from buildtools.runtime import intrinsics
from buildtools.translate import Translation

# This extension has no source. It holds the helpers that Cython would copy into every other.
SUPPORT_MODULE = "aiokanren.native_support"
_DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "binding": False,
    "auto_pickle": False,
    "c_api_binop_methods": False,
    "optimize.unpack_method_calls": False,
    "emit_code_comments": False,
}


class Generator:
    """Gives each module a directory, with its Cython source and its own copies of the headers."""

    def __init__(self, modules: dict[str, Module], directory: Path, debug: bool) -> None:
        self.directory = directory
        self.directives = _DIRECTIVES | {"boundscheck": debug, "nonecheck": debug}
        self.translations = {
            name: Translation(module, modules, debug) for name, module in modules.items()
        }
        self.sources = {name: each.implementation() for name, each in self.translations.items()}
        self.headers = {name: each.header() for name, each in self.translations.items()}
        self.headers[MARKER_MODULE] = intrinsics(debug)

    def c_file(self, name: str, settings: str) -> Path:
        """The file is written anew when `settings` changes, so that it is compiled again."""
        from Cython import __version__  # only a build has Cython

        root = self.directory / name
        target = root / "module.c"
        files = {} if name == SUPPORT_MODULE else self._files(name)
        inputs = repr([__version__, self.directives, settings, sorted(files.items())])
        stamp = root / "inputs.txt"
        if stamp.exists() and stamp.read_text("utf-8") == inputs:
            return target
        shutil.rmtree(root, ignore_errors=True)
        root.mkdir(parents=True)
        for path, text in files.items():
            write_if_changed(root / path, text)
        # Collecting while Cython builds its trees costs much and finds nothing.
        gc.disable()
        try:
            self._run_cython(name, root, target)
        finally:
            gc.collect(0)
            gc.enable()
        stamp.write_text(inputs, "utf-8")
        return target

    def _files(self, name: str) -> dict[str, str]:
        headers = headers_for(name, self.sources[name], self.headers)
        files = {_path(home, ".pxd"): text for home, text in headers.items()}
        files[_path(name, ".pyx")] = self.sources[name]
        packages = {package for path in files for package in Path(path).parents[:-1]}
        return files | {f"{package.as_posix()}/__init__.py": "" for package in packages}

    def _run_cython(self, name: str, root: Path, target: Path) -> None:
        from Cython.Build.SharedModule import generate_shared_module
        from Cython.Compiler.Main import compile_single
        from Cython.Compiler.Options import CompilationOptions

        root, target = root.resolve(), target.resolve()
        if name == SUPPORT_MODULE:
            options = CompilationOptions(
                shared_c_file_path=str(target), module_name=name, language_level=3
            )
            failure, _ = generate_shared_module(options)
        else:
            wraparound = indexes_from_the_end(self.translations[name].module.tree)
            options = CompilationOptions(
                include_path=[str(root)],
                output_file=str(target),
                shared_utility_qualified_name=SUPPORT_MODULE,
                compiler_directives=self.directives | {"wraparound": wraparound},
            )
            source = str(root / _path(name, ".pyx"))
            failure = compile_single(source, options, name).num_errors
        if failure:
            raise RuntimeError(f"Cython rejected {name}")


def _path(module: str, suffix: str) -> str:
    return module.replace(".", "/") + suffix


def write_if_changed(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")
