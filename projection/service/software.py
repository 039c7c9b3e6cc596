"""The software that computed a run, as an auditor would need to rebuild it."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import projection.model
from projection.commit import installed_commit

DISTRIBUTION = "fertility-projection"
_LIBRARIES = (DISTRIBUTION, "numpy", "scipy", "pandas", "pydantic", "sqlalchemy", "openpyxl")


@cache
def software_versions() -> dict[str, str]:
    commit = installed_commit()
    return {
        **{name: metadata.version(name) for name in _LIBRARIES},
        **({"commit": commit} if commit else {}),
        "model source": _model_digest(),
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _model_digest() -> str:
    """Tells two builds apart that carry the same version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(projection.model.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
