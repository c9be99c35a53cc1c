"""Finding a factor by everyday words."""

import re
import unicodedata
from collections.abc import Iterable

from geoflux.analyses.inventory.method.factors import Factor
from geoflux.core.gases import GASES

# By judgement, a longer word than the first may be a plural, and than the second part of another.
_LONGEST_SINGULAR, _LONGEST_PREFIX = 3, 4
# Each word of the library has what people also call the same thing.
_ALSO_CALLED = {
    "cattle": "cow bull calf calves heifer steer bovine herd farm",
    "other cattle": "beef feedlot",
    "dairy": "milk",
    "pig": "swine hog pork sow piggery farm",
    "sheep": "lamb ewe flock farm",
    "manure": "dung slurry muck livestock",
    "enteric": "burp belch digestion rumen",
    "wastewater": "sewage effluent wwtp",
    "treatment plant": "sewage works",
    "digestion": "biogas digester",
    "forest": "tree woodland wood",
    "organic soil": "peat peatland bog fen",
    "grassland": "meadow pasture grass",
    "cropland": "arable field",
    "coke": "coking",
    "mine": "colliery mining",
    "surface mine": "opencast open pit",
    "oil": "petroleum crude",
    "transmission": "pipeline pipe",
    "abandoned": "orphan",
    "fugitive": "leak",
    "clinker": "concrete kiln",
    "burned": "boiler burner power station",
}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def _vocabulary(factor: Factor) -> list[str]:
    own = " ".join(_words(f"{factor.id} {factor.name} {factor.activity}"))
    others = [names for word, names in _ALSO_CALLED.items() if re.search(rf"\b{word}", own)]
    return _words(" ".join([own, factor.sector, GASES[factor.gas].name, *others]))


def search(query: str, factors: Iterable[Factor]) -> list[Factor]:
    """Find the factors that have every word of the query or a synonym, as "cow" finds cattle."""
    wanted = [
        word.removesuffix("s") if len(word) > _LONGEST_SINGULAR else word for word in _words(query)
    ]
    found = []
    for factor in factors:
        text = " ".join(_vocabulary(factor))
        # A short word must begin one of the factor's, or "oil" would find "soil".
        if all(
            re.search(word if len(word) > _LONGEST_PREFIX else rf"\b{word}", text)
            for word in wanted
        ):
            found.append(factor)
    return found
