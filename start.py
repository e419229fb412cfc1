"""Set up cwt-assets in .venv, with nothing but Python 3.11 or later, and then do one thing.

python start.py demo [DIR]    make and run the demo
python start.py test [...]    run the tests; the rest goes to pytest
python start.py quick [...]   run the quick tier of them, while working
python start.py setup         only install, with the development tools
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the project, unless this very pyproject.toml is installed with these extras."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest() + extras[:-1]
    stamp = VENV / "installed"
    if stamp.exists() and stamp.read_text().startswith(wanted):
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not (PYTHON.parent / ("pip.exe" if os.name == "nt" else "pip")).exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; pip says why above. Run this again once that is mended.")
    # Pip compiles what it installs, but not a checkout.
    packages = ["cwt_assets", "pipelines", "schemas", "sql"]
    subprocess.call([str(PYTHON), "-m", "compileall", "-q", *packages], cwd=ROOT)
    stamp.write_text(wanted)


def main(task: str = "", *rest: str) -> int:
    """Do the task, and return its exit status."""
    if task not in ("demo", "test", "quick", "setup"):
        print(__doc__, file=sys.stderr)
        return 2
    install("[access]" if task == "demo" else "[access,dev,cluster]")
    if task in ("test", "quick"):
        tier = ["-m", "not slow"] if task == "quick" else []
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Two workers would contend.
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "2", *tier, *rest], cwd=ROOT)
    status = (
        subprocess.call([str(PYTHON), "-m", "cwt_assets", "demo", *rest]) if task == "demo" else 0
    )
    scripts = Path(os.path.relpath(PYTHON.parent))
    print(
        f"To use cwt in this terminal: {'' if os.name == 'nt' else 'source '}{scripts / 'activate'}"
    )
    return status


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python runs
        sys.exit("cwt-assets needs Python 3.11 or later: https://www.python.org/downloads/")
    sys.exit(main(*sys.argv[1:]))
