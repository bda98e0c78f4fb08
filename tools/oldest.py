"""Print each requirement in settings.ini, held to the oldest version that it allows."""

from configparser import ConfigParser
from pathlib import Path

SETTINGS = Path(__file__).resolve().parent.parent / "settings.ini"
UNTESTED_EXTRAS = ("dev_requirements", "bench_requirements")


def oldest_requirements() -> list[str]:
    """Those of the library, and of the extras that its users install."""
    parser = ConfigParser(interpolation=None)
    parser.read_string(SETTINGS.read_text(encoding="utf-8"))
    pins = set()
    for key, value in parser["DEFAULT"].items():
        if key.endswith("requirements") and key not in UNTESTED_EXTRAS:
            pins |= {requirement.replace(">=", "==") for requirement in value.split()}
    return sorted(pins)


if __name__ == "__main__":
    print(*oldest_requirements(), sep="\n")
