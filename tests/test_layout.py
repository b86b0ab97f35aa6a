"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

import pianotutor

PACKAGE = Path(pianotutor.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
MODULES = {path: ast.parse(source) for path, source in SOURCES.items()}
MOST_MODULES, MOST_LINES = 16, 400


def test_no_folder_is_crowded_and_no_file_is_long():
    counts = Counter(path.parent for path in MODULES if path.name != "__init__.py")
    assert len(counts) > 20
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}
    assert [path for path, source in SOURCES.items() if source.count("\n") > MOST_LINES] == []


def test_every_module_says_what_it_is_for():
    assert [path for path, module in MODULES.items() if not ast.get_docstring(module)] == []


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path, module in MODULES.items():
        for node in module.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
