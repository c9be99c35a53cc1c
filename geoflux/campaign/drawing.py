"""Add, change and delete a site's features. Each edit writes a new file of all of them."""

import hashlib
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely

from geoflux.campaign.folder import Campaign
from geoflux.campaign.merging import Conflict, ConflictError, merge_values
from geoflux.campaign.transaction import Edit, editing, safe_name
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.geodata.site_features import (
    SiteFeature,
    check_feature,
    read_site_features,
    site_geojson,
    unused_name,
)
from geoflux.io.unpack import Upload


def add_features(
    campaign: Campaign, features: Sequence[SiteFeature], source: Upload | None = None
) -> list[SiteFeature]:
    """Add features to the site and return those added. A name that is taken gets a number.

    What is already there is not added twice. ``source`` is the file that they were read from, which
    is kept too; its boundary does not displace the site's.
    """
    with editing(campaign) as edit:
        listed, added = list(edit.campaign.site_features()), []
        present = {(_unnumbered(one.name), _outline(one)) for one in listed}
        names = {one.name for one in listed}
        for feature in features:
            if (_unnumbered(feature.name), _outline(feature)) in present:
                continue
            if source is None:
                check_feature(feature)
            elif feature.kind == "boundary" and (_boundary(listed) or not feature.shape.area):
                feature = replace(feature, kind="other")
            feature = replace(feature, name=unused_name(feature.name, names))
            if feature.kind == "boundary":
                listed = _making_way(listed, feature)
            names.add(feature.name)
            listed.append(feature)
            added.append(feature)
        if added:
            write_features(edit, listed)
            what = f"'{added[0].name}'" if len(added) == 1 else f"{len(added)} features"
            edit.label = f"Added {what} to the site"
            if source:
                edit.label += f" from {source.name}"
                edit.keep(source)
    return added


def add_features_from(
    campaign: Campaign, upload: Upload, notes: Notes | None = None
) -> list[SiteFeature]:
    """Add the features of a vector file to the site. With ``notes``, one with no shape is listed there."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / safe_name(upload.name)
        path.write_bytes(upload.content)
        features = read_site_features(path, notes)
    if not features:
        raise InputError(f"{upload.name} holds no shapes. Export it again with some.")
    if not (added := add_features(campaign, features, upload)):
        raise InputError(f"The site has every feature of {upload.name} already.")
    return added


def change_feature(campaign: Campaign, base: SiteFeature, mine: SiteFeature) -> None:
    """Save what differs between the two, whatever else has changed meanwhile."""
    with editing(campaign) as edit:
        listed = list(edit.campaign.site_features())
        place = _place(listed, base)
        conflicts: list[Conflict] = []
        feature = _merged(base, mine, listed[place], conflicts)
        if conflicts:
            raise ConflictError(conflicts)
        if feature == listed[place]:
            return
        check_feature(feature)
        if feature.name != listed[place].name and feature.name in {one.name for one in listed}:
            raise InputError(f"The site has a '{feature.name}' already. Choose another name.")
        listed = _making_way(listed, feature)
        listed[place] = feature
        write_features(edit, listed)
        if mine.name != base.name:
            edit.label = f"Renamed '{base.name}' to '{mine.name}' on the site"
        else:
            old, new = _fields(base), _fields(mine)
            what = " and ".join(key.removesuffix("_m") for key in new if new[key] != old[key])
            edit.label = f"Changed the {what} of '{feature.name}'"


def delete_feature(campaign: Campaign, feature: SiteFeature) -> None:
    with editing(campaign) as edit:
        listed = list(edit.campaign.site_features())
        name = listed.pop(_place(listed, feature)).name
        write_features(edit, listed)
        edit.label, edit.deleted = f"Deleted '{name}' from the site", f"The site's '{name}'"


def write_features(edit: Edit, features: Sequence[SiteFeature]) -> None:
    path = None
    if features:
        content = site_geojson(features)
        name = f"features-{hashlib.sha256(content).hexdigest()[:8]}.geojson"
        path = edit.keep(Upload(name, content))
    edit.config = edit.config.with_site(features=path, boundary=_boundary(features))


def merged_features(
    base: Sequence[SiteFeature], mine: Sequence[SiteFeature], theirs: Sequence[SiteFeature]
) -> list[SiteFeature]:
    """Apply to ``theirs`` the changes that lead from ``base`` to ``mine``."""
    listed, conflicts = list(theirs), list[Conflict]()
    unmatched = [feature for feature in mine if feature not in base]
    for old in (feature for feature in base if feature not in mine):
        own, other = _find(unmatched, old), _find(listed, old)
        new = None if own is None else unmatched.pop(own)
        if other is not None and new is not None:
            listed[other] = _merged(old, new, listed[other], conflicts)
        elif other is not None and _fields(listed[other]) == _fields(old):
            del listed[other]
        elif other is not None or new is not None:
            states = ("changed", None) if new else (None, "changed")
            conflicts.append(Conflict((old.name,), *states))
    if conflicts:
        raise ConflictError(conflicts)
    named: dict[str, SiteFeature] = {}
    for feature in (*listed, *unmatched):
        if feature.kind == "boundary" and _boundary(list(named.values())):
            feature = replace(feature, kind="other")
        name = unused_name(feature.name, named)
        named[name] = replace(feature, name=name)
    return list(named.values())


def _merged(
    base: SiteFeature, mine: SiteFeature, theirs: SiteFeature, conflicts: list[Conflict]
) -> SiteFeature:
    old, own, other = _fields(base), _fields(mine), _fields(theirs)
    merge_values(old, own, other, (base.name,), conflicts)
    return replace(theirs, **{key: getattr(mine, key) for key in own if own[key] != old[key]})


def _fields(feature: SiteFeature) -> dict[str, object]:
    return {
        "name": feature.name,
        "kind": feature.kind,
        "height_m": feature.height_m,
        "shape": _outline(feature),
    }


def _unnumbered(name: str) -> str:
    return re.sub(r"( \d+)+$", "", name)


def _outline(feature: SiteFeature) -> str:
    """Return a feature's shape as text, to the centimetre that is stored."""
    return str(shapely.transform(feature.shape, lambda xy: xy.round(7)).wkt)


def _find(features: Sequence[SiteFeature], wanted: SiteFeature) -> int | None:
    """Return a feature's index, found by its name, or by its shape if it was renamed."""
    names = [feature.name for feature in features]
    if wanted.name in names:
        return names.index(wanted.name)
    same = [place for place, one in enumerate(features) if _outline(one) == _outline(wanted)]
    return same[0] if len(same) == 1 else None


def _place(features: Sequence[SiteFeature], wanted: SiteFeature) -> int:
    if (place := _find(features, wanted)) is None:
        raise InputError(f"'{wanted.name}' is no longer on the site. Restore it from the bin.")
    return place


def _boundary(features: Sequence[SiteFeature]) -> str | None:
    return next((feature.name for feature in features if feature.kind == "boundary"), None)


def _making_way(features: Sequence[SiteFeature], new: SiteFeature) -> list[SiteFeature]:
    """Make the old boundary an ordinary area if the new feature is one, since a site has only one."""
    return [
        replace(one, kind="other") if one.kind == new.kind == "boundary" else one
        for one in features
    ]
