"""The pieces that come with pageturn."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled_scores() -> dict[str, Path]:
    """Each bundled piece by name, the demo's first. They lie inside an installed package, and beside a checkout's."""
    folder = _PACKAGE / "scores" if (_PACKAGE / "scores").is_dir() else _PACKAGE.parent / "scores"
    paths = sorted(folder.glob("*.musicxml"), key=lambda path: (not path.stem.startswith("piano"), path.stem))
    return {path.stem: path for path in paths}
