"""The package's shape: the table in docs/architecture.md."""

import ast
from pathlib import Path

import pageturn

ROOT = Path(pageturn.__file__).parent
LAYERS = [
    "errors events",
    "web support",
    "audio score",
    "synth devices",
    "sheet",
    "pitch",
    "following",
    "turn",
    "pipeline",
    "offline",
    "app",
    "studio bench",
    "stand",
    "cli",
]
HEIGHT = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports():
    """(a file, its part of the package, a module that it imports)"""
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        if own.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path, own, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path, own, alias.name) for alias in node.names)


def test_imports_run_down_the_table():
    upward = []
    for path, own, module in imports():
        if module.startswith("pageturn."):
            other = module.split(".")[1]
            if other != own and HEIGHT.get(other, len(LAYERS)) >= HEIGHT[own]:
                upward.append((path.name, module))
    assert upward == []


def test_the_top_level_is_only_the_front_door():
    assert {path.stem for path in ROOT.glob("*.py")} == {"__init__", "__main__", "errors", "events", "pipeline"}


def test_only_the_command_line_knows_of_arguments():
    assert [path.name for path, own, module in imports() if module.startswith("argparse") and own != "cli"] == []
