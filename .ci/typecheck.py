"""Run mypy on the source. The repository's root is the package, and mypy needs to see it under its import name."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

packages = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
with tempfile.TemporaryDirectory() as folder:
    for package in packages:
        copy = Path(folder, *package.split("."))
        copy.mkdir(parents=True, exist_ok=True)
        home = ROOT.joinpath(*package.split(".")[1:])
        for source in [*home.glob("*.py"), *home.glob("*.pyi")]:
            shutil.copy2(source, copy)
    options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
    status = subprocess.call([sys.executable, "-m", "mypy", *options, "-p", "sojourn"], cwd=folder)
sys.exit(status)
