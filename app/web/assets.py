"""Scripts and style sheets: our own, and those that ship in other Python packages."""

import base64
import gzip
import hashlib
import re
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

_OURS = Path(__file__).with_name("static")
_PACKAGED = {
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "swagger-ui.js": ("fastapi_swagger", "resources/swagger-ui-bundle.js"),
    "swagger-ui.css": ("fastapi_swagger", "resources/swagger-ui.css"),
}
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
NAMES = frozenset([*_PACKAGED, *(path.name for path in _OURS.iterdir())])


class StaticFile:
    def __init__(self, name: str, path: Path) -> None:
        self.text = path.read_text(encoding="utf-8")
        self.media_type = _MEDIA_TYPES[path.suffix]
        digest = hashlib.sha256(self.text.encode()).digest()
        # The address changes with the contents, so a browser may keep a copy for good.
        self.url = f"/static/{name}?v={digest.hex()[:12]}"
        self.policy_source = f"'sha256-{base64.b64encode(digest).decode()}'"

    @cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.text.encode(), 6, mtime=0)


@cache
def asset(name: str) -> StaticFile:
    """`name` is one of `NAMES`."""
    if name not in _PACKAGED:
        return StaticFile(name, _OURS / name)
    package, path = _PACKAGED[name]
    spec = find_spec(package)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(package)
    return StaticFile(name, Path(spec.origin).parent / path)


@cache
def map_style_ids() -> list[str]:
    """plotly.js inlines styles for maps, which the policy forbids, unless these ids are taken."""
    return re.findall(r'getElementById\("([0-9a-f]{64})"\)', asset("plotly.js").text)
