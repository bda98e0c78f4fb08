"""Check, changing nothing, that the modules and the README are what the notebooks would give."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pages import NBS, ROOT, notebooks
from readme import PICTURES, from_root, readme_files

MAX_NOTEBOOK_BYTES = 512 * 1024  # outputs are committed, and every rerun adds them to the history


def exported_modules() -> dict[Path, bytes]:
    """What each module should hold, from an export into an empty package."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "settings.ini", folder)
        shutil.copytree(NBS, Path(folder, "nbs"))
        subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=folder, check=True)
        return {
            ROOT / path.relative_to(folder): path.read_bytes()
            for path in Path(folder, "discsplit").rglob("*.py")
        }


def problems() -> Iterator[str]:
    """One line for each generated file that is stale or orphaned, and each oversized notebook."""
    wanted = exported_modules() | readme_files()
    for path, content in sorted(wanted.items()):
        if not path.exists() or path.read_bytes() != content:
            yield f"{from_root(path)} does not match its notebook: run `make export`"
    for path in sorted({*ROOT.glob("discsplit/**/*.py"), *PICTURES.glob("*")} - wanted.keys()):
        yield f"{from_root(path)} comes from no notebook: delete it"
    for path in notebooks():
        if (size := path.stat().st_size) > MAX_NOTEBOOK_BYTES:
            yield f"{from_root(path)} takes {size // 1024} kB: draw fewer or smaller pictures"


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or None)
