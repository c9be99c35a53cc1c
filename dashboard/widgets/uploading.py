"""Ask for files. On Add data they wait on the server, since an uploader forgets them."""

import io
import uuid
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import PurePosixPath
from typing import Any

import streamlit as st

from dashboard.shell.waiting import Waiting, waiting_here
from dashboard.widgets.pieces import plain
from geoflux.campaign.sorting import name_after
from geoflux.core.errors import InputError
from geoflux.io.unpack import Upload, damage_named, members, whole

_MAIN = "files"


def uploads(label: str, key: str, hint: str, are_extra: bool = False) -> dict[str, Upload]:
    """Ask for files, and return them under distinct names, by a key that changes with the file.

    On Add data the files stay when another kind of data is chosen, but for those that ``are_extra``.
    """
    if (waiting := waiting_here()) is None:
        found: dict[str, Upload] = {}
        for file in st.file_uploader(label, accept_multiple_files=True, key=key, help=hint):
            _put(found, file.file_id, Upload(file.name, file.getvalue()))
        return found
    return _waiting_files(waiting, key if are_extra else _MAIN, label, hint)


def one_upload(
    label: str, key: str, hint: str | None = None, types: Sequence[str] | None = None
) -> Upload | None:
    """Ask for a single extra file."""
    if (waiting := waiting_here()) is None:
        file = st.file_uploader(label, types, key=key, help=hint)
        return Upload(file.name, file.getvalue()) if file else None
    return next(iter(_waiting_files(waiting, key, label, hint, types, single=True).values()), None)


def with_zips_opened(files: dict[str, Upload]) -> dict[str, Upload]:
    """Put the files of each zip in its place among those that wait, so that each can be removed."""
    waiting = waiting_here()
    zips = [key for key, upload in files.items() if upload.name.lower().endswith(".zip")]
    if waiting is None or not zips:
        return files
    held = {key: upload for key, upload in files.items() if key not in zips}
    for key in zips:
        for number, upload in enumerate(_files_in(files[key])):
            _put(held, f"{key}-{number}", upload)
    if held != files:
        waiting.files[_MAIN] = held
        st.rerun()
    return files


def _files_in(archive: Upload) -> Iterator[Upload]:
    """Yield a zip's data files. Those of one name are told apart by their folders."""
    try:
        with damage_named():
            found = [
                (PurePosixPath(getattr(member, "name", name_after(archive.name))), whole(member))
                for member in members(io.BytesIO(archive.content))
            ]
    except InputError as error:
        raise error.in_file(archive.name) from None
    names = [path.name for path, _ in found]
    for path, content in found:
        yield Upload(
            "-".join(path.parts[-2:]) if names.count(path.name) > 1 else path.name, content
        )


def _put(files: dict[str, Upload], key: str, upload: Upload) -> None:
    """Add a file under a name of its own, unless that very file is there already."""
    if upload in files.values():
        return
    stem, taken = name_after(upload.name), {one.name.casefold() for one in files.values()}
    ending = upload.name.removeprefix(stem)
    names = (upload.name if number == 1 else f"{stem}-{number}{ending}" for number in count(1))
    files[key] = Upload(next(one for one in names if one.casefold() not in taken), upload.content)


def _waiting_files(
    waiting: Waiting,
    place: str,
    label: str,
    hint: str | None,
    types: Sequence[str] | None = None,
    single: bool = False,
) -> dict[str, Upload]:
    # The uploader is a new, empty one once its files have been taken.
    key = f"{waiting.prefix}{place}-drop-{waiting.drops}"

    def take() -> None:
        dropped = st.session_state[key]
        held = {} if single else dict(waiting.files.get(place, {}))
        for file in filter(None, [dropped] if single else dropped):
            file_key = waiting.prefix + uuid.uuid4().hex[:8]
            _put(held, file_key, Upload(file.name, file.getvalue()))
        waiting.files[place] = held
        waiting.drops += 1

    more: dict[str, Any] = {"accept_multiple_files": not single}
    st.file_uploader(label, types, key=key, help=hint, on_change=take, **more)
    held = waiting.files.get(place, {})
    if held:
        with st.container(horizontal=True, gap="xsmall"):
            for file_key, upload in held.items():
                remove = partial(_remove, waiting, place, file_key)
                st.button(
                    plain(upload.name), f"remove-{file_key}", "Remove this file", remove,
                    icon=":material/close:", icon_position="right",
                )  # fmt: skip
            if place == _MAIN and waiting.count > 1:
                st.button("Remove all", "remove-all", on_click=waiting.clear, type="tertiary")
    return dict(held)


def _remove(waiting: Waiting, place: str, key: str) -> None:
    waiting.files.get(place, {}).pop(key, None)
