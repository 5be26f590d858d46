"""A digest of the source that kernels see, so that only an edit to it compiles them again.

The digest starts from each top-level statement in the package that uses a name from `decorators`.
It takes in the statements that define the names in those, and so on, across modules. So it covers
compiled functions, their constants, whatever computes those constants, and the records and bundles
in their annotations. It also covers all of this folder. Docstrings, comments and layout never
count.

The files are parsed and not imported, so every process finds the same digest. Where there is doubt,
a statement counts: a needless compile costs a minute, but stale machine code gives wrong plans.
"""

import ast
import hashlib
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

_EVERYTHING = "*"  # in place of a name: all that a module defines
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)


def compiled_source_digest(package: Path) -> str:
    """Return a digest of the source that the kernels of the package in a folder can see."""
    walk = _Walk(package)
    for path in package.rglob("*.py"):
        if path.parent == package / "engine" / "jit":
            walk.add_jit_module(path)
        elif b"jit" in path.read_bytes():  # most files need not be parsed
            walk.add_compiled_statements(path)
    return hashlib.sha256(repr(sorted(walk.seen.items())).encode()).hexdigest()


class _Module:
    """The top-level statements of one file, by the names that they define."""

    def __init__(self, name: str, path: Path) -> None:
        self.name = name
        self.package = name if path.stem == "__init__" else name.rpartition(".")[0]
        self.statements = [s for s in ast.parse(path.read_bytes()).body if not _is_docstring(s)]
        self.imports: dict[str, list[str]] = defaultdict(list)  # the dotted names behind a name
        self.definitions: dict[str, list[ast.stmt]] = defaultdict(list)
        self.side_effects: list[ast.stmt] = []  # statements that might change any name
        for statement in self.statements:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                for alias, target in self.imported_by(statement):
                    self.imports[alias].append(target)
            elif names := _names_defined_by(statement):
                for defined in names:
                    self.definitions[defined].append(statement)
            elif not _is_only_for_mypy(statement):
                self.side_effects.append(statement)

    def imported_by(self, statement: ast.Import | ast.ImportFrom) -> list[tuple[str, str]]:
        """Return each name that an import binds, with the dotted name of what it stands for."""
        if isinstance(statement, ast.Import):
            return [(a.asname or a.name.partition(".")[0], a.name) for a in statement.names]
        origin = resolve_name("." * statement.level + (statement.module or ""), self.package)
        return [(a.asname or a.name, f"{origin}.{a.name}") for a in statement.names]


class _Walk:
    """A walk from the compiled statements of a package to all that they depend on."""

    def __init__(self, package: Path) -> None:
        self._package = package
        self._jit = f"{package.name}.engine.jit"
        self._modules: dict[str, _Module | None] = {}
        self._followed: set[tuple[str, str]] = set()
        # By module and name: the code that defines the name, or what it is imported from.
        self.seen: dict[tuple[str, str], list[str]] = {}

    def add_jit_module(self, path: Path) -> None:
        """Add all of a file. What it imports, such as notes, has no bearing on machine code."""
        statements = _Module(self._jit, path).statements
        self.seen[self._jit, path.name] = [_Code(statement).text for statement in statements]

    def add_compiled_statements(self, path: Path) -> None:
        """Add the statements of a file that use one of the decorators."""
        parts = path.relative_to(self._package.parent).with_suffix("").parts
        module = self._module(".".join(parts).removesuffix(".__init__"))
        if module is None:
            return
        decorators = {
            name
            for name, targets in module.imports.items()
            if any(target.startswith(f"{self._jit}.decorators") for target in targets)
            and not name.isupper()  # a constant compiles nothing
        }
        if not decorators:
            return
        self._follow(module, "")  # which adds the side effects, such as `also_compiled(to_hours)`
        for name, statements in module.definitions.items():
            if any(_uses_any(statement, decorators) for statement in statements):
                self._follow(module, name)

    def _module(self, name: str) -> _Module | None:
        """Return the module with a dotted name, or None if the package has no such module."""
        if name not in self._modules:
            self._modules[name] = None
            first, *rest = name.split(".")
            if first == self._package.name:
                stem = self._package.joinpath(*rest)
                for path in (stem.with_suffix(".py"), stem / "__init__.py"):
                    if path.is_file():
                        self._modules[name] = _Module(name, path)
        return self._modules[name]

    def _follow(self, module: _Module, name: str) -> None:
        """Add whatever gives a value to a name of a module, such as `cost` or `holders.occupy`."""
        if (module.name, name) in self._followed:
            return
        self._followed.add((module.name, name))
        if name == _EVERYTHING:
            for each in [*module.definitions, *module.imports]:
                if each != _EVERYTHING:
                    self._follow(module, each)
        first, _, attribute = name.partition(".")
        targets = module.imports.get(first, []) + module.imports.get(_EVERYTHING, [])
        for target in targets:
            self._follow_import(target, attribute)
        if targets:
            self.seen[module.name, f"import {first}"] = targets
        self._add(module, first, module.definitions.get(first, []))
        self._add(module, "side effects", module.side_effects)

    def _follow_import(self, target: str, attribute: str = "") -> None:
        """Add what an import stands for. Of a module, only the attribute that is used counts."""
        if target.startswith(f"{self._jit}."):
            return
        parent, _, name = target.rpartition(".")
        if module := self._module(target):
            self._follow(module, attribute or _EVERYTHING)
        elif module := self._module(parent):
            self._follow(module, name)

    def _add(self, module: _Module, name: str, statements: list[ast.stmt]) -> None:
        """Add some statements under a name, and follow the names and imports in them."""
        if not statements or (module.name, name) in self.seen:
            return
        codes = [_Code(statement) for statement in statements]
        self.seen[module.name, name] = [code.text for code in codes]
        for code in codes:
            for used in code.names:
                self._follow(module, used)
            for statement in code.imports:
                for _, target in module.imported_by(statement):
                    self._follow_import(target)


class _Code:
    """A statement as text with no docstrings and no line numbers, and what it refers to."""

    def __init__(self, statement: ast.stmt) -> None:
        self.names: set[str] = set()
        self.imports: list[ast.Import | ast.ImportFrom] = []
        self.text = self._describe(statement)

    def _describe(self, node: Any) -> str:
        if isinstance(node, ast.Name):
            if isinstance(node.ctx, ast.Load):
                self.names.add(node.id)
            return node.id
        if isinstance(node, list):
            return f"[{','.join([self._describe(n) for n in node if not _is_docstring(n)])}]"
        if not isinstance(node, ast.AST):
            return repr(node)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            self.names.add(dotted := f"{node.value.id}.{node.attr}")
            return dotted
        if isinstance(node, ast.Import | ast.ImportFrom):
            self.imports.append(node)
        fields = [getattr(node, field, None) for field in node._fields]
        if isinstance(node, ast.ClassDef) and _is_bundle(node):
            # A kernel can read the fields of a bundle, but cannot call its methods.
            body = [part for part in node.body if not isinstance(part, ast.FunctionDef)]
            fields[node._fields.index("body")] = body
        return f"{type(node).__name__}({','.join(map(self._describe, fields))})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_only_for_mypy(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return isinstance(statement.test, ast.Name) and statement.test.id == "TYPE_CHECKING"


def _is_bundle(node: ast.ClassDef) -> bool:
    return any(isinstance(mark, ast.Name) and mark.id == "bundle" for mark in node.decorator_list)


def _uses_any(statement: ast.stmt, names: set[str]) -> bool:
    """Return whether a statement mentions one of some names."""
    # The decorators come first, since they are the usual answer.
    marks = statement.decorator_list if isinstance(statement, _DEFINITIONS) else []
    nodes = (node for tree in [*marks, statement] for node in ast.walk(tree))
    return any(isinstance(node, ast.Name) and node.id in names for node in nodes)


def _names_defined_by(statement: ast.stmt) -> list[str]:
    """Return the names that a statement defines, or none if it may do more than define names."""
    if isinstance(statement, _DEFINITIONS):
        return [statement.name]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, ast.AnnAssign):
        targets = [statement.target]
    else:
        return []
    nodes = [node for target in targets for node in ast.walk(target)]
    if any(isinstance(node, ast.Attribute | ast.Subscript) for node in nodes):
        return []
    return [node.id for node in nodes if isinstance(node, ast.Name)]
