"""Serves the page's own files and those of the static report, and no others."""

import mimetypes
import re
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response

from pipelines.report.rendering import STATIC as REPORT_STATIC
from pipelines.storage.location import Location

_STATIC = Path(__file__).with_name("static")
_REPORT_FILE = re.compile(r"[a-z]+\.html|pages/[0-9a-f]{20}\.html|static/[a-z_]+\.(js|css)")


def file_router(report: Location) -> APIRouter:
    """Return the routes of the page, of its scripts and styles, and of the folder `report`."""
    router = APIRouter()
    own_files = {f"static/{file.name}": file for file in _STATIC.iterdir()}
    own_files |= {f"shared/{file.name}": file for file in REPORT_STATIC.iterdir()}
    own_files[""] = _STATIC / "review.html"

    @router.get("/report/{name:path}")
    def report_file(name: str) -> Response:
        file = report / name
        # `holds` follows links, which could lead anywhere.
        is_in_report = _REPORT_FILE.fullmatch(name) and report.holds(file)
        data = file.read() if is_in_report else None
        if data is None:
            raise HTTPException(404, "the report has no such page; run `ictal report`")
        return _file_response(name, data)

    @router.get("/{name:path}")
    def own_file(name: str) -> Response:
        if name not in own_files:
            raise HTTPException(404, "there is no such page")
        file = own_files[name]
        return _file_response(file.name, file.read_bytes())

    return router


def _file_response(name: str, data: bytes) -> Response:
    media_type, _ = mimetypes.guess_type(name)
    return Response(data, media_type=media_type)
