"""Fetching MovieLens from GroupLens, on request only."""

import http.client
import logging
import os
import shutil
import urllib.request
from pathlib import Path

from fairdiv.errors import DataError
from fairdiv.machine.disk import cache_folder, digest, replacing, user_path

logger = logging.getLogger(__name__)

# The MD5 sums that GroupLens publishes beside the archives.
CHECKSUMS = {
    "ml-1m": "c4d9eecfca2ab87c1945afe126590906",
    "ml-100k": "0e33842e24a9c977be4e0107933c0723",
}
_GROUPLENS = "https://files.grouplens.org/datasets/movielens"
_TERMS = (
    "MovieLens is by GroupLens Research, University of Minnesota. Its terms, in short: use it for "
    "research; cite Harper and Konstan (2015); do not redistribute it, use it commercially "
    "without permission, or imply endorsement. The README in the archive has them in full."
)


def locate(data: str) -> Path:
    """Turn a command's DATA into a path, downloading ``ml-1m`` or ``ml-100k`` if need be."""
    path = user_path(data)
    return fetch(data, CHECKSUMS[data]) if data in CHECKSUMS and not path.exists() else path


def fetch(name: str, checksum: str) -> Path:
    """Give the archive from the user's cache, downloading and checking it the first time."""
    cache = cache_folder()
    archive = cache / f"{name}.zip"
    logger.info(_TERMS)
    if archive.exists() and digest(archive, "md5") == checksum:
        return archive
    url = f"{os.environ.get('FAIRDIV_MOVIELENS_URL', _GROUPLENS).rstrip('/')}/{archive.name}"
    logger.info("Downloading %s", url)
    cache.mkdir(parents=True, exist_ok=True)
    mend = (
        "Try again, download it yourself and give its path, or set FAIRDIV_MOVIELENS_URL to the "
        f"folder of a mirror that has {archive.name}. Any copy is held to the published checksum."
    )
    with replacing(archive) as scratch:
        try:
            with urllib.request.urlopen(url, timeout=30) as response, scratch.open("wb") as file:
                shutil.copyfileobj(response, file)
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise DataError(f"{url} could not be downloaded ({error}). {mend}") from None
        if digest(scratch, "md5") != checksum:
            raise DataError(f"{url} does not match its published checksum. {mend}")
    return archive
