"""Find a real data file, or download it; either way, check its sha256."""

import os
import time
from contextlib import suppress
from pathlib import Path

import pooch

from srrm.datasets._registry import REGISTRY, Source

_DOWNLOADS = Path("data", "raw")
_TIMEOUT_SECONDS = 30
_PAUSES = (1.0, 3.0, 9.0)  # seconds before each further try


def fetch(name: str, folder: str | os.PathLike[str] | None = None) -> Path:
    """Return the path of the registered file ``name``, or raise OSError saying how to get it.

    A ``folder`` is the only place searched, and takes the download. Without one,
    $SRRM_DATA is searched, never written, and then data/raw takes its place.
    """
    source = REGISTRY[name]
    home = _DOWNLOADS if folder is None else Path(folder).expanduser()
    roots = [home]
    if folder is None and os.environ.get("SRRM_DATA"):
        roots.insert(0, Path(os.environ["SRRM_DATA"]).expanduser())
    roots = [root.absolute() for root in roots]

    for root in roots:
        # People also point at the data set's own folder, or at the file itself.
        for path in filter(Path.is_file, (root / name, root / Path(name).name, root)):
            if pooch.file_hash(str(path)) != source.sha256:
                raise OSError(
                    f"{path} is damaged or is another file: its sha256 is not {source.sha256}. "
                    f"Replace it with {source.url}"
                )
            return path

    places = [root / name for root in roots]
    target = places[-1]
    try:
        _download(source, target)
    except (OSError, ValueError) as error:
        raise OSError(
            f"{target.name} was not found, and the download failed: {_cause(error, target)}. "
            f"Get {source.url} (sha256 {source.sha256}) and save it as "
            f"{' or '.join(map(str, places))}"
        ) from None
    return target


def _download(source: Source, target: Path) -> None:
    for pause in (*_PAUSES, None):
        try:
            # pooch renames a temporary file into place only once its checksum matches.
            pooch.retrieve(
                source.url,
                f"sha256:{source.sha256}",
                fname=target.name,
                path=target.parent,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
            break
        except OSError as error:
            if pause is None or not _may_pass(error):
                raise
            time.sleep(pause)
    # A temporary file is private. Whoever may read the folder may read the data.
    with suppress(OSError):
        target.chmod(target.parent.stat().st_mode & 0o666)


def _may_pass(error: OSError) -> bool:
    """Say whether the server was busy or the connection broke, so that another try may work."""
    if (response := getattr(error, "response", None)) is not None:
        return response.status_code in (408, 429) or response.status_code >= 500
    return hasattr(error, "request")


def _cause(error: Exception, target: Path) -> str:
    """Say in a few words why a download failed."""
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if hasattr(error, "request"):
        return "no connection, or it broke off"
    if isinstance(error, ValueError):
        return "what arrived has the wrong checksum"
    return f"cannot write to {target.parent}"
