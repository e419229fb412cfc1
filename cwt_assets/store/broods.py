"""What the versions of a population's broods are made from."""

from cwt_assets.store.objects import digest
from cwt_assets.store.spanning import Spanning
from cwt_assets.store.versions import Sources, Version


class BroodSources(Sources):
    """`years` names each year's version, and `rows` is a hash of the population's rows in them."""

    population: str
    years: dict[int, int]
    rows: str
    seed: int

    @property
    def fingerprint(self) -> str:
        """A year's new version matters only if it changes this population."""
        named = set(BroodSources.model_fields) - {"years"}
        return digest(self.model_dump(mode="json", include=named))


class BroodManifest(BroodSources, Version):
    """A published version of a population's broods."""

    @property
    def name(self) -> str:
        return self.population


BROODS = Spanning("The broods of", "broods", BroodManifest)
