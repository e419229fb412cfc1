"""Which of the user's release types each tag code is of."""

from collections.abc import Mapping
from functools import cache

import pyarrow as pa

from cwt_assets.matching import name_key
from cwt_assets.readers.values import location_code
from cwt_assets.settings.release_types import ReleaseType

_TYPED = pa.schema({"tag_code": pa.string(), "release_type": pa.string()})


def typed_codes(types: Mapping[str, ReleaseType], releases: pa.Table, groups: pa.Table) -> pa.Table:
    """A listed code comes first, then a site's name, and then the longest beginning of its code."""
    if not types:
        return _TYPED.empty_table()
    of_codes = {name_key(code): name for name, own in types.items() for code in own.tag_codes}
    sites = {site: name for name, own in types.items() for site in own.release_sites}
    of_names = {name_key(site): name for site, name in sites.items()}
    of_starts = {location_code(site): name for site, name in sites.items()}

    @cache
    def of_site(site: str | None, code: str | None) -> str | None:
        fitting = [start for start in of_starts if code and code.startswith(start)]
        by_code = of_starts[max(fitting, key=len)] if fitting else None
        return of_names.get(name_key(site or ""), by_code)

    columns = (releases[c].to_pylist() for c in ("tag_code", "release_site", "release_site_code"))
    found = dict.fromkeys(groups["release"].to_pylist())
    found |= {tag: of_site(site, code) for tag, site, code in zip(*columns, strict=True)}
    named = [of_codes.get(name_key(tag), by_site) for tag, by_site in found.items()]
    return pa.table([list(found), named], schema=_TYPED)
