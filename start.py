"""Set up cwt-assets in .venv, with nothing but Python 3.11 to 3.14, and then do one thing.

python start.py demo [DIR]    make and run the demo
python start.py test [...]    run the tests; the rest goes to pytest
python start.py quick [...]   run the quick tier of them, while working
python start.py setup         only install, with the development tools
"""

import hashlib
import os
import shlex
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

# As requires-python in pyproject.toml. Dagster sets the upper end.
OLDEST, NEWEST = (3, 11), (3, 14)
ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
SCRIPTS = VENV / ("Scripts" if WINDOWS else "bin")
PYTHON = SCRIPTS / ("python.exe" if WINDOWS else "python")
PACKAGES = ["cwt_assets", "pipelines", "schemas", "sql"]


def refusal(version: "tuple[int, int]") -> str:
    """Why this Python will not do, or nothing if it will."""
    if OLDEST <= version <= NEWEST:
        return ""
    oldest, newest, found = ("{}.{}".format(*pair) for pair in (OLDEST, NEWEST, version))
    python = f"py -{newest}" if WINDOWS else f"python{newest}"
    return (
        f"cwt-assets needs Python {oldest} to {newest}, and this is Python {found}.\n"
        f"Install Python {newest} beside it, from the list at https://www.python.org/downloads/, "
        f"and run: {python} start.py demo"
    )


def install(extras: "list[str]") -> None:
    """Install the project with the locked libraries, unless that is done already."""
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + LOCK.read_bytes()).hexdigest()
    stamp = VENV / "installed"
    if stamp.exists() and {recipe, *extras} <= set(stamp.read_text().split()):
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not (SCRIPTS / ("pip.exe" if WINDOWS else "pip")).exists():
        venv.create(VENV, with_pip=True, symlinks=not WINDOWS)
    pip = ["pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    if run(*pip, "--constraint", LOCK.name, "--editable", f".[{','.join(extras)}]"):
        sys.exit(
            "The installation failed; pip says why above. Run this again once that is mended. "
            "If another Python made the folder .venv, delete that first."
        )
    # Pip would compile on one core, with the libraries' own tests and without the checkout.
    libraries = sysconfig.get_path("purelib", "venv", {"base": str(VENV)})
    run("compileall", "-qq", "-j", "0", "-x", r"[/\\]tests[/\\]", libraries, *PACKAGES)
    stamp.write_text(" ".join([recipe, *extras]))


def run(module: str, *arguments: str) -> int:
    """Run a module of .venv in the checkout."""
    return subprocess.call([str(PYTHON), "-m", module, *arguments], cwd=ROOT)


def turning_on() -> str:
    """How to have the `cwt` command. PowerShell refuses the activate script, as it comes."""
    if not WINDOWS:
        return f"To use cwt in this terminal: source {shlex.quote(str(SCRIPTS / 'activate'))}"
    folder = str(SCRIPTS).replace("'", "''")
    return (
        f"To use cwt in PowerShell: $env:Path = '{folder};' + $env:Path\n"
        f'In a Command Prompt: "{SCRIPTS / "activate.bat"}"'
    )


def main(task: str = "", *rest: str) -> int:
    """Do the task, and return its exit status."""
    if task not in ("demo", "test", "quick", "setup"):
        print(__doc__, file=sys.stderr)
        return 2
    install(["access"] if task == "demo" else ["access", "dev", "cluster"])
    if task in ("test", "quick"):
        tier = ["-m", "not slow"] if task == "quick" else []
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Two workers would contend.
        return run("pytest", "-n", "2", *tier, *rest)
    status = 0
    if task == "demo":
        status = subprocess.call([str(PYTHON), "-m", "cwt_assets", "demo", *rest])
    print(turning_on())
    return status


if __name__ == "__main__":
    sys.exit(refusal(sys.version_info[:2]) or main(*sys.argv[1:]))
