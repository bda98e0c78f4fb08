"""Write README.md and its pictures from nbs/index.ipynb and the outputs stored in it."""

import shutil
from pathlib import Path

from pages import NBS, ROOT, render

PICTURES = NBS / "index_files"
NOTICE = "<!-- Written by `make export` from nbs/index.ipynb. Edit that notebook. -->\n\n"


def from_root(path: Path) -> str:
    """A path as the README links to it."""
    return path.relative_to(ROOT).as_posix()


def readme_files() -> dict[Path, bytes]:
    """What README.md and each of its pictures should hold."""
    page = render(NBS / "index.ipynb", from_root(PICTURES), from_root, html=False)
    files = {ROOT / name: picture for name, picture in page.pictures.items()}
    return files | {ROOT / "README.md": (NOTICE + page.text).encode()}


if __name__ == "__main__":
    wanted = readme_files()
    shutil.rmtree(PICTURES, ignore_errors=True)
    for path, content in wanted.items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
