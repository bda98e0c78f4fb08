"""Build the package from the metadata in settings.ini, which nbdev reads too."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_namespace_packages, setup

ROOT = Path(__file__).parent
parser = ConfigParser(interpolation=None)
parser.read_string((ROOT / "settings.ini").read_text(encoding="utf-8"))
settings = parser["DEFAULT"]

extras = {
    key.removesuffix("_requirements"): value.split()
    for key, value in settings.items()
    if key.endswith("_requirements")
}
for tested in ("widgets", "xarray", "gis", "las", "parquet", "xlsx", "dask"):
    extras["dev"] += extras[tested]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=settings["author"],
    keywords=settings["keywords"].split(),
    license_expression=settings["license"].upper(),
    classifiers=[
        "Intended Audience :: Science/Research",
        "Programming Language :: Python :: 3",
        "Topic :: Scientific/Engineering :: Mathematics",
        "Typing :: Typed",
    ],
    python_requires=f">={settings['min_python']}",
    packages=find_namespace_packages(include=["discsplit", "discsplit.*"]),
    package_data={"discsplit": ["py.typed", "data/*"]},
    include_package_data=False,
    install_requires=settings["requirements"].split(),
    extras_require=extras,
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
