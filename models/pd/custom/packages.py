"""The families that installed packages declare. Nothing here imports a package until its family is wanted."""

from dataclasses import dataclass
from importlib import metadata

from pdgate.core.errors import InputError

ENTRY_POINT_GROUP = "pdgate.families"


@dataclass(frozen=True)
class Package:
    """An installed distribution."""

    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def declared_families() -> dict[str, list[Package]]:
    """By family name, in alphabetical order, the packages that declare it."""
    found: dict[str, list[Package]] = {}
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        assert entry.dist is not None
        found.setdefault(entry.name, []).append(Package(entry.dist.name, entry.dist.version))
    return dict(sorted(found.items()))


def load_declared(name: str, package: Package) -> object:
    """Whatever the entry point `name` names."""
    try:
        return metadata.entry_points(group=ENTRY_POINT_GROUP)[name].load()
    except (Exception, SystemExit) as error:
        raise unusable(name, package, f"importing it raises {type(error).__name__}: {error}") from error


def unusable(name: str, package: Package, why: str) -> InputError:
    return InputError(
        f"The family {name!r} of {package} cannot be used: {why}. Mend or uninstall that package."
    )
