"""The keys of a scenario that name its inputs: loading them, and keeping them with results."""

import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import field_validator, model_validator
from pydantic.fields import FieldInfo

from geoevac._settings import SettingError, Settings, overridden
from geoevac.damage import Earthquake
from geoevac.district import District, DistrictParameters
from geoevac.district._loading import build_district
from geoevac.district._sources import DistrictSources, is_file_name
from geoevac.inputs._files import require_file
from geoevac.inputs._input_file import InputFile, companions, moved
from geoevac.planning import Plan

ASSUMED_PGA_G = 0.3
_LARGEST_COPY_MB = 500


class Sources(DistrictSources):
    """The district and the earthquake."""

    name: str | None = None
    """The title of the report."""
    earthquake: Earthquake | None = None
    district: DistrictParameters = DistrictParameters()

    @field_validator("earthquake", mode="before")
    @classmethod
    def _empty_is_none(cls, table: Any) -> Any:
        return None if table == {} else table

    @model_validator(mode="before")
    @classmethod
    def _each_key_in_its_table(cls, tables: Any) -> Any:
        """A line typed in the wrong place is a right key in a wrong table."""
        homes = {"": cls.model_fields} | {
            name: kind.model_fields
            for name, field in cls.model_fields.items()
            if (kind := table_kind(field))
        }
        for name, own in homes.items():
            table = tables.get(name) if name else tables
            for key in table if isinstance(table, dict) else ():
                home = next((other for other, keys in homes.items() if key in keys), None)
                if key not in own and home is not None:
                    place = f"under [{home}]" if home else "at the top, above the first [table]"
                    raise SettingError((name, key) if name else (key,), f"belongs {place}.")
        return tables

    def changed(self, **values: Any) -> Self:
        """A copy with the values that are not None."""
        return overridden(self, **values)

    def beside(self, folder: Path) -> Self:
        """A copy whose files are looked for in `folder`."""
        # A scenario written on Windows is read anywhere.
        return self._relocated(lambda name: str(folder / name.replace("\\", "/")), folder)

    def load(self) -> tuple[District, Earthquake]:
        """Read the inputs."""
        earthquake = self.earthquake or Earthquake(pga_g=ASSUMED_PGA_G)
        if earthquake.shaking:
            require_file(Path(earthquake.shaking.file))
        own = DistrictSources(**{key: getattr(self, key) for key in DistrictSources.model_fields})
        return build_district(own, self.name, self.district), earthquake

    def _relocated(self, place: Callable[[str], str], folder: Path) -> Self:
        source = place(self.source) if is_file_name(self.source, folder) else None
        files: dict[str, Any] = {key: moved(file, place(file.file)) for key, file in self.files()}
        if self.earthquake and (shaking := self.earthquake.shaking):
            files["earthquake"] = Earthquake(shaking=moved(shaking, place(shaking.file)))
        return self.changed(source=source, **files)


def table_kind(field: FieldInfo) -> type[Settings] | None:
    """The settings that a field holds, if they make a table."""
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, Settings) and kind is not InputFile:
            return kind
    return None


def keep_sources(plan: Plan, stage: Path) -> Sources:
    """Copy a plan's inputs into a result folder, so that it can be moved, and name the copies."""
    district = plan.district
    sources = Sources(
        **dict(district._sources),
        name=district.name,
        earthquake=plan.earthquake,
        district=district.parameters,
    )
    return sources._relocated(cache(lambda name: keep_file(Path(name), stage)), Path())


def keep_file(source: Path, stage: Path) -> str:
    """Copy one file in, with the files that belong to it. A huge one stays where it is."""
    parts = [source, *companions(source)]
    if sum(part.stat().st_size for part in parts) > _LARGEST_COPY_MB * 1e6:
        return str(source.absolute())
    (folder := stage / "inputs").mkdir(exist_ok=True)
    prefix = ""
    if any((folder / part.name).exists() for part in parts):
        prefix = f"{len(list(folder.iterdir())) + 1}-"
    for part in parts:
        shutil.copyfile(part, folder / f"{prefix}{part.name}")
    return f"inputs/{prefix}{source.name}"
