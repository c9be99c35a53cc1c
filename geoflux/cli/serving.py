"""The command that starts the dashboard, and who may reach it."""

import ipaddress
import os
import socket
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from geoflux.cli.options import option
from geoflux.core.errors import InputError
from geoflux.core.resources import ROOT

_USUAL_PORT, _PORTS_TRIED = 8501, 100
_SHARING = "Sharing"
_OIDC_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")


def app(
    folder: Annotated[
        Path | None,
        typer.Argument(
            help="A campaign, or a folder of them. By default, the samples and your own data folder."
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help=f"By default the first free one from {_USUAL_PORT}."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open it in the browser.")] = True,
    address: Annotated[
        str,
        option(
            _SHARING,
            "ADDRESS",
            "To listen on. Any but this machine's own needs one of the next three.",
            "--address",
            "--host",
        ),
    ] = "127.0.0.1",
    read_only: Annotated[
        bool, option(_SHARING, None, "Visitors can neither upload nor save.", "--read-only")
    ] = False,
    password: Annotated[
        str | None,
        typer.Option(
            envvar="GEOFLUX_PASSWORD",
            rich_help_panel=_SHARING,
            help="Visitors must give it. The variable keeps it out of the process list.",
        ),
    ] = None,
    oidc: Annotated[
        Path | None,
        option(_SHARING, "FILE.toml", "Streamlit's OIDC settings; visitors must log in."),
    ] = None,
    allow: Annotated[
        list[str] | None, option(_SHARING, "EMAIL|@DOMAIN|*", "Who may log in; may be repeated.")
    ] = None,
    hostname: Annotated[
        list[str] | None,
        option(_SHARING, "NAME", "A name that visitors reach it under, as through a proxy."),
    ] = None,
) -> None:
    local = _is_loopback(address)
    if not ((local and not hostname) or read_only or password or oidc):
        raise InputError(
            f"others could reach the app at {hostname[0] if hostname else address}, and change your data. "
            "Add --read-only, set GEOFLUX_PASSWORD or --password, or use --oidc."
        )
    if folder is not None and not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder. Give a campaign, a folder of them, or an empty folder."
        )
    if oidc or allow:
        _check_oidc(oidc, allow)
    port = _free_port(address, port)
    host = address if local else hostname[0] if hostname else socket.gethostname()
    has_screen = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
    link = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    stated = {
        "GEOFLUX_FOLDER": str(folder.resolve()) if folder else "",
        "GEOFLUX_READ_ONLY": "1" * read_only,
        "GEOFLUX_PASSWORD": password,
        "GEOFLUX_ALLOW": " ".join(allow or ()),
        "GEOFLUX_OPEN_IN_BROWSER": link if browser and has_screen else "",
    }
    environment = dict(os.environ) | {name: value for name, value in stated.items() if value}
    if own := environment.get("GEOFLUX_DATA"):
        environment["GEOFLUX_DATA"] = str(Path(own).resolve())
    # A list of names stops another web site from reaching a local app through the visitor's browser.
    names = ["127.0.0.1", "localhost", address, *(hostname or ())] if local or hostname else ["*"]
    flags = [
        f"--server.address={address}",
        f"--server.port={port}",
        "--server.headless=true",
        *(f"--server.allowedHosts={name}" for name in dict.fromkeys(names)),
        *([f"--secrets.files={oidc.resolve()}"] if oidc else []),
        *(["--server.maxUploadSize=1"] if read_only else []),
        *([] if local and not hostname else ["--client.showErrorDetails=none"]),
        # Left to itself, Streamlit asks a public service for this machine's address.
        *([] if local else [f"--browser.serverAddress={host}"]),
    ]
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "dashboard/server.py"), *flags]
    # From here Streamlit finds its config, and Python the dashboard's package.
    os.chdir(ROOT)
    if sys.platform == "win32":
        raise typer.Exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _check_oidc(path: Path | None, allow: list[str] | None) -> None:
    if path is None or not allow:
        raise InputError(
            "--oidc and --allow go together, since a provider logs in anyone who has an account with it. "
            "Give both, as in --oidc auth.toml --allow @example.org."
        )
    try:
        settings = tomllib.loads(path.read_text("utf-8")).get("auth", {})
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Give a TOML file with an [auth] table."
        ) from None
    if missing := [key for key in _OIDC_KEYS if key not in settings]:
        raise InputError(
            f"{path}: its [auth] table lacks {', '.join(missing)}. Add what is missing."
        )
    if path.suffix != ".toml":
        raise InputError(f"{path}: Streamlit reads only a file that ends in .toml. Rename it.")
    if find_spec("authlib") is None:
        raise InputError(
            "--oidc needs Authlib. Install geoflux with its extra: pip install '.[login]'."
        )


def _free_port(address: str, stated: int | None) -> int:
    for port in [stated] if stated else range(_USUAL_PORT, _USUAL_PORT + _PORTS_TRIED):
        try:
            socket.create_server(
                (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
            ).close()
        except OSError:
            continue
        return port
    raise InputError(
        f"port {port} on {address} is not free, or that is not this machine. Check --port and --address."
    )
