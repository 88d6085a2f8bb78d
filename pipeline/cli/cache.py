"""`quietclimb cache`."""

import sys

from ...data.errors import InputError
from ..cache.store import Cache
from ..output import terminal
from ..output.formats import json_bytes

_KINDS = {
    "result": "stage results",
    "memo": "search memos",
    "partial": "unfinished writes",
    "download": "downloads",
}


def cache_command(clear: bool, as_json: bool, with_downloads: bool = False) -> None:
    """Say what the cache holds, or remove it and say what that was."""
    cache = Cache.default()
    try:
        downloads = cache.downloaded_files()
        kept = downloads if clear and not with_downloads else []
        files = [*cache.files(), *([] if kept else downloads)]
        for file in files if clear else ():
            file.path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"The cache in {cache.folder} cannot be {'cleared' if clear else 'read'} ({error.strerror}). "
            "Check its rights, or set QUIETCLIMB_CACHE to another folder."
        ) from None
    sizes = {kind: [file.size_bytes for file in files if file.kind == kind] for kind in _KINDS}
    total_bytes = sum(file.size_bytes for file in files)
    if as_json:
        summary = {
            "format": 1,
            "folder": str(cache.folder),
            "cleared": clear,
            "files": len(files),
            "bytes": total_bytes,
            "kinds": {kind: {"files": len(found), "bytes": sum(found)} for kind, found in sizes.items()},
        }
        sys.stdout.write(json_bytes(summary, indent=1).decode())
        return
    amount = f"{len(files):,} file{'s' * (len(files) != 1)}, {total_bytes / 1e6:,.1f} MB"
    terminal.say(f"Removed {amount}, from {cache.folder}" if clear else f"{cache.folder}: {amount}")
    if kept:
        terminal.say(
            f"Kept {sum(file.size_bytes for file in kept) / 1e6:,.1f} MB of downloads (see --downloads)."
        )
    if files and not clear:
        rows = [
            [_KINDS[kind], f"{len(found):,}", f"{sum(found) / 1e6:,.1f}"]
            for kind, found in sizes.items()
            if found
        ]
        terminal.print_table(["kind", "files", "MB"], rows)
